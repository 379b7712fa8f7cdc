#include "base/compressed.h"

#define ZLIB_CONST
#include <zlib.h>

#define EITHER_HEADER 32
#define CHUNK (4 * KIB)

bool is_compressed(const uint8_t *data, size_t size)
{
    enum {
        ZLIB_DEFAULT_WINDOW = 0x78,
        GZIP_MAGIC = 0x1F8B,
        PRESET_DICTIONARY = 0x20
    };
    unsigned header = size >= 2 ? (unsigned)data[0] << 8 | data[1] : 0;
    return header == GZIP_MAGIC ||
           (header >> 8 == ZLIB_DEFAULT_WINDOW && header % 31 == 0 && !(header & PRESET_DICTIONARY));
}

static void stream_done(z_stream *stream)
{
    inflateEnd(stream);
}

enum refusal inflate_all(const uint8_t *data, size_t size, size_t limit, struct buffer *out)
{
    CLEANUP(stream_done) z_stream stream = { .next_in = data, .avail_in = (uInt)size };
    int result = inflateInit2(&stream, MAX_WBITS + EITHER_HEADER);
    while (result == Z_OK) {
        if (!buffer_reserve(out, CHUNK))
            return REFUSAL_NO_MEMORY;
        stream.next_out = (uint8_t *)out->data + out->size;
        stream.avail_out = CHUNK;
        result = inflate(&stream, Z_NO_FLUSH);
        out->size += CHUNK - stream.avail_out;
        if (out->size > limit)
            return REFUSAL_TOO_BIG;
    }
    if (result != Z_STREAM_END)
        return result == Z_MEM_ERROR   ? REFUSAL_NO_MEMORY
               : result == Z_BUF_ERROR ? REFUSAL_TRUNCATED
                                       : REFUSAL_MALFORMED;
    for (uInt i = 0; i < stream.avail_in; i++)
        if (stream.next_in[i] != 0)
            return REFUSAL_MALFORMED;
    return REFUSAL_NONE;
}

bool deflate_into(const struct buffer *plain, uint8_t *to, size_t size)
{
    uLongf room = size;
    memset(to, 0, size);
    return compress2(to, &room, (const uint8_t *)plain->data, plain->size, Z_BEST_COMPRESSION) == Z_OK;
}
