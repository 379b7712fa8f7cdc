#include "base/base.h"
#include "codecs/outline.h"
#include "tests/support/unit.h"

static bool has_point(const struct outline *outline, int32_t latitude, int32_t longitude)
{
    for (size_t i = 0; i < outline->count; i++)
        if (outline->points[i].latitude == latitude && outline->points[i].longitude == longitude)
            return true;
    return false;
}

static void a_long_outline_keeps_its_corners(void **state)
{
    static const int corners[][2] = { { 0, 0 }, { 0, 4000 }, { 1000, 4000 }, { 1000, 1000 }, { 3000, 0 } };
    struct outline outline = { 0 };
    for (size_t i = 0; i < LENGTH_OF(corners); i++) {
        const int *from = corners[i], *to = corners[(i + 1) % LENGTH_OF(corners)];
        for (int step = 0; step < 1000; step++)
            outline_add(&outline, 45 + (from[0] + (to[0] - from[0]) * step / 1000.0) * 1e-7,
                        -30 + (from[1] + (to[1] - from[1]) * step / 1000.0) * 1e-7);
    }
    assert_int_equal(outline.count, OUTLINE_POINTS_MAX);
    for (size_t i = 0; i < LENGTH_OF(corners); i++)
        assert_true(has_point(&outline, 450000000 + corners[i][0], -300000000 + corners[i][1]));
}

int main(void)
{
    const struct CMUnitTest tests[] = { cmocka_unit_test(a_long_outline_keeps_its_corners) };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
