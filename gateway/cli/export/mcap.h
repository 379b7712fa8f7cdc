/* Writes an MCAP file (https://mcap.dev/spec) of JSON messages, with its index, from front to back. */
#pragma once

#include <stdio.h>

#include "base/buffer.h"

/* Start from { file }. */
struct mcap {
    FILE *file;
    uint64_t offset;
    bool failed; /* For lack of memory. The file keeps its own errors. */
    uint16_t schema_count;
    struct buffer channels; /* Of struct mcap_channel. */
    struct buffer chunk;
    uint64_t chunk_first, chunk_last; /* Times. */
    uint64_t first, last;
    uint64_t message_count;
    uint32_t chunk_count;
    /* The summary's records. */
    struct buffer schema_records, channel_records, chunk_records;
};

void mcap_begin(struct mcap *mcap);
/* These return an id, or 0 if the file can take no more. `schema` is a JSON Schema. */
uint16_t mcap_add_schema(struct mcap *mcap, const char *name, const char *schema);
uint16_t mcap_add_channel(struct mcap *mcap, uint16_t schema, const char *topic);
void mcap_put(struct mcap *mcap, uint16_t channel, usec_t time, const char *json, size_t size);
/* Writes the index, and frees all. */
void mcap_finish(struct mcap *mcap);
