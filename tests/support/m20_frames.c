#include "tests/support/m20_frames.h"

#include "tests/support/random.h"

void frame_append(struct buffer *out, uint8_t format, const void *body, size_t size)
{
    uint8_t header[16] = { 0xEB, 0x91, 0xEB, 0x90, (uint8_t)size, (uint8_t)(size >> 8), 0, 0, format };
    buffer_append(out, header, sizeof header);
    buffer_append(out, body, size);
}

void frame_append_text(struct buffer *out, const char *body)
{
    size_t size = strlen(body);
    frame_append(out, body[0] == '<' ? FRAME_XML : FRAME_JSON, body, size);
    for (size_t i = out->size - size; i < out->size; i++)
        if (out->data[i] == '\'')
            out->data[i] = '"';
}

struct decoded m20_decode_bytes(const void *data, size_t size)
{
    return decode_with("m20", NULL, NULL, data, size);
}

struct decoded m20_decode_text(const char *body)
{
    CLEANUP(buffer_done) struct buffer frame = { 0 };
    frame_append_text(&frame, body);
    return m20_decode_bytes(frame.data, frame.size);
}

static void add_payload(struct decoded *all, const struct payload *payload)
{
    CLEANUP(decoded_done) struct decoded one = m20_decode_bytes(payload->data, payload->size);
    while (decoded_count(&one) > 0)
        cJSON_AddItemToArray(all->reports, cJSON_DetachItemFromArray(one.reports, 0));
    all->refusal_count += one.refusal_count;
    if (one.cause)
        all->cause = one.cause;
}

struct decoded m20_decode_stream(const void *data, size_t size, size_t step)
{
    const struct socket_protocol *protocol = codec_find("m20")->socket;
    CLEANUP(freep) void *session = calloc(1, protocol->session_size);
    struct decoded all = { .reports = cJSON_CreateArray() };

    for (size_t start = 0, end = 0; end < size;) {
        end += step > 0 ? step : 1 + random_below(40);
        end = SMALLER(end, size);
        struct payload payload;
        for (size_t used;
             (used = protocol->cut(session, 0, (const uint8_t *)data + start, end - start, &payload));) {
            add_payload(&all, &payload);
            start += used;
        }
        if (start > end || end - start >= protocol->stream_max)
            abort();
    }
    return all;
}
