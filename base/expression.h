/* Conditions such as `a - b > 15 or (mode == idle and c < 2)`.
 * The caller says what names there are, and what their values are. */
#pragma once

#include <math.h>

#include "base/error.h"

#define EXPRESSION_STEPS_MAX 128 /* Names, values and operators together. */
#define EXPRESSION_DEPTH_MAX 16

enum expression_operator {
    EXPRESSION_NAME,
    EXPRESSION_NUMBER,
    EXPRESSION_TEXT,
    /* Each of the rest takes two operands. */
    EXPRESSION_ADD,
    EXPRESSION_SUBTRACT,
    EXPRESSION_MULTIPLY,
    EXPRESSION_DIVIDE,
    EXPRESSION_EQUAL,
    EXPRESSION_NOT_EQUAL,
    EXPRESSION_LESS,
    EXPRESSION_LESS_OR_EQUAL,
    EXPRESSION_GREATER,
    EXPRESSION_GREATER_OR_EQUAL,
    EXPRESSION_AND,
    EXPRESSION_OR,
};

struct expression_step {
    enum expression_operator operation;
    uint32_t id; /* Of a name. */
    double number;
    const char *text;
};

/* An operator comes after its operands. */
struct expression {
    const struct expression_step *steps;
    size_t count;
};

/* What may stand to the right of a name's == or !=. */
enum name_type {
    NAME_NUMBER, /* A sum. */
    NAME_FLAG,   /* 0, 1, a word such as yes or false, or a sum that starts with a name. */
    NAME_TEXT,   /* A text, in quotes or not. It is never taken for a name. */
    NAME_ANY,    /* A text, unless it is true or false, or starts as a number or with a bracket. */
};

/* Embed one in the caller's own struct. A function that fails sets the error and returns a negative errno. */
struct expression_names {
    /* A name in quotes may hold any character. One without ends at a space or at one of ()+-*&|=!<>/. */
    int (*find)(struct expression_names *names, const char *name, uint32_t *ret_id, enum name_type *ret_type,
                struct error *error);
    /* May be NULL. May refuse the text that a name is compared with, or change its letter case. */
    int (*check_text)(struct expression_names *names, uint32_t id, char *text, struct error *error);
    /* Memory that lasts as long as the expression, which frees none. NULL when it runs out. */
    void *(*allocate)(struct expression_names *names, size_t size);
};

/* Its own messages quote only names that find() has accepted. Returns 0, -EINVAL or -ENOMEM. */
int expression_parse(const char *text, struct expression_names *names, struct expression *ret,
                     struct error *error);

/* In this order, so that `and` is the smaller of two and `or` the larger. */
enum truth {
    TRUTH_FALSE,
    TRUTH_UNKNOWN,
    TRUTH_TRUE,
};

struct expression_value {
    double number;    /* NaN with no text: it is not known, and nor is a comparison with it. */
    const char *text; /* NULL for a number. */
    bool lacking;     /* It can never have a value, so a comparison with it is false. */
};

#define VALUE_UNKNOWN ((struct expression_value){ NAN })
#define VALUE_LACKING ((struct expression_value){ NAN, .lacking = true })

typedef struct expression_value expression_lookup(const void *context, uint32_t id);

enum truth expression_test(const struct expression *condition, expression_lookup *lookup,
                           const void *context);

bool expression_equal(const struct expression *a, const struct expression *b);
