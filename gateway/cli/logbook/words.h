/* Times and amounts for people, and lines that fit the terminal. */
#pragma once

#include "base/buffer.h"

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

/* The terminal's, else that of $COLUMNS, else 80. */
size_t screen_width(void);
/* Appends a line of any text, made printable and cut to `width` columns. */
void put_line(struct buffer *out, const char *text, size_t size, size_t width);
