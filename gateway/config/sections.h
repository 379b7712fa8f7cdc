/* The kinds of section. Each file named here has the tables of its keys. */
#pragma once

#include "gateway/config/keys.h"

/* sections.c: reads them all into reader->config. */
int sections_read(struct reader *reader);
/* Lists, for a message, the sections that take a key. */
void sections_list_homes(const char *key, struct buffer *out);

/* A read_ function takes one section. A finish_ function runs when all have been read. */

/* broker.c */
extern const struct config_key broker_keys[], mqtt_keys[];
int read_mqtt(struct reader *reader, struct section *section);

/* The connection keys of a section, before they are checked against each other. */
struct broker_draft {
    struct broker_config broker;
    const char *url_username;
    const char *url_password;
};
void broker_set_defaults(struct broker_config *broker);
int broker_complete(struct reader *reader, const struct section *section, const struct broker_draft *draft,
                    struct broker_config *ret);

/* gateway.c */
extern const struct config_key gateway_keys[], homeassistant_keys[];
void gateway_set_defaults(struct config *config);
int read_gateway(struct reader *reader, struct section *section);
int read_homeassistant(struct reader *reader, struct section *section);
int finish_gateway(struct reader *reader);

/* http.c */
extern const struct config_key http_keys[];
int read_http(struct reader *reader, struct section *section);

/* devices.c */
extern const struct config_key device_keys[], robot_keys[], make_keys[];
const struct config_key *transport_keys(const struct codec *codec);
int read_device(struct reader *reader, struct section *section);
int read_make(struct reader *reader, struct section *section);

/* fleet.c */
int finish_devices(struct reader *reader);

/* rules.c */
extern const struct config_key rule_keys[];
int read_rule(struct reader *reader, struct section *section);
int finish_rules(struct reader *reader);
