/* The fleet as JSON: /api/devices, which is public, and what the status page asks for, which is not. */
#pragma once

#include "gateway/outputs/http/stream.h"

/* Each is a stream's `write`. */
bool api_write_devices(struct stream *stream, struct buffer *out);
bool page_write_fleet(struct stream *stream, struct buffer *out);

/* Each writes a whole answer. */
void api_write_device(const struct site *site, const struct device *device, struct buffer *out);
void page_write_device(const struct site *site, const struct device *device, struct buffer *out);
