/* An [alert NAME], and how a device finds the ones that are for it. */
#pragma once

#include "gateway/config/condition.h"
#include "gateway/config/config.h"

/* A {field} in a message. */
struct placeholder {
    size_t start;
    size_t length;        /* With its braces. */
    struct field_ref ref; /* FIELD_NONE is {device}. */
};

struct rule {
    const char *code; /* The section's name. */
    const char *name; /* The same in snake_case. */
    struct condition when;
    struct condition clear; /* With no text, the alert clears when `when` is false. */
    usec_t duration;        /* `for` */
    enum severity severity;
    const char *message; /* Made from `when` if none is given. */
    struct placeholder *placeholders;
    size_t placeholder_count;
    struct text_list devices; /* Names and patterns. Empty: all that have the fields. */
};

/* For the loader, once it has read every rule. Returns 0 or -ENOMEM. */
struct reader;
int rules_make_index(struct reader *reader);

/* In logarithmic time. NULL if there is none. */
const struct rule *config_find_rule(const struct config *config, const char *code);

/* A bit for each rule, set if it is for this robot. The caller frees them. NULL when memory runs out.
 * There must be a rule. */
uint64_t *config_rules_for(const struct config *config, const struct codec *codec, const char *name);
