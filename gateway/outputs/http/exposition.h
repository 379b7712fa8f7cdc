/* Writes Prometheus's text format. */
#pragma once

#include "base/buffer.h"

#define EXPOSITION_TYPE "text/plain; version=0.0.4; charset=utf-8"

/* Once, before a metric's series. The help is one line of our own. */
void exposition_describe(struct buffer *out, const char *name, bool counter, const char *help);

/* A series is its name, then any labels, then its value. */
void series_open(struct buffer *out, const char *name);
/* The value must be valid UTF-8. With NULL, nothing is written. */
void series_label(struct buffer *out, const char *label, const char *value);
void series_close(struct buffer *out, double value, unsigned decimals);
