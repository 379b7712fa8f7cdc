/* Bytes that grow at the end. Start from { 0 }.
 * A failed allocation sets `failed` and makes later appends do nothing, so check once, at the end. */
#pragma once

#include "base/base.h"

struct buffer {
    char *data;
    size_t size;
    size_t capacity;
    bool failed;
};

void buffer_done(struct buffer *buffer);
bool buffer_grow(struct buffer *buffer, size_t extra);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF(2, 3);
/* Removes bytes from the front. */
void buffer_consume(struct buffer *buffer, size_t size);
/* The contents with a NUL after them; "" after a failure. Valid until the next append. */
const char *buffer_text(struct buffer *buffer);

/* Empties the buffer and keeps its memory. */
static inline void buffer_clear(struct buffer *buffer)
{
    buffer->size = 0;
    buffer->failed = false;
}

/* Makes room for `extra` bytes and a NUL. */
static inline bool buffer_reserve(struct buffer *buffer, size_t extra)
{
    return !buffer->failed && (buffer->capacity - buffer->size > extra || buffer_grow(buffer, extra));
}

static inline void buffer_append(struct buffer *buffer, const void *data, size_t size)
{
    if (size > 0 && buffer_reserve(buffer, size)) {
        memcpy(buffer->data + buffer->size, data, size);
        buffer->size += size;
    }
}

static inline void buffer_append_char(struct buffer *buffer, char character)
{
    buffer_append(buffer, &character, 1);
}

static inline void buffer_append_text(struct buffer *buffer, const char *text)
{
    buffer_append(buffer, text, strlen(text));
}
