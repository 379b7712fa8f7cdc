#include "gateway/cli/export/mcap.h"

#define MAGIC "\x89MCAP0\r\n"
#define CHUNK_BYTES MIB

enum opcode {
    OP_HEADER = 0x01,
    OP_FOOTER = 0x02,
    OP_SCHEMA = 0x03,
    OP_CHANNEL = 0x04,
    OP_MESSAGE = 0x05,
    OP_CHUNK = 0x06,
    OP_MESSAGE_INDEX = 0x07,
    OP_CHUNK_INDEX = 0x08,
    OP_STATISTICS = 0x0B,
    OP_SUMMARY_OFFSET = 0x0E,
    OP_DATA_END = 0x0F,
};

struct mcap_channel {
    uint64_t message_count;
    struct buffer index; /* The time and the offset of each of its messages in this chunk. */
};

static struct mcap_channel *channel_at(const struct mcap *mcap, size_t id)
{
    return (struct mcap_channel *)(void *)mcap->channels.data + (id - 1);
}

static size_t channel_count(const struct mcap *mcap)
{
    return mcap->channels.size / sizeof(struct mcap_channel);
}

static void put_integer(struct buffer *out, size_t size, uint64_t number)
{
    for (size_t i = 0; i < size; i++)
        buffer_append_char(out, (char)(number >> 8 * i));
}

static void put_sized(struct buffer *out, size_t length_size, const void *data, size_t size)
{
    put_integer(out, length_size, size);
    buffer_append(out, data, size);
}

static void put_string(struct buffer *out, const char *text)
{
    put_sized(out, 4, text, strlen(text));
}

/* Returns what close_record() needs. */
static size_t open_record(struct buffer *out, enum opcode opcode)
{
    put_integer(out, 1, opcode);
    put_integer(out, 8, 0);
    return out->size;
}

static void close_record(struct buffer *out, size_t start)
{
    for (size_t i = 0; i < 8 && !out->failed; i++)
        out->data[start - 8 + i] = (char)((uint64_t)(out->size - start) >> 8 * i);
}

static void write_from(struct mcap *mcap, const struct buffer *bytes, size_t start)
{
    mcap->failed |= bytes->failed;
    if (bytes->size > start)
        mcap->offset += fwrite(bytes->data + start, 1, bytes->size - start, mcap->file);
}

void mcap_begin(struct mcap *mcap)
{
    CLEANUP(buffer_done) struct buffer out = { 0 };
    buffer_append_text(&out, MAGIC);
    size_t record = open_record(&out, OP_HEADER);
    put_string(&out, ""); /* profile */
    put_string(&out, "robot2mqtt " ROBOT2MQTT_VERSION);
    close_record(&out, record);
    write_from(mcap, &out, 0);
}

uint16_t mcap_add_schema(struct mcap *mcap, const char *name, const char *schema)
{
    struct buffer *out = &mcap->schema_records;
    if (mcap->schema_count == UINT16_MAX)
        return 0;
    size_t start = out->size;
    size_t record = open_record(out, OP_SCHEMA);
    put_integer(out, 2, ++mcap->schema_count);
    put_string(out, name);
    put_string(out, "jsonschema");
    put_string(out, schema);
    close_record(out, record);
    write_from(mcap, out, start);
    return mcap->schema_count;
}

uint16_t mcap_add_channel(struct mcap *mcap, uint16_t schema, const char *topic)
{
    struct buffer *out = &mcap->channel_records;
    if (schema == 0 || channel_count(mcap) == UINT16_MAX ||
        !buffer_reserve(&mcap->channels, sizeof(struct mcap_channel)))
        return 0;
    buffer_append(&mcap->channels, &(struct mcap_channel){ 0 }, sizeof(struct mcap_channel));
    size_t start = out->size;
    size_t record = open_record(out, OP_CHANNEL);
    put_integer(out, 2, channel_count(mcap));
    put_integer(out, 2, schema);
    put_string(out, topic);
    put_string(out, "json");
    put_integer(out, 4, 0); /* metadata */
    close_record(out, record);
    write_from(mcap, out, start);
    return (uint16_t)channel_count(mcap);
}

static void write_chunk(struct mcap *mcap)
{
    CLEANUP(buffer_done) struct buffer out = { 0 };
    CLEANUP(buffer_done) struct buffer offsets = { 0 };
    size_t record = open_record(&out, OP_CHUNK);
    put_integer(&out, 8, mcap->chunk_first);
    put_integer(&out, 8, mcap->chunk_last);
    put_integer(&out, 8, mcap->chunk.size);
    put_integer(&out, 4, 0); /* no checksum */
    put_string(&out, "");    /* no compression */
    put_sized(&out, 8, mcap->chunk.data, mcap->chunk.size);
    close_record(&out, record);
    size_t chunk_length = out.size;

    for (size_t id = 1; id <= channel_count(mcap); id++) {
        struct buffer *index = &channel_at(mcap, id)->index;
        out.failed |= index->failed;
        if (index->size == 0)
            continue;
        put_integer(&offsets, 2, id);
        put_integer(&offsets, 8, mcap->offset + out.size);
        record = open_record(&out, OP_MESSAGE_INDEX);
        put_integer(&out, 2, id);
        put_sized(&out, 4, index->data, index->size);
        close_record(&out, record);
        buffer_done(index);
    }

    struct buffer *summary = &mcap->chunk_records;
    record = open_record(summary, OP_CHUNK_INDEX);
    put_integer(summary, 8, mcap->chunk_first);
    put_integer(summary, 8, mcap->chunk_last);
    put_integer(summary, 8, mcap->offset);
    put_integer(summary, 8, chunk_length);
    put_sized(summary, 4, offsets.data, offsets.size);
    put_integer(summary, 8, out.size - chunk_length);
    put_string(summary, "");
    put_integer(summary, 8, mcap->chunk.size);
    put_integer(summary, 8, mcap->chunk.size);
    close_record(summary, record);

    out.failed |= mcap->chunk.failed || offsets.failed;
    write_from(mcap, &out, 0);
    buffer_clear(&mcap->chunk);
    mcap->chunk_count++;
}

void mcap_put(struct mcap *mcap, uint16_t channel, usec_t time, const char *json, size_t size)
{
    struct mcap_channel *own = channel_at(mcap, channel);
    struct buffer *out = &mcap->chunk;
    uint64_t nanoseconds = (uint64_t)LARGER(time, 0) * 1000;
    mcap->chunk_first = out->size ? SMALLER(mcap->chunk_first, nanoseconds) : nanoseconds;
    mcap->chunk_last = out->size ? LARGER(mcap->chunk_last, nanoseconds) : nanoseconds;
    mcap->first = mcap->message_count++ ? SMALLER(mcap->first, nanoseconds) : nanoseconds;
    mcap->last = LARGER(mcap->last, nanoseconds);
    put_integer(&own->index, 8, nanoseconds);
    put_integer(&own->index, 8, out->size);

    size_t record = open_record(out, OP_MESSAGE);
    put_integer(out, 2, channel);
    put_integer(out, 4, ++own->message_count);
    put_integer(out, 8, nanoseconds); /* logged */
    put_integer(out, 8, nanoseconds); /* published */
    buffer_append(out, json, size);
    close_record(out, record);
    if (out->size >= CHUNK_BYTES)
        write_chunk(mcap);
}

static void put_statistics(const struct mcap *mcap, struct buffer *out)
{
    size_t record = open_record(out, OP_STATISTICS);
    put_integer(out, 8, mcap->message_count);
    put_integer(out, 2, mcap->schema_count);
    put_integer(out, 4, channel_count(mcap));
    put_integer(out, 4, 0); /* attachments */
    put_integer(out, 4, 0); /* metadata */
    put_integer(out, 4, mcap->chunk_count);
    put_integer(out, 8, mcap->first);
    put_integer(out, 8, mcap->last);
    put_integer(out, 4, channel_count(mcap) * (2 + 8));
    for (size_t id = 1; id <= channel_count(mcap); id++) {
        put_integer(out, 2, id);
        put_integer(out, 8, channel_at(mcap, id)->message_count);
    }
    close_record(out, record);
}

void mcap_finish(struct mcap *mcap)
{
    CLEANUP(buffer_done) struct buffer out = { 0 };
    struct buffer statistics = { 0 };
    if (mcap->chunk.size > 0)
        write_chunk(mcap);
    size_t record = open_record(&out, OP_DATA_END);
    put_integer(&out, 4, 0);
    close_record(&out, record);
    write_from(mcap, &out, 0);
    out.size = 0;

    put_statistics(mcap, &statistics);
    const struct {
        enum opcode opcode;
        struct buffer *records;
    } groups[] = { { OP_SCHEMA, &mcap->schema_records },
                   { OP_CHANNEL, &mcap->channel_records },
                   { OP_STATISTICS, &statistics },
                   { OP_CHUNK_INDEX, &mcap->chunk_records } };
    uint64_t summary_start = mcap->offset;
    for (size_t i = 0; i < LENGTH_OF(groups); i++) {
        if (groups[i].records->size > 0) {
            record = open_record(&out, OP_SUMMARY_OFFSET);
            put_integer(&out, 1, groups[i].opcode);
            put_integer(&out, 8, mcap->offset);
            put_integer(&out, 8, groups[i].records->size);
            close_record(&out, record);
        }
        write_from(mcap, groups[i].records, 0);
        buffer_done(groups[i].records);
    }
    record = open_record(&out, OP_FOOTER);
    put_integer(&out, 8, summary_start);
    put_integer(&out, 8, mcap->offset);
    put_integer(&out, 4, 0);
    close_record(&out, record);
    buffer_append_text(&out, MAGIC);
    write_from(mcap, &out, 0);

    for (size_t id = 1; id <= channel_count(mcap); id++)
        buffer_done(&channel_at(mcap, id)->index);
    buffer_done(&mcap->channels);
    buffer_done(&mcap->chunk);
}
