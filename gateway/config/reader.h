/* What the parts of this folder share while a configuration is read. The rest of the program needs only
 * config.h, load.h and origins.h.
 *
 * lines.c cuts each file into sections of entries, and environment.c adds one for each variable. merge.c
 * joins those that have the same heading. sections.c hands each section to the file of its kind
 * (section_kind.h), which has a table of its keys (keys.h). Last come the checks that need all sections.
 *
 * A `line` counts on through all sources, so it also tells the file or variable: see place_of(). */
#pragma once

#include "gateway/config/arena.h"
#include "gateway/config/config.h"
#include "gateway/config/normalize.h"

/* A file, or a variable, which counts as one line. */
struct source {
    const char *name;
    unsigned first_line;
    bool is_variable;
};

/* A line `key = value`. */
struct entry {
    const char *key; /* In lowercase. */
    char *value;     /* With its quotes and comment, until its key is known. */
    unsigned line;
    const struct section *defaults; /* The [defaults] section that it was copied from, or NULL. */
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
    struct buffer sources;       /* Of struct source, in the order they were read. */
    struct config_arena scratch; /* For what is not needed once all is read. */
    struct vocabulary *vocabulary;
    struct defaults *defaults;
    /* Appends the sections that take a key, for the message about a key in the wrong section. */
    void (*list_sections_with_key)(const char *key, struct buffer *out);
    char shown[80];
};

void config_reader_done(struct reader *reader);

const struct source *source_of(const struct reader *reader, unsigned line);
/* "FILE:LINE", or a variable's name. Returns place->message. */
const char *place_of(const struct reader *reader, unsigned line, struct error *place);
/* For a message about the line `from`: "on line 3", "in FILE:3" or "in VARIABLE". Returns place->message. */
const char *other_place(const struct reader *reader, unsigned line, unsigned from, struct error *place);

/* Sets the error to "PLACE: message" and returns -EINVAL. */
int mistake(struct reader *reader, unsigned line, const char *format, ...) PRINTF(3, 4);
/* Adds to the configuration's warnings. Returns 0 or -ENOMEM. */
int warn_of(struct reader *reader, unsigned line, const char *format, ...) PRINTF(3, 4);
/* The same, unless another line has had this warning. */
int warn_once(struct reader *reader, unsigned line, const char *format, ...) PRINTF(3, 4);

/* Text from the file in quotes, for a message; or a stand-in, if a secret could have slipped into it.
 * It lasts until the next call. */
const char *shown(struct reader *reader, const char *text);

/* Copies text into the configuration. Returns 0 or -ENOMEM. */
int keep_text(struct reader *reader, const char *text, const char **ret);

/* NULL if the key is missing or has no value. */
struct entry *section_find(const struct section *section, const char *key);
