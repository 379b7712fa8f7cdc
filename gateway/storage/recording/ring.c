#include "gateway/storage/recording/ring.h"

#include "base/text.h"

/* A larger one, such as a point cloud, would push out much of the past. */
#define KEPT_MAX (32 * KIB)
#define FIRST_CAPACITY (2 * KIB)
#define KINDS 32

/* The topic, with its NUL, and the bytes follow it. It is not aligned. */
struct entry {
    struct stamp stamp;
    uint32_t size;
    uint16_t topic_size;
    uint8_t kind;
    bool has_bytes : 1;
    bool notable : 1;
};

/* Each step keeps the first payload of each kind in every `period`. The periods are multiples of each other,
 * so that a step which is done again takes nothing more. */
static const struct thinning {
    usec_t period;
    bool spares_notable;
} thinnings[] = {
    { SECOND / 4, true }, { SECOND / 2, true },  { SECOND, true },      { 2 * SECOND, true },
    { 4 * SECOND, true }, { 4 * SECOND, false }, { 8 * SECOND, false }, { 16 * SECOND, false },
};

static struct entry entry_at(const struct ring *ring, size_t offset)
{
    struct entry entry;
    memcpy(&entry, ring->data + offset, sizeof entry);
    return entry;
}

static size_t size_of(const struct entry *entry)
{
    return sizeof *entry + entry->topic_size + (entry->has_bytes ? entry->size : 0);
}

/* Drops what came before `since`, and more of the oldest until no more than `used` bytes are left. */
static void drop_oldest(struct ring *ring, usec_t since, size_t used)
{
    size_t dropped = 0;
    while (dropped < ring->used) {
        struct entry entry = entry_at(ring, dropped);
        if (entry.stamp.monotonic >= since && ring->used - dropped <= used)
            break;
        dropped += size_of(&entry);
    }
    ring->used -= dropped;
    if (dropped > 0)
        memmove(ring->data, ring->data + dropped, ring->used);
}

static void thin_out(struct ring *ring, const struct thinning *thinning)
{
    usec_t next_due[KINDS] = { 0 };
    size_t kept = 0;
    for (size_t offset = 0, size; offset < ring->used; offset += size) {
        struct entry entry = entry_at(ring, offset);
        size = size_of(&entry);
        if (entry.stamp.monotonic >= next_due[entry.kind])
            next_due[entry.kind] = (entry.stamp.monotonic / thinning->period + 1) * thinning->period;
        else if (!entry.notable || !thinning->spares_notable)
            continue;
        if (kept != offset)
            memmove(ring->data + kept, ring->data + offset, size);
        kept += size;
    }
    ring->used = kept;
}

static void reduce_to(struct ring *ring, size_t used)
{
    /* A step includes the milder ones, so it begins just below the step that was last needed. */
    size_t step = ring->steps > 2 ? ring->steps - 2 : 0;
    while (step < LENGTH_OF(thinnings) && ring->used > used)
        thin_out(ring, &thinnings[step++]);
    ring->steps = step;
    drop_oldest(ring, 0, used);
}

static void set_capacity(struct ring *ring, size_t capacity)
{
    uint8_t *data = realloc(ring->data, capacity);
    if (!data)
        return;
    ring->data = data;
    ring->capacity = capacity;
}

void ring_shrink(struct ring *ring, size_t limit)
{
    if (limit == 0) {
        free(ring->data);
        *ring = (struct ring){ 0 };
    } else if (ring->capacity > limit) {
        reduce_to(ring, limit);
        set_capacity(ring, limit);
    }
}

/* It frees a quarter of the ring or more, so that this is seldom needed. */
static void make_room(struct ring *ring, size_t limit, usec_t now, size_t size)
{
    drop_oldest(ring, now - RING_SPAN, SIZE_MAX);
    size_t wanted = LARGER(ring->used + size + ring->used / 3, FIRST_CAPACITY);
    if (wanted > ring->capacity && ring->capacity < limit)
        set_capacity(ring, SMALLER(wanted + wanted / 8, limit));
    if (size <= ring->capacity)
        reduce_to(ring, ring->capacity - LARGER(size, ring->capacity / 4));
}

bool ring_put(struct ring *ring, size_t limit, struct stamp stamp, const struct payload *payload)
{
    size_t topic_length = payload->topic ? strnlen(payload->topic, TEXT_MAX) : 0;
    struct entry entry = { stamp, (uint32_t)SMALLER(payload->size, UINT32_MAX),
                           payload->topic ? (uint16_t)(topic_length + 1) : 0,
                           .has_bytes = payload->size <= KEPT_MAX };
    if (size_of(&entry) > limit)
        entry.has_bytes = false;
    size_t size = size_of(&entry);
    if (size <= limit && ring->used + size > ring->capacity)
        make_room(ring, limit, stamp.monotonic, size);
    if (ring->used + size > ring->capacity)
        return false;

    uint8_t *to = mempcpy(ring->data + ring->used, &entry, sizeof entry);
    if (payload->topic) {
        to = mempcpy(to, payload->topic, topic_length);
        *to++ = '\0';
    }
    if (entry.has_bytes && entry.size > 0)
        memcpy(to, payload->data, entry.size);
    ring->newest = ring->used;
    ring->used += size;
    return true;
}

void ring_mark_newest(struct ring *ring, size_t kind, bool notable)
{
    struct entry entry = entry_at(ring, ring->newest);
    entry.kind = (uint8_t)(kind % KINDS);
    entry.notable |= notable;
    memcpy(ring->data + ring->newest, &entry, sizeof entry);
}

bool ring_next(const struct ring *ring, struct ring_cursor *cursor)
{
    if (cursor->offset >= ring->used)
        return false;
    struct entry entry = entry_at(ring, cursor->offset);
    const uint8_t *topic = ring->data + cursor->offset + sizeof entry;
    cursor->stamp = entry.stamp;
    cursor->payload = (struct payload){ entry.topic_size > 0 ? (const char *)topic : NULL,
                                        entry.has_bytes ? topic + entry.topic_size : NULL, entry.size };
    cursor->offset += size_of(&entry);
    return true;
}
