/* /metrics: the gateway's health, then what every device has, then the catalogue's fields. */
#pragma once

#include "gateway/outputs/http/stream.h"

/* A stream's `write`. */
bool metrics_write(struct stream *stream, struct buffer *out);
