/* A TCP stream gives the same reports as one datagram, however it is split. The first byte is the size of a
 * read. */
#include "tests/support/m20_frames.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    CLEANUP(decoded_done) struct decoded whole = m20_decode_bytes(data + 1, size - 1);
    CLEANUP(decoded_done) struct decoded split = m20_decode_stream(data + 1, size - 1, 1 + data[0]);
    if (!cJSON_Compare(whole.reports, split.reports, true))
        abort();
    return 0;
}
