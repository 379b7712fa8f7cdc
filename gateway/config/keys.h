/* A section's keys are a table. A row says how the value is read, and where in a struct it goes. */
#pragma once

#include "gateway/config/reader.h"

struct config_key;

/* A value to parse, with its quotes and comment removed. */
struct input {
    struct reader *reader;
    const struct config_key *key;
    char *text; /* A parser may cut it up. */
    unsigned line;
    void *base;                     /* The struct that the table fills. */
    const struct section *defaults; /* As in struct entry. */
};

/* A NULL name ends a table. */
struct config_key {
    const char *name;
    int (*parse)(const struct input *input, void *target);
    size_t offset;
    int64_t min; /* For numbers, durations and sizes; for a text, its length. */
    int64_t max;
    const char *const *choices;
    bool may_be_empty; /* With no value, it counts as not given. */
    bool secret;       /* # and ; are part of it. */
    bool prose;
};

/* A NULL table ends a list. */
struct key_group {
    const struct config_key *keys;
    void *base;
};

/* Reads each entry by its row. A key that has none, or comes twice, is a mistake. */
int keys_read(struct reader *reader, const struct section *section, const struct key_group *groups);

/* The same with one table. */
int keys_read_table(struct reader *reader, const struct section *section, const struct config_key *keys,
                    void *base);
/* Only looks for a key that has no row. */
int keys_check_known(struct reader *reader, const struct section *section, const struct key_group *groups);

/* NULL if the table lacks it. */
const struct config_key *keys_find(const struct config_key *keys, const char *name);
/* NULL if no group has it. */
const struct key_group *keys_find_group(const struct key_group *groups, const char *name);
