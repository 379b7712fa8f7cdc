/* The part of a configuration that a recording carries, so that it replays on another machine. It has no
 * address, file name or secret, and none is taken from it. */
#pragma once

#include "base/json_read.h"
#include "gateway/config/config.h"

/* These write members into an open JSON object. */
void settings_put_gateway(struct buffer *out, const struct config *config);
void settings_put_device(struct buffer *out, const struct device_config *device);

/* Makes a configuration from a header, which may be NULL for the defaults. It has no devices, and discovers
 * every make that can be. */
int settings_read_gateway(const cJSON *header, struct config **ret, struct error *error);
/* Changes what the line describes. `device` has its codec. */
void settings_read_device(const cJSON *line, struct device_config *device);
