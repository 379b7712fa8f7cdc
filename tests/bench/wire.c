#include "tests/bench/wire.h"

#include <err.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <unistd.h>

enum {
    CONNECT = 0x10,
    PUBLISH = 0x30,
    SUBSCRIBE = 0x82,
};

static void append_header(struct buffer *out, uint8_t type, size_t length)
{
    buffer_append(out, &type, 1);
    for (; length > 127; length >>= 7)
        buffer_append_char(out, (char)(length | 128));
    buffer_append_char(out, (char)length);
}

static void append_text(struct buffer *out, const char *text)
{
    buffer_append(out, &(uint16_t){ htons((uint16_t)strlen(text)) }, 2);
    buffer_append_text(out, text);
}

void wire_flush(int fd, struct buffer *out)
{
    if (out->failed || (out->size > 0 && write(fd, out->data, out->size) != (ssize_t)out->size))
        err(1, "cannot write to the broker");
    buffer_clear(out);
}

int wire_connect(uint16_t port, const char *client_id, const char *filter)
{
    struct sockaddr_in address = { AF_INET, htons(port), { htonl(INADDR_LOOPBACK) } };
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    if (fd < 0 || connect(fd, (struct sockaddr *)&address, sizeof address) < 0)
        err(1, "cannot connect to the broker");
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));

    CLEANUP(buffer_done) struct buffer out = { 0 };
    append_header(&out, CONNECT, 12 + strlen(client_id));
    append_text(&out, "MQTT");
    buffer_append(&out, (uint8_t[]){ 4, 2, 0, 0 }, 4); /* 3.1.1, a clean session, no keepalive */
    append_text(&out, client_id);
    if (filter) {
        append_header(&out, SUBSCRIBE, 5 + strlen(filter));
        buffer_append(&out, (uint8_t[]){ 0, 1 }, 2);
        append_text(&out, filter);
        buffer_append_char(&out, 0);
    }
    wire_flush(fd, &out);

    uint8_t replies[9];
    if (recv(fd, replies, filter ? 9 : 4, MSG_WAITALL) < 4 || replies[3] != 0)
        errx(1, "the broker refused us");
    return fd;
}

void wire_append_publish(struct buffer *out, const char *topic, const void *payload, size_t size)
{
    append_header(out, PUBLISH, 2 + strlen(topic) + size);
    append_text(out, topic);
    buffer_append(out, payload, size);
}

/* Returns the size of the first packet, or 0 if it is not whole yet. */
static size_t take_packet(const uint8_t *data, size_t size, void (*take)(const char *, const char *, size_t))
{
    size_t length = 0;
    size_t at = 1;
    for (bool more = true; more; more = data[at++] & 128) {
        if (at >= size)
            return 0;
        length |= (size_t)(data[at] & 127) << 7 * (at - 1);
    }
    if (size - at < length)
        return 0;
    if ((data[0] & 0xF0) == PUBLISH) {
        char topic[256];
        size_t topic_size = (size_t)data[at] << 8 | data[at + 1];
        snprintf(topic, sizeof topic, "%.*s", (int)topic_size, data + at + 2);
        take(topic, (const char *)data + at + 2 + topic_size, length - 2 - topic_size);
    }
    return at + length;
}

void wire_read(int fd, struct buffer *unread,
               void (*take)(const char *topic, const char *payload, size_t size))
{
    ssize_t size = buffer_reserve(unread, 256 * KIB) ? read(fd, unread->data + unread->size, 256 * KIB) : -1;
    if (size <= 0)
        err(1, "lost the broker");
    unread->size += (size_t)size;
    size_t start = 0;
    for (size_t used = 1; used > 0; start += used)
        used = take_packet((const uint8_t *)unread->data + start, unread->size - start, take);
    buffer_consume(unread, start);
}
