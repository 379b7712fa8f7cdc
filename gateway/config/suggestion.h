/* Finds what a misspelt word was meant to be. Start from { word }, then offer each right spelling. */
#pragma once

#include "base/base.h"

struct suggestion {
    const char *given;
    const char *nearest; /* NULL while nothing offered is like it. */
    unsigned distance;
    bool too_many; /* The choices do not fit in a message. */
    char choices[320];
    char advice[340];
};

void suggestion_offer(struct suggestion *suggestion, const char *spelling);

/* Whether the nearest differs only by a typo. */
bool suggestion_is_close(const struct suggestion *suggestion);

/* `did you mean "x"?`, else `use one of: x, y`, else `otherwise`. */
const char *suggestion_advice(struct suggestion *suggestion, const char *otherwise);
