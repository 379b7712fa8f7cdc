/* Undoes what editors and people do to text: encodings, line ends, odd spaces, quotes and comments. */
#pragma once

#include "base/buffer.h"

/* Appends the text as UTF-8 with no byte-order mark, and with "\n" for each line end. It takes UTF-16 too. */
void normalize_encoding(const char *data, size_t size, struct buffer *out);

/* These work in place, and return where the text now starts. */

/* Drops white space at both ends, non-breaking and invisible kinds included. */
char *trim_spaces(char *text);
/* The same, and makes each such space within the text a plain one. */
char *normalize_spaces(char *text);

enum comment_style {
    COMMENTS_ANY,   /* # or ; after a space */
    COMMENTS_PROSE, /* only # between spaces, so that "dock #2" stays */
    COMMENTS_NONE,  /* only after a closing quote */
};

/* Drops a trailing comment, and quotes round the value. */
char *normalize_value(char *value, enum comment_style style);

/* If the text starts with a quote that is closed later, cuts out what is between them and returns it, and
 * moves *text past the closing quote. Else NULL. */
char *take_quoted(char **text);

#define LOWERCASE "abcdefghijklmnopqrstuvwxyz"
#define LETTERS LOWERCASE "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define DIGITS "0123456789"
#define NAME_CHARACTERS LETTERS DIGITS "-_"

/* False for "". */
static inline bool is_made_of(const char *text, const char *characters)
{
    return text[0] != '\0' && text[strspn(text, characters)] == '\0';
}

/* Changes the text in place and returns it. */
char *to_lowercase(char *text);
