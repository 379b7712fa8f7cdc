/* Finds frames in bytes. One scanner serves a TCP stream, a datagram and `decode`.
 *
 *   0-3   sync: EB 91 EB 90, or EB 90 EB 90
 *   4-5   length of the body, little endian
 *   6-7   id, little endian; a reply repeats its request's
 *   8     format of the body: 0 XML, 1 JSON
 *   9-15  reserved
 *   16-   body */
#pragma once

#include "base/base.h"
#include "codecs/m20/options.h"

#define M20_SYNC_SIZE 4
#define M20_HEADER_SIZE 16
#define M20_FRAME_MAX (M20_HEADER_SIZE + UINT16_MAX)

enum m20_piece_kind {
    M20_PIECE_FRAME,
    M20_PIECE_UNFINISHED, /* The bytes end before the frame does. */
    M20_PIECE_CUT,        /* The next frame starts before this one's declared end. */
    M20_PIECE_BAD_FORMAT,
    M20_PIECE_ENCRYPTED,
    M20_PIECE_JUNK,
};

struct m20_piece {
    enum m20_piece_kind kind;
    size_t size;
    /* For M20_PIECE_FRAME: */
    uint16_t id;
    enum m20_format format;
    const char *body;
    size_t body_size;
};

/* The piece that starts the bytes, of which there must be some. Its size is never 0.
 * `searched` is the size of the unfinished piece that the last call found at this place, else 0. It keeps a
 * frame that trickles in from being searched again and again. */
struct m20_piece m20_next_piece(const uint8_t *data, size_t size, size_t searched);

void m20_write_header(uint8_t header[M20_HEADER_SIZE], uint16_t body_size, uint16_t id,
                      enum m20_format format, enum m20_dialect dialect);
