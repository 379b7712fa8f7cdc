#include "gateway/config/section_name.h"

#include "gateway/config/normalize.h"

int section_name_check(struct reader *reader, const struct section *section, size_t length_max,
                       const char *what, const char *example)
{
    if (is_made_of(section->name, NAME_CHARACTERS) && strlen(section->name) <= length_max)
        return 0;
    return mistake(reader, section->line,
                   "%s cannot name %s; use up to %zu letters, digits, - and _, as in [%s %s]",
                   shown(reader, section->name), what, length_max, section->kind, example);
}

char *section_name_in_lowercase(struct reader *reader, const struct section *section)
{
    char *name = arena_copy(reader->arena, section->name, strlen(section->name));
    return name ? to_lowercase(name) : NULL;
}

char *section_name_in_snake_case(struct reader *reader, const struct section *section)
{
    char *name = section_name_in_lowercase(reader, section);
    for (char *dash = name; dash && (dash = strchr(dash, '-'));)
        *dash = '_';
    return name;
}
