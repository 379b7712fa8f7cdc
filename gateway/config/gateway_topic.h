#pragma once

#include "gateway/config/config.h"

/* Whether a topic is <prefix>/gateways/<name>/<leaf>. If so, `ret_name` gets the name, fit for a terminal. */
bool topic_gateway_name(const struct config *config, const char *topic, const char *leaf,
                        char ret_name[DEVICE_NAME_MAX + 1]);
