/* [mqtt], and the connection keys that a make's section shares with it. */
#pragma once

#include "gateway/config/section_kind.h"

extern const struct section_kind mqtt_section;

/* They fill a struct broker_draft. */
extern const struct config_key broker_keys[];

/* The connection keys of a section, before they are checked against each other. */
struct broker_draft {
    struct broker_config broker;
    const char *url_username;
    const char *url_password;
};

void broker_set_defaults(struct broker_config *broker);
int broker_complete(struct reader *reader, const struct section *section, const struct broker_draft *draft,
                    struct broker_config *ret);
