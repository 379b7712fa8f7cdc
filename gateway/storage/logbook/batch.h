/* Statements with their values, gathered on the loop for the writer. Its answers come back in the same form.
 */
#pragma once

#include "base/buffer.h"
#include "gateway/storage/logbook/statements.h"

#define RECORD_VALUES_MAX 16

struct datum {
    enum datum_type {
        DATUM_NULL,
        DATUM_INTEGER,
        DATUM_REAL, /* NaN is stored as NULL. */
        DATUM_TEXT,
        DATUM_FIELD, /* A field's name, which is stored as its id. */
    } type;
    union {
        int64_t integer;
        double real;
        const char *text; /* May be NULL. */
    };
};

#define AS_INTEGER(value) ((struct datum){ DATUM_INTEGER, .integer = (value) })
#define AS_TIME(value) AS_INTEGER((value) / MILLISECOND)
#define AS_REAL(value) ((struct datum){ DATUM_REAL, .real = (value) })
#define AS_TEXT(value) ((struct datum){ DATUM_TEXT, .text = (value) })
#define AS_FIELD(value) ((struct datum){ DATUM_FIELD, .text = (value) })

struct record {
    enum statement statement;
    size_t count;
    struct datum values[RECORD_VALUES_MAX];
};

/* Returns false, and adds nothing, if memory runs out. */
bool batch_add(struct buffer *batch, const struct record *record);
/* Reads the record at *offset, and moves that on. Its texts point into the batch. False at the end. */
bool batch_next(const struct buffer *batch, size_t *offset, struct record *ret);

/* NaN, or NULL, if the value is of another type. */
double datum_number(const struct datum *datum);
const char *datum_text(const struct datum *datum);
