/* What the parts of this folder share while one file is read. The rest of the program needs only config.h.
 *
 * lines.c cuts the text into sections of entries. sections.c hands each section to the file of its kind,
 * which has a table of its keys (keys.h). Last come the checks that need the whole file. */
#pragma once

#include "gateway/config/arena.h"

/* A line `key = value`. */
struct entry {
    const char *key; /* In lowercase. */
    char *value;     /* With its quotes and comment, until its key is known. */
    unsigned line;
};

/* A line `[kind name]`, and the entries below it. */
struct section {
    const char *kind; /* In lowercase. */
    const char *name; /* "" if it has none. */
    unsigned line;
    struct entry *entries;
    size_t entry_count;
    void *result; /* The device or rule that was made of it. */
};

struct reader {
    struct config *config;
    struct config_arena *arena;
    struct error *error;
    struct section *sections;
    size_t section_count;
    struct vocabulary *vocabulary;
    char shown[80];
};

/* Sets the error to "FILE:LINE: message" and returns -EINVAL. */
int mistake(struct reader *reader, unsigned line, const char *format, ...) PRINTF(3, 4);
/* Adds to the configuration's warnings. Returns 0 or -ENOMEM. */
int warn_of(struct reader *reader, unsigned line, const char *format, ...) PRINTF(3, 4);

/* Text from the file in quotes, for a message; or a stand-in, if a secret could have slipped into it.
 * It lasts until the next call. */
const char *shown(struct reader *reader, const char *text);

/* Copies text into the configuration. Returns 0 or -ENOMEM. */
int keep_text(struct reader *reader, const char *text, const char **ret);

/* NULL if the key is missing or has no value. */
struct entry *section_find(const struct section *section, const char *key);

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
