/* What the files of this folder share while one profile is read. They use the configuration's reader, so the
 * syntax and the messages are the same. */
#pragma once

#include "gateway/config/suggestion.h"
#include "gateway/config/values.h"
#include "gateway/profiles/profile_file.h"

struct builder {
    struct reader *reader;
    struct profile_file *file;
    struct profile *profile;
    struct fault *faults; /* Ends in an empty row. */
    unsigned line;        /* Of the entry at hand. */
    const char *key;      /* The same. */
};

#define REFUSE(builder, ...) mistake((builder)->reader, (builder)->line, __VA_ARGS__)

/* Lowercase words of letters and digits with one _ between them, as names in topics and JSON are. */
bool is_snake_case(const char *text, size_t length_max);

/* An entry's value without its comment, but with all its quotes. NULL after a mistake, which is in
 * `ret_result`. */
char *builder_value(struct builder *builder, const struct entry *entry, int *ret_result);

/* Checks a path and writes it as json_find() takes it. NULL stands for the whole payload. */
int builder_clean_path(struct builder *builder, const char *written, const char **ret);
/* The index of a path of the report at hand, which is the last one. It is added if it is new. */
int builder_add_path(struct builder *builder, const char *written, size_t *ret);

/* The first line that sets the field, or NULL. */
struct profile_line *builder_find_line(const struct builder *builder, struct field_ref ref);
