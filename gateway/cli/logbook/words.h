/* Times and amounts for people. */
#pragma once

#include "base/base.h"

struct words {
    char text[32];
};

/* Such as 2026-03-01 14:30. */
struct words local_time_words(usec_t time);
/* Such as 45 s, 12 min, 3 h 05 or 12.5 d. With `in_hours` there are no days. */
struct words duration_words(double seconds, bool in_hours);
/* Such as 850 m or 1.2 km. */
struct words distance_words(double metres);
/* "-" for NaN. */
struct words number_words(double number, unsigned decimals, const char *unit);
