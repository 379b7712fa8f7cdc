#include "codecs/m20/frame.h"

#include "codecs/m20/body.h"

enum {
    AT_LENGTH = 4,
    AT_ID = 6,
    AT_FORMAT = 8,
    AT_WIDE_MARK = 10,
};

enum {
    WIRE_XML,
    WIRE_JSON,
};

static const uint8_t usual_sync[M20_SYNC_SIZE] = { 0xEB, 0x91, 0xEB, 0x90 };
static const uint8_t other_sync[M20_SYNC_SIZE] = { 0xEB, 0x90, 0xEB, 0x90 };

/* Where the first sync starts, or a part of one that runs up to `end`. `end` if there is neither. */
static size_t find_sync(const uint8_t *data, size_t from, size_t end)
{
    for (const uint8_t *found; from < end && (found = memchr(data + from, usual_sync[0], end - from));
         from++) {
        from = (size_t)(found - data);
        size_t size = SMALLER(end - from, M20_SYNC_SIZE);
        if (memcmp(found, usual_sync, size) == 0 || memcmp(found, other_sync, size) == 0)
            return from;
    }
    return end;
}

/* A record starts with its content type, then the version: 3.x for TLS, 254.x for DTLS. */
static bool is_tls_record(const uint8_t *data, size_t size)
{
    if (size < 3 || data[0] < 20 || data[0] > 23)
        return false;
    return (data[1] == 3 && data[2] <= 4) || (data[1] == 254 && data[2] >= 252);
}

static uint16_t read_u16(const uint8_t *data)
{
    return (uint16_t)(data[0] | data[1] << 8);
}

static bool parses(const struct m20_piece *frame)
{
    CLEANUP(json_freep) cJSON *tree = NULL;
    return m20_body_parse(frame->format, frame->body, frame->body_size, &tree) == REFUSAL_NONE;
}

static struct m20_piece frame_piece(const uint8_t *data, size_t size, size_t searched)
{
    size_t body_size = read_u16(data + AT_LENGTH);
    size_t declared = M20_HEADER_SIZE + body_size;
    size_t end = SMALLER(size, declared);

    /* Valid UTF-8 holds no sync and ends in no part of one, so a sync in the body shows that the length lies.
     */
    size_t sync = find_sync(data, LARGER(searched, M20_HEADER_SIZE + M20_SYNC_SIZE) - M20_SYNC_SIZE, end);
    if (size < declared && size - sync < M20_SYNC_SIZE)
        return (struct m20_piece){ M20_PIECE_UNFINISHED, size };

    struct m20_piece frame = {
        .kind = M20_PIECE_FRAME,
        .size = declared,
        .id = read_u16(data + AT_ID),
        .format = data[AT_FORMAT] == WIRE_XML ? M20_XML : M20_JSON,
        .body = (const char *)data + M20_HEADER_SIZE,
        .body_size = body_size,
    };
    /* A header may hold a sync by chance, or because it was cut. Only the body can tell which. */
    size_t first_sync = find_sync(data, 1, end);
    if (sync < end || (first_sync < end && !parses(&frame)))
        return (struct m20_piece){ M20_PIECE_CUT, first_sync };
    return frame;
}

struct m20_piece m20_next_piece(const uint8_t *data, size_t size, size_t searched)
{
    size_t sync = find_sync(data, 0, size);
    if (sync > 0)
        return (struct m20_piece){ is_tls_record(data, sync) ? M20_PIECE_ENCRYPTED : M20_PIECE_JUNK, sync };
    if (size < M20_HEADER_SIZE)
        return (struct m20_piece){ M20_PIECE_UNFINISHED, size };
    if (data[AT_FORMAT] != WIRE_XML && data[AT_FORMAT] != WIRE_JSON)
        return (struct m20_piece){ M20_PIECE_BAD_FORMAT, find_sync(data, 1, size) };
    return frame_piece(data, size, searched);
}

static void write_u16(uint8_t *data, uint16_t number)
{
    data[0] = (uint8_t)number;
    data[1] = (uint8_t)(number >> 8);
}

void m20_write_header(uint8_t header[M20_HEADER_SIZE], uint16_t body_size, uint16_t id,
                      enum m20_format format, enum m20_dialect dialect)
{
    memset(header, 0, M20_HEADER_SIZE);
    memcpy(header, usual_sync, M20_SYNC_SIZE);
    write_u16(header + AT_LENGTH, body_size);
    write_u16(header + AT_ID, id);
    header[AT_FORMAT] = format == M20_XML ? WIRE_XML : WIRE_JSON;
    header[AT_WIDE_MARK] = dialect == M20_WIDE;
}
