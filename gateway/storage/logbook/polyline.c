#include "gateway/storage/logbook/polyline.h"

#include <math.h>

static size_t put_change(char *to, double scale, double from, double value)
{
    int64_t change =
        llround(fmax(-1e15, fmin(value * scale, 1e15))) - llround(fmax(-1e15, fmin(from * scale, 1e15)));
    uint64_t bits = change < 0 ? ~((uint64_t)change << 1) : (uint64_t)change << 1;
    size_t length = 0;
    for (; bits >= 0x20; bits >>= 5)
        to[length++] = (char)((0x20 | (bits & 0x1F)) + 63);
    to[length++] = (char)(bits + 63);
    return length;
}

size_t polyline_put(char *to, enum frame frame, const struct point *previous, struct point point)
{
    struct point from = previous ? *previous : (struct point){ 0 };
    if (frame == FRAME_MAP) {
        size_t length = put_change(to, 100, from.x, point.x);
        return length + put_change(to + length, 100, from.y, point.y);
    }
    size_t length = put_change(to, 1e6, from.y, point.y);
    return length + put_change(to + length, 1e6, from.x, point.x);
}
