#include "codecs/registry.h"

enum field_id registry_add_field(const struct field *field)
{
    if (catalogue_end == FIELD_COUNT)
        return FIELD_NONE;
    catalogue[catalogue_end] = *field;
    return catalogue_end++;
}

void registry_remove_fields(enum field_id first)
{
    while (catalogue_end > first)
        catalogue[--catalogue_end] = (struct field){ 0 };
}

bool registry_replace_codec(const struct codec *old, const struct codec *codec)
{
    size_t index = 0;
    while (codecs[index] != old)
        index++;
    if (index == CODECS_MAX - 1)
        return false;
    codecs[index] = codec;
    if (!codec)
        memmove(&codecs[index], &codecs[index + 1], (CODECS_MAX - 1 - index) * sizeof(const struct codec *));
    return true;
}
