#include "gateway/outputs/http/stream.h"

#define LOOKAHEAD 8

bool stream_write(struct stream *stream, struct buffer *out)
{
    buffer_clear(out);
    stream->visits = 0;
    return stream->write(stream, out);
}

/* A large fleet does not fit the processor's cache, and a scrape walks it once for each metric.
 * Inlined, or GCC drops the call as having no effect. */
__attribute__((always_inline)) static inline void prefetch(const struct stream *stream,
                                                           struct device *const *devices)
{
    const struct device *far = devices[LOOKAHEAD];
    const struct device *near = devices[LOOKAHEAD / 2];
    __builtin_prefetch(far->name);
    __builtin_prefetch(&far->layout);
    __builtin_prefetch(&far->cells);
    if (stream->likely_slot < near->layout->slot_count)
        __builtin_prefetch(&near->cells[stream->likely_slot]);
}

bool stream_walk(struct stream *stream, device_writer *write, const void *context, struct buffer *out)
{
    const struct fleet *fleet = stream->site->fleet;
    for (size_t at = fleet_place_after(fleet, stream->after); at < fleet->device_count; at++) {
        if (at + LOOKAHEAD < fleet->device_count)
            prefetch(stream, fleet->devices + at);
        write(context, fleet->devices[at], out);
        if (++stream->visits >= SLICE_DEVICES || out->size >= SLICE_BYTES) {
            memcpy(stream->after, fleet->devices[at]->name, sizeof stream->after);
            return false;
        }
    }
    return true;
}

void stream_next_pass(struct stream *stream)
{
    stream->pass++;
    stream->wrote = false;
    stream->after[0] = '\0';
}
