#include "gateway/mqtt/websocket.h"

#include <mbedtls/base64.h>
#include <mbedtls/md.h>
#include <stdio.h>
#include <sys/random.h>

#define KEY_SUFFIX "258EAFA5-E914-47DA-95CA-C5AB0DC85B11"
#define FINAL 0x80
#define MASKED 0x80
#define SHORT_SIZE_MAX 125
#define SIZE_IN_2_BYTES 126
#define SIZE_IN_8_BYTES 127

enum opcode {
    OPCODE_CONTINUATION = 0,
    OPCODE_BINARY = 2,
    OPCODE_CLOSE = 8,
    OPCODE_PING = 9,
    OPCODE_PONG = 10,
};

/* Keys and masks guard caches against a browser's scripts. They keep no secret, so zeros will do early in a
 * boot. */
static void fill_randomly(void *data, size_t size)
{
    if (getrandom(data, size, GRND_NONBLOCK) < 0)
        memset(data, 0, size);
}

void websocket_write_request(struct websocket *websocket, const char *authority, const char *path,
                             struct buffer *out)
{
    unsigned char nonce[16];
    unsigned char key[32];
    unsigned char digest[20];
    char proof[sizeof key + sizeof KEY_SUFFIX];
    size_t size;
    fill_randomly(nonce, sizeof nonce);
    mbedtls_base64_encode(key, sizeof key, &size, nonce, sizeof nonce);
    snprintf(proof, sizeof proof, "%s" KEY_SUFFIX, (const char *)key);
    mbedtls_md(mbedtls_md_info_from_type(MBEDTLS_MD_SHA1), (const unsigned char *)proof, strlen(proof),
               digest);
    mbedtls_base64_encode((unsigned char *)websocket->accept, sizeof websocket->accept, &size, digest,
                          sizeof digest);
    buffer_printf(
        out,
        "GET %s HTTP/1.1\r\nHost: %s\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
        "Sec-WebSocket-Key: %s\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Protocol: mqtt\r\n\r\n",
        path, authority, (const char *)key);
}

bool websocket_is_accepted(const struct websocket *websocket, const char *head)
{
    return strstr(head, websocket->accept);
}

static void write_frame(enum opcode opcode, const uint8_t *data, size_t size, struct buffer *out)
{
    size_t size_bytes = size <= SHORT_SIZE_MAX ? 0 : size <= UINT16_MAX ? 2 : 8;
    size_t mark = size_bytes == 0 ? size : size_bytes == 2 ? SIZE_IN_2_BYTES : SIZE_IN_8_BYTES;
    uint8_t mask[4];
    fill_randomly(mask, sizeof mask);
    buffer_append(out, (uint8_t[]){ FINAL | opcode, (uint8_t)(MASKED | mark) }, 2);
    while (size_bytes-- > 0)
        buffer_append_char(out, (char)((uint64_t)size >> 8 * size_bytes));
    buffer_append(out, mask, sizeof mask);
    if (!buffer_reserve(out, size))
        return;
    char *masked = out->data + out->size;
    for (size_t i = 0; i < size; i++)
        masked[i] = (char)(data[i] ^ mask[i % sizeof mask]);
    out->size += size;
}

void websocket_write_data(const void *data, size_t size, struct buffer *out)
{
    write_frame(OPCODE_BINARY, data, size, out);
}

/* Reads a data frame's header, or a whole control frame. Returns its size, or 0 if more bytes are needed. */
static int read_frame(struct websocket *websocket, const uint8_t *bytes, size_t size, struct buffer *out)
{
    if (size < 2)
        return 0;
    if (bytes[1] & MASKED)
        return -EPROTO;
    size_t header_size = bytes[1] == SIZE_IN_8_BYTES ? 10 : bytes[1] == SIZE_IN_2_BYTES ? 4 : 2;
    if (size < header_size)
        return 0;
    uint64_t length = header_size == 2 ? bytes[1] : 0;
    for (size_t i = 2; i < header_size; i++)
        length = length << 8 | bytes[i];

    int opcode = bytes[0] & ~FINAL;
    if (opcode == OPCODE_BINARY || opcode == OPCODE_CONTINUATION) {
        websocket->data_left = length;
        return (int)header_size;
    }
    if (opcode == OPCODE_CLOSE)
        return -ECONNRESET;
    if ((opcode != OPCODE_PING && opcode != OPCODE_PONG) || length > SHORT_SIZE_MAX)
        return -EPROTO;
    if (size < header_size + length)
        return 0;
    /* A server that pings and does not read gets no more pongs. */
    if (opcode == OPCODE_PING && out->size < MIB)
        write_frame(OPCODE_PONG, bytes + header_size, (size_t)length, out);
    return (int)(header_size + length);
}

int websocket_read(struct websocket *websocket, struct buffer *wire, struct buffer *data, struct buffer *out)
{
    size_t at = 0;
    int result = 1;
    while (at < wire->size && result > 0) {
        size_t size = (size_t)SMALLER(websocket->data_left, wire->size - at);
        buffer_append(data, wire->data + at, size);
        websocket->data_left -= size;
        at += size;
        result = read_frame(websocket, (const uint8_t *)wire->data + at, wire->size - at, out);
        at += (size_t)LARGER(result, 0);
    }
    buffer_consume(wire, at);
    return SMALLER(result, 0);
}
