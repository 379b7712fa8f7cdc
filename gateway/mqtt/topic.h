/* The names of our topics. */
#pragma once

#include "gateway/config/config.h"

#define TOPIC_MAX 512

/* These return `topic`. A device or a leaf may be a wildcard. */
const char *topic_of_device(char topic[TOPIC_MAX], const struct config *config, const char *device,
                            const char *leaf);
const char *topic_of_gateway(char topic[TOPIC_MAX], const struct config *config, const char *leaf);
const char *topic_of_telemetry(char topic[TOPIC_MAX], const struct config *config, const char *device,
                               const char *report);

/* Whether a topic is <prefix>/<device>/<leaf>. If so, `ret_name` gets the device. */
bool topic_device(const struct config *config, const char *topic, const char *leaf,
                  char ret_name[DEVICE_NAME_MAX + 1]);
/* Whether a topic is <prefix>/gateways/<name>/<leaf>. If so, `ret_name` gets the name, fit for a terminal. */
bool topic_gateway_name(const struct config *config, const char *topic, const char *leaf,
                        char ret_name[DEVICE_NAME_MAX + 1]);
