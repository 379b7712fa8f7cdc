/* A profile as it was read from its text, with its samples. docs/profiles.md describes the format. */
#pragma once

#include "codecs/profile.h"
#include "gateway/config/arena.h"
#include "gateway/config/config.h"

#define PROFILE_FILE_MAX (256 * KIB)

enum test_action {
    TEST_SEND,
    TEST_WAIT,
    TEST_EXPECT,
    TEST_ABSENT,
    TEST_ALERTS,
};

/* In a test's condition, a name is an index into the profile's lines. These come after them. */
enum {
    TEST_NAME_CODE = PROFILE_LINES_MAX, /* Plus the index: the `_code` of that line's state. */
    TEST_NAME_ONLINE = 2 * PROFILE_LINES_MAX,
};

struct test_step {
    enum test_action action;
    unsigned line;
    const char *text; /* The payload. */
    const char *topic;
    usec_t duration;
    const struct expression *condition;
    struct text_list names;
};

struct profile_test {
    const char *name;
    struct test_step *steps;
    size_t step_count;
};

struct profile_file {
    struct profile profile;
    const char *path;
    const char *text; /* Without its tests and lines of comment. It gives the same profile. */
    struct profile_test *tests;
    size_t test_count;
    enum field_id first_field; /* It added the catalogue's fields from here on. */
    struct config_arena arena;
};

/* Adds the fields that the profile declares to the catalogue. The error names the line and the cure. */
int profile_parse(const char *path, const char *text, size_t size, struct profile_file **ret,
                  struct error *error);
/* Removes those fields again, so free the newest profile first. Takes NULL. */
void profile_free(struct profile_file *file);

/* Whether a built-in make or a section of the configuration has the name. */
bool profile_type_is_taken(const char *name);

static inline void profile_freep(struct profile_file **file)
{
    profile_free(*file);
}
