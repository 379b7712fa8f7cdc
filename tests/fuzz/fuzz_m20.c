/* The input as a datagram, and as the body of a JSON and of an XML frame. decode_with() checks what comes
 * out. */
#include "tests/support/m20_frames.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void decode_and_censor(const void *data, size_t size)
{
    CLEANUP(decoded_done) struct decoded decoded = m20_decode_bytes(data, size);

    CLEANUP(freep) uint8_t *copy = malloc(LARGER(size, 1));
    if (!copy)
        abort();
    memcpy(copy, data, size);
    decoded.codec->censor(&(struct payload){ NULL, data, size }, &(struct settings){ 0 }, copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    decode_and_censor(data, size);
    for (int format = FRAME_XML; format <= FRAME_JSON; format++) {
        CLEANUP(buffer_done) struct buffer frame = { 0 };
        frame_append(&frame, (uint8_t)format, data, SMALLER(size, UINT16_MAX));
        decode_and_censor(frame.data, frame.size);
    }
    return 0;
}
