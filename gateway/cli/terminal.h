/* Lines that fit the terminal, and are safe to show on it. */
#pragma once

#include <stdarg.h>
#include <stdio.h>

#include "base/buffer.h"

/* The terminal's, else that of $COLUMNS, else 80. */
size_t screen_width(void);

/* How wide a printable text is. */
size_t text_columns(const char *text);

/* Appends a line of any text, made printable and cut to `width` columns. */
void put_line(struct buffer *out, const char *text, size_t size, size_t width);

/* Prints a line of any text on standard output, made printable. */
void print_line(const char *format, ...) PRINTF(1, 2);
void vprint_line(FILE *to, const char *prefix, const char *format, va_list arguments) PRINTF(3, 0);
