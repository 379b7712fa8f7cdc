#include "gateway/storage/recording/ring.h"

#include "base/text.h"

/* A larger one, such as a point cloud, would push out much of the past. */
#define KEPT_MAX (32 * KIB)

/* The topic and the bytes follow it. Any of the three may wrap round the end. */
struct entry {
    struct stamp stamp;
    uint32_t size;
    uint8_t topic_size;
    bool has_topic;
    bool has_bytes;
};

static size_t size_of(const struct entry *entry)
{
    return sizeof *entry + entry->topic_size + (entry->has_bytes ? entry->size : 0);
}

static void append(struct ring *ring, const void *from, size_t size)
{
    if (size == 0)
        return;
    size_t at = (ring->first + ring->used) % ring->capacity;
    size_t before_end = SMALLER(size, ring->capacity - at);
    memcpy(ring->data + at, from, before_end);
    memcpy(ring->data, (const uint8_t *)from + before_end, size - before_end);
    ring->used += size;
}

static void copy_out(const struct ring *ring, size_t offset, void *to, size_t size)
{
    size_t at = (ring->first + offset) % ring->capacity;
    size_t before_end = SMALLER(size, ring->capacity - at);
    memcpy(to, ring->data + at, before_end);
    memcpy((uint8_t *)to + before_end, ring->data, size - before_end);
}

static void drop_down_to(struct ring *ring, size_t used)
{
    while (ring->used > used) {
        struct entry oldest;
        copy_out(ring, 0, &oldest, sizeof oldest);
        ring->first = (ring->first + size_of(&oldest)) % ring->capacity;
        ring->used -= size_of(&oldest);
    }
}

void ring_resize(struct ring *ring, size_t capacity)
{
    struct ring next = { capacity > 0 ? malloc(capacity) : NULL };
    if (next.data) {
        drop_down_to(ring, capacity);
        next.capacity = capacity;
        next.used = ring->used;
    }
    if (next.used > 0)
        copy_out(ring, 0, next.data, next.used);
    free(ring->data);
    *ring = next;
}

bool ring_put(struct ring *ring, struct stamp stamp, const struct payload *payload)
{
    struct entry entry = { stamp, (uint32_t)SMALLER(payload->size, UINT32_MAX),
                           payload->topic ? (uint8_t)strnlen(payload->topic, TEXT_MAX) : 0,
                           payload->topic != NULL, payload->size <= KEPT_MAX };
    if (size_of(&entry) > ring->capacity)
        entry.has_bytes = false;
    if (size_of(&entry) > ring->capacity)
        return false;

    drop_down_to(ring, ring->capacity - size_of(&entry));
    append(ring, &entry, sizeof entry);
    if (payload->topic)
        append(ring, payload->topic, entry.topic_size);
    if (entry.has_bytes)
        append(ring, payload->data, entry.size);
    return true;
}

bool ring_next(const struct ring *ring, struct ring_cursor *cursor)
{
    if (cursor->offset >= ring->used)
        return false;
    struct entry entry;
    copy_out(ring, cursor->offset, &entry, sizeof entry);
    if (!buffer_reserve(&cursor->bytes, size_of(&entry)))
        return false;

    char *topic = cursor->bytes.data;
    uint8_t *data = entry.has_bytes ? (uint8_t *)topic + entry.topic_size + 1 : NULL;
    copy_out(ring, cursor->offset + sizeof entry, topic, entry.topic_size);
    topic[entry.topic_size] = '\0';
    if (data)
        copy_out(ring, cursor->offset + sizeof entry + entry.topic_size, data, entry.size);
    cursor->stamp = entry.stamp;
    cursor->payload = (struct payload){ entry.has_topic ? topic : NULL, data, entry.size };
    cursor->offset += size_of(&entry);
    return true;
}

void ring_cursor_done(struct ring_cursor *cursor)
{
    buffer_done(&cursor->bytes);
}
