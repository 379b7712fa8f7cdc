/* After its first two bytes, each input is decoded as a datagram and as each kind of reply. Then it is a
 * stream on both TCP channels: the first byte is the size of a read, the second the time between reads. */
#include "codecs/robomaster/robomaster.h"
#include "tests/support/decoded.h"

static void decode(const char *topic, const uint8_t *data, size_t size)
{
    struct decoded decoded = decode_with("robomaster", NULL, topic, data, size);
    decoded_done(&decoded);
}

/* The session sends at most one whole command, and never asks to be called again at once or never. */
static void speak(void *session, const struct moment *now)
{
    CLEANUP(buffer_done) struct buffer out = { 0 };
    usec_t next = robomaster_socket.speak(session, &(struct settings){ 0 }, now, &out);
    if (next <= now->monotonic || next > now->monotonic + 5 * SECOND)
        abort();
    if (out.size > 0 && memchr(out.data, ';', out.size) != out.data + out.size - 1)
        abort();
}

static size_t cut(void *session, size_t channel, const uint8_t *data, size_t size)
{
    /* An exact copy, so that AddressSanitizer sees a read past the end. */
    CLEANUP(freep) uint8_t *copy = malloc(size);
    memcpy(copy, data, size);
    struct payload payload;
    size_t used = robomaster_socket.cut(session, channel, copy, size, &payload);
    if (used > size ||
        (payload.size > 0 && (payload.data < copy || payload.data + payload.size > copy + used)))
        abort();
    if (payload.size > 0)
        decode(payload.topic, payload.data, payload.size);
    return used;
}

static void stream(size_t channel, size_t read_size, usec_t pause, const uint8_t *data, size_t size)
{
    CLEANUP(freep) void *session = calloc(1, robomaster_socket.session_size);
    struct moment now = { .monotonic = HOUR };
    for (size_t start = 0, end = 0; end < size; now.monotonic += pause) {
        speak(session, &now);
        end = SMALLER(size, end + read_size);
        for (size_t used = 1; used > 0 && start < end; start += used)
            used = cut(session, channel, data + start, end - start);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const topics[] = { NULL, ROBOMASTER_BATTERY, ROBOMASTER_SPEED, ROBOMASTER_VERSION };
    if (size < 2)
        return 0;
    for (size_t i = 0; i < LENGTH_OF(topics); i++)
        decode(topics[i], data + 2, size - 2);
    for (size_t channel = 0; channel < 2; channel++)
        stream(channel, data[0] + 1u, data[1] * (20 * MILLISECOND), data + 2, size - 2);
    return 0;
}
