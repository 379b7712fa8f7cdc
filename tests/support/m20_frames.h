/* Makes M20 frames without the codec's help, and runs them through it. */
#pragma once

#include "tests/support/decoded.h"

enum {
    FRAME_XML,
    FRAME_JSON,
};

/* Bodies around the members of Items. In the functions below that take text, ' stands for ". */
#define JSON_ITEMS(items) "{'PatrolDevice':{'Type':1002,'Command':6,'Items':{" items "}}}"
#define XML_ITEMS(items) "<PatrolDevice><Type>1002</Type><Items>" items "</Items></PatrolDevice>"

void frame_append(struct buffer *out, uint8_t format, const void *body, size_t size);
/* A body that starts with < is XML. */
void frame_append_text(struct buffer *out, const char *body);

struct decoded m20_decode_bytes(const void *data, size_t size);
struct decoded m20_decode_text(const char *body);

/* Reads the bytes as a TCP link would, `step` at a time, or in random steps if it is 0. Only `reports`,
 * `refusal_count` and `cause` are set. An unfinished frame at the end is waited for, not refused. */
struct decoded m20_decode_stream(const void *data, size_t size, size_t step);
