/* The keys of a robot, which [device NAME], [defaults] and a make's section share. */
#pragma once

#include "gateway/config/keys.h"

/* These tables fill a struct device_config. */
extern const struct config_key type_keys[];
extern const struct config_key device_keys[];
extern const struct config_key robot_keys[]; /* They hold for a discovered robot too. */
const struct config_key *transport_keys(const struct codec *codec);

/* Whether the type's transport or its options have the key. */
bool device_type_has_key(const struct codec *codec, const char *key);

/* Gives the section the `type` of [defaults], unless it has its own. */
int device_inherit_type(struct reader *reader, struct section *section);
/* The codec that the section's `type` names. NULL after a mistake. */
const struct codec *device_find_codec(struct reader *reader, const struct section *section);

/* A robot for which no key is set. */
struct device_config device_defaults(const struct codec *codec);
/* Reads the section's own keys, and then the defaults that it leaves open. */
int device_read_keys(struct reader *reader, struct section *section, const struct codec *codec,
                     struct device_config *device);
/* Once [gateway] is read: fills in what the device has left to it. */
void device_add_gateway_defaults(const struct config *config, struct device_config *device);
