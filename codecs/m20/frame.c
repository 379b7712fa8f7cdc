#include "codecs/m20/frame.h"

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

static bool is_format(uint8_t byte)
{
    return byte == WIRE_XML || byte == WIRE_JSON;
}

/* A header may hold a sync by chance, or because it was cut and the next header follows. Then the body starts
 * with the rest of that header, whose format and reserved bytes are in no text. */
static bool starts_like_header(const uint8_t *body, size_t size)
{
    for (size_t i = 0; i < SMALLER(size, AT_FORMAT); i++)
        if (is_format(body[i]))
            return true;
    return false;
}

static struct m20_piece frame_piece(const uint8_t *data, size_t size, size_t searched)
{
    const uint8_t *body = data + M20_HEADER_SIZE;
    size_t body_size = read_u16(data + AT_LENGTH);
    size_t declared = M20_HEADER_SIZE + body_size;
    size_t end = SMALLER(size, declared);

    size_t header_sync = find_sync(data, 1, SMALLER(end, M20_HEADER_SIZE + M20_SYNC_SIZE));
    bool in_header = header_sync < M20_HEADER_SIZE;
    bool too_short = end == declared && body_size < AT_FORMAT;
    if (in_header && (too_short || starts_like_header(body, end - M20_HEADER_SIZE)))
        return (struct m20_piece){ M20_PIECE_CUT, header_sync };

    /* Valid UTF-8 holds no sync and ends in no part of one, so a sync in the body shows a false length. */
    size_t sync = find_sync(data, LARGER(searched, M20_HEADER_SIZE + M20_SYNC_SIZE) - M20_SYNC_SIZE, end);
    if (end < declared && end - sync < M20_SYNC_SIZE)
        return (struct m20_piece){ M20_PIECE_UNFINISHED, size };
    if (sync < end)
        return (struct m20_piece){ M20_PIECE_CUT, in_header ? header_sync : sync };

    return (struct m20_piece){
        .kind = M20_PIECE_FRAME,
        .size = declared,
        .id = read_u16(data + AT_ID),
        .format = data[AT_FORMAT] == WIRE_XML ? M20_XML : M20_JSON,
        .body = (const char *)body,
        .body_size = body_size,
    };
}

struct m20_piece m20_next_piece(const uint8_t *data, size_t size, size_t searched)
{
    size_t sync = find_sync(data, 0, size);
    if (sync > 0)
        return (struct m20_piece){ is_tls_record(data, sync) ? M20_PIECE_ENCRYPTED : M20_PIECE_JUNK, sync };
    if (size < M20_HEADER_SIZE)
        return (struct m20_piece){ M20_PIECE_UNFINISHED, size };
    if (!is_format(data[AT_FORMAT]))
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
