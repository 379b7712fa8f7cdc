/* What Home Assistant knows our devices by. Users' settings hang on these ids, so they never change.
 * A robot's id rests on its name and the topic prefix alone: it may move to another gateway. */
#pragma once

#include "gateway/mqtt/topic.h"

#define DISCOVERY_ID_MAX (DEVICE_NAME_MAX + 32)

/* These return their first argument. With a NULL `device` they speak of the gateway. */
const char *discovery_id(char id[DISCOVERY_ID_MAX], const struct config *config, const char *device);
const char *discovery_topic(char topic[TOPIC_MAX], const char *discovery_prefix, const struct config *config,
                            const char *device);

/* Folds a text, which may be NULL, into a hash. Start from 0. */
uint32_t discovery_hash(uint32_t hash, const char *text);
