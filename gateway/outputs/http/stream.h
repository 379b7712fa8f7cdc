/* An answer that is written a slice at a time, so that a large fleet takes neither much memory nor a long
 * turn of the loop. Devices may come and go between two slices. */
#pragma once

#include "gateway/outputs/http/site.h"

/* A slice ends with the device that takes it past one of these. */
#define SLICE_BYTES (16 * KIB)
#define SLICE_DEVICES 512

/* Set the first two members, and zero the rest. */
struct stream {
    /* Appends a slice. Returns false once that was the last. Call it through stream_write(). */
    bool (*write)(struct stream *stream, struct buffer *out);
    const struct site *site;

    size_t pass; /* How many walks through the fleet are done. */
    bool wrote;  /* For `write`: whether this pass has written anything. */
    /* The last device of this pass. A name stays valid between slices, as an index would not. */
    char after[DEVICE_NAME_MAX + 1];
    size_t visits; /* Devices visited in this slice. */
};

/* Puts the next slice, which may be empty, in place of what `out` holds. Returns false if it is the last. */
bool stream_write(struct stream *stream, struct buffer *out);

/* The rest is for `write`. */

typedef void device_writer(const void *context, const struct device *device, struct buffer *out);

/* Goes on through the fleet. Returns true at its end, and false if the slice was full before that. */
bool stream_walk(struct stream *stream, device_writer *write, const void *context, struct buffer *out);
void stream_next_pass(struct stream *stream);

static inline bool stream_is_at_start(const struct stream *stream)
{
    return stream->pass == 0 && stream->after[0] == '\0';
}
