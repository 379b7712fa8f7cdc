#include "gateway/outputs/http/stream.h"

bool stream_write(struct stream *stream, struct buffer *out)
{
    buffer_clear(out);
    stream->visits = 0;
    return stream->write(stream, out);
}

bool stream_walk(struct stream *stream, device_writer *write, const void *context, struct buffer *out)
{
    const struct fleet *fleet = stream->site->fleet;
    for (size_t at = fleet_place_after(fleet, stream->after); at < fleet->device_count; at++) {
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
