#include "gateway/config/origins.h"

int origins_start(struct reader *reader)
{
    reader->config->origins = arena_array(reader->arena, 1, sizeof *reader->config->origins);
    return reader->config->origins ? 0 : -ENOMEM;
}

/* A URL may hold a login, or be a secret as a whole, as a webhook's is. */
static bool may_hold_secret(const struct entry *entry)
{
    return same_text(entry->key, "url") || same_text(entry->key, "username") || strstr(entry->value, "://") ||
           strchr(entry->value, '@');
}

static const char *heading_of(struct reader *reader, const struct section *section)
{
    return arena_printf(reader->arena, "%s%s%s", section->kind, section->name[0] ? " " : "", section->name);
}

int origins_note(struct reader *reader, const struct section *section, const struct entry *entry, bool secret)
{
    struct origins *origins = reader->config->origins;
    /* Defaults are noted where a device takes them. */
    if (!origins || same_text(section->kind, "defaults"))
        return 0;
    struct origin *origin = arena_array(reader->arena, 1, sizeof *origin);
    const char *defaults = entry->defaults ? heading_of(reader, entry->defaults) : "";
    if (!origin || !defaults)
        return -ENOMEM;

    struct error place;
    origin->heading = section == origins->section ? origins->last->heading : heading_of(reader, section);
    origin->place = arena_printf(reader->arena, entry->defaults ? "%s, in [%s]" : "%s",
                                 place_of(reader, entry->line, &place), defaults);
    if (!origin->heading || !origin->place || keep_text(reader, entry->key, &origin->key) < 0 ||
        (!secret && !may_hold_secret(entry) && keep_text(reader, entry->value, &origin->value) < 0))
        return -ENOMEM;
    *(origins->last ? &origins->last->next : &origins->first) = origin;
    origins->last = origin;
    origins->section = section;
    return 0;
}
