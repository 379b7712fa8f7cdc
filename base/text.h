/* Text from outside, made safe to pass on. */
#pragma once

#include "base/base.h"

#define TEXT_MAX 255

/* Copies text as valid UTF-8 with a NUL at the end, and returns its length. Invalid bytes and NULs become
 * U+FFFD. Text that does not fit is cut at a character. */
size_t text_copy_valid(char *to, size_t capacity, const char *from, size_t size);

/* The same, for a log or a terminal: control characters and changes of direction become U+FFFD too. */
size_t text_copy_printable(char *to, size_t capacity, const char *from, size_t size);
/* Whether that would leave the text as it is. */
bool text_is_printable(const char *text);

/* Reads a whole text as a finite decimal number. Takes no white space, "nan", "inf" or hex. */
bool text_to_number(const char *text, size_t size, double *ret);
