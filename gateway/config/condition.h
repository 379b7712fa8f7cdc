/* A rule's condition: an expression whose names are fields. */
#pragma once

#include "base/expression.h"
#include "codecs/layout.h"

struct condition {
    const char *text; /* As it was written. NULL if there is none. */
    struct expression expression;
    bool names_online;
};

/* The field that a name's id stands for. FIELD_NONE is `online`, which is 0 or 1. */
static inline struct field_ref condition_field(uint32_t id)
{
    return (struct field_ref){ id / PART_COUNT, id % PART_COUNT };
}

static inline uint32_t condition_id(struct field_ref ref)
{
    return (uint32_t)ref.field * PART_COUNT + ref.part;
}

/* Whether it can be true for a make. A comparison with a field that the make lacks is false. */
bool condition_fits(const struct condition *condition, const struct layout *layout);

bool condition_names(const struct condition *condition, enum field_id field);
