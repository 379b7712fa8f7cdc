/* A codec that was made from a profile: see docs/profiles.md. gateway/profiles/ fills these tables.
 *
 * profile.c copies a message into the robot's memory, which has a reading for each path of the profile. Then
 * profile_lines.c works out all lines from that memory, in order. So a line can rest on a key that came in an
 * earlier message, or on another topic. */
#pragma once

#include "base/expression.h"
#include "codecs/codec.h"
#include "codecs/conversions.h"

#define PROFILE_PATHS_MAX 192
#define PROFILE_LINES_MAX 256

struct profile_path {
    const char *text; /* For json_find(). NULL: the whole payload. */
    size_t report;
};

struct profile_report {
    struct report_type type;
    const char *topic;             /* A pattern. */
    const struct expression *when; /* Which of the topic's messages are this report. NULL: all. */
    bool partial;                  /* A key that is left out keeps its value. */
    bool retained;                 /* A message that the broker had stored counts. */
    bool bare;                     /* It reads the whole payload, which need not be JSON. */
    bool needs_value;              /* A message with none of its paths is a mistake. */
};

/* The names in a condition are numbered: the paths, then these. */
enum {
    NAME_ERROR_FAULTS = PROFILE_PATHS_MAX,
    NAME_FIRST_LINE, /* Plus a line's index: the field that this line sets. */
};

/* A path, or a constant. */
struct profile_argument {
    const struct reading *constant;
    size_t path;
};

/* Where a line takes its value from. It has a test, or else arguments. */
struct profile_source {
    const struct expression *test;       /* Gives 0 or 1. */
    const struct conversion *conversion; /* With NULL, the only argument is the value. */
    const struct profile_argument *arguments;
    size_t argument_count;
    const char *const *invalid_texts; /* As `invalid` of struct key, for texts. May be NULL. */
};

/* What a `fault =` line reads of each code. Paths start at the array's entry, or else at the message. */
struct fault_paths {
    const char *array; /* NULL if there is one code. "" is the whole message. */
    const char *code;  /* NULL: the entry or the payload itself. */
    const char *message, *hint, *component, *severity; /* Each may be NULL. */
    const struct word *severities;
    enum severity default_severity;
};

enum line_role {
    LINE_SETS_FIELD,
    LINE_SAYS_ONLINE,
    LINE_FLAGS_FAULT,
    LINE_LISTS_FAULTS,
};

struct profile_line {
    enum line_role role;
    size_t report;
    uint32_t reports; /* Bit n: a message of report n can change what the line, or its field, gives. */
    struct profile_source source;
    const struct expression *condition; /* Its `if`, or NULL. */
    struct key key;                     /* The field and what is done to the value. It has no wire key. */
    size_t first;                       /* The index of the first line of the same field. */

    const char *scope; /* For both kinds of fault. */
    const struct fault *fault;
    struct fault_paths faults;
};

static inline bool profile_line_is_constant(const struct profile_line *line)
{
    return !line->source.test && !line->source.conversion && line->source.arguments[0].constant;
}

struct profile {
    struct codec codec;
    struct profile_report *reports;
    size_t report_count;
    struct profile_path *paths;
    size_t path_count;
    struct profile_line *lines;
    size_t line_count;
};

/* For the members of the codec. */
int profile_decode(const struct codec *codec, const struct payload *payload, struct sink *sink);
size_t profile_memory_size(const struct profile *profile);
