/* Payloads in zlib or gzip. */
#pragma once

#include "base/buffer.h"
#include "base/refusal.h"

/* Whether it starts with the header of either. No JSON does. */
bool is_compressed(const uint8_t *data, size_t size);

/* Appends the plain bytes, and stops as soon as there are more than `limit`. Only NULs may follow the stream.
 */
enum refusal inflate_all(const uint8_t *data, size_t size, size_t limit, struct buffer *out);

/* Fills `to` with a zlib stream and then NULs. False if it does not fit. */
bool deflate_into(const struct buffer *plain, uint8_t *to, size_t size);
