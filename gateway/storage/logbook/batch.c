#include "gateway/storage/logbook/batch.h"

#include <math.h>

static bool is_text(enum datum_type type)
{
    return type == DATUM_TEXT || type == DATUM_FIELD;
}

bool batch_add(struct buffer *batch, const struct record *record)
{
    size_t before = batch->size;
    buffer_append_char(batch, (char)record->statement);
    buffer_append_char(batch, (char)record->count);
    for (const struct datum *datum = record->values; datum < record->values + record->count; datum++) {
        enum datum_type type = is_text(datum->type) && !datum->text ? DATUM_NULL : datum->type;
        buffer_append_char(batch, (char)type);
        if (is_text(type))
            buffer_append(batch, datum->text, strlen(datum->text) + 1);
        else if (type != DATUM_NULL)
            buffer_append(batch, &datum->integer, sizeof datum->integer);
    }
    if (!batch->failed)
        return true;
    batch->failed = false;
    batch->size = before;
    return false;
}

bool batch_next(const struct buffer *batch, size_t *offset, struct record *ret)
{
    if (*offset >= batch->size)
        return false;
    const char *at = batch->data + *offset;
    ret->statement = (enum statement) * at++;
    ret->count = (size_t)*at++;
    for (struct datum *datum = ret->values; datum < ret->values + ret->count; datum++) {
        datum->type = (enum datum_type) * at++;
        if (is_text(datum->type)) {
            datum->text = at;
            at += strlen(at) + 1;
        } else if (datum->type != DATUM_NULL) {
            memcpy(&datum->integer, at, sizeof datum->integer);
            at += sizeof datum->integer;
        }
    }
    *offset = (size_t)(at - batch->data);
    return true;
}

double datum_number(const struct datum *datum)
{
    if (datum->type == DATUM_INTEGER)
        return (double)datum->integer;
    return datum->type == DATUM_REAL && isfinite(datum->real) ? datum->real : NAN;
}

const char *datum_text(const struct datum *datum)
{
    return datum->type == DATUM_TEXT ? datum->text : NULL;
}
