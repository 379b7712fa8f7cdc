/* What the parts of this folder share while one file is read. The rest of the program needs only config.h
 * and load.h.
 *
 * lines.c cuts the text into sections of entries. sections.c hands each section to the file of its kind
 * (section_kind.h), which has a table of its keys (keys.h). Last come the checks that need the whole file. */
#pragma once

#include "gateway/config/arena.h"
#include "gateway/config/config.h"
#include "gateway/config/normalize.h"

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
    /* Appends the sections that take a key, for the message about a key in the wrong section. */
    void (*list_sections_with_key)(const char *key, struct buffer *out);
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
