/* Fields that the gateway works out itself, and that no report holds. */
#pragma once

#include "codecs/catalogue.h"

#define DERIVED_NEEDS_MAX 4

/* A make gets the field if its reports have all of `all`, and at least one of `any` where that is given. */
struct derived_field {
    enum field_id field; /* A number, a flag or a text of the whole robot. */
    struct field_ref all[DERIVED_NEEDS_MAX];
    struct field_ref any[DERIVED_NEEDS_MAX];
};

/* FIELD_NONE ends it. To add one, declare it in fields.def, give it a row, and set it in
 * gateway/model/derived.c, or from an observer with device_set_number(). */
extern const struct derived_field derived_fields[];
