#include "gateway/config/reader.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/text.h"

#define WARNINGS_MAX 100

void config_reader_done(struct reader *reader)
{
    free(reader->vocabulary);
    buffer_done(&reader->sources);
    arena_done(&reader->scratch);
}

const struct source *source_of(const struct reader *reader, unsigned line)
{
    const struct source *sources = (const void *)reader->sources.data;
    size_t last = reader->sources.size / sizeof *sources - 1;
    while (last > 0 && sources[last].first_line > line)
        last--;
    return &sources[last];
}

const char *place_of(const struct reader *reader, unsigned line, struct error *place)
{
    const struct source *source = source_of(reader, line);
    if (source->is_variable)
        error_set(place, 0, "%s", source->name);
    else
        error_set(place, 0, "%s:%u", source->name, line + 1 - source->first_line);
    return place->message;
}

const char *other_place(const struct reader *reader, unsigned line, unsigned from, struct error *place)
{
    const struct source *source = source_of(reader, line);
    if (source == source_of(reader, from))
        error_set(place, 0, "on line %u", line + 1 - source->first_line);
    else
        error_set(place, 0, "in %s", place_of(reader, line, place));
    return place->message;
}

static void put_place_before(const struct reader *reader, unsigned line, struct error *message)
{
    struct error raw;
    error_set(&raw, 0, "%s: %s", place_of(reader, line, &raw), message->message);
    text_copy_printable(message->message, sizeof message->message, raw.message, strlen(raw.message));
}

int mistake(struct reader *reader, unsigned line, const char *format, ...)
{
    struct error message;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message.message, sizeof message.message, format, arguments);
    va_end(arguments);
    put_place_before(reader, line, &message);
    *reader->error = message;
    return -EINVAL;
}

static int add_warning(struct reader *reader, unsigned line, struct error *warning)
{
    struct text_list *warnings = &reader->config->warnings;
    if (!warnings->items)
        warnings->items = arena_array(reader->arena, WARNINGS_MAX, sizeof *warnings->items);
    if (!warnings->items)
        return -ENOMEM;
    put_place_before(reader, line, warning);
    /* A line of [defaults] is read once for each device. */
    if (warnings->count == WARNINGS_MAX || text_list_has(warnings, warning->message))
        return 0;
    if (warnings->count == WARNINGS_MAX - 1) {
        error_set(warning, 0, "further warnings are left out");
        put_place_before(reader, line, warning);
    }
    return keep_text(reader, warning->message, &warnings->items[warnings->count++]);
}

int warn_of(struct reader *reader, unsigned line, const char *format, ...)
{
    struct error warning;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    return add_warning(reader, line, &warning);
}

int warn_once(struct reader *reader, unsigned line, const char *format, ...)
{
    struct error warning;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    const struct text_list *warnings = &reader->config->warnings;
    for (size_t i = 0; i < warnings->count; i++)
        if (strstr(warnings->items[i], warning.message))
            return 0;
    return add_warning(reader, line, &warning);
}

const char *shown(struct reader *reader, const char *text)
{
    /* These suggest a URL with a password, or two lines that were joined. */
    if (strpbrk(text, "@=:") || strcasestr(text, "password") || strcasestr(text, "token") ||
        strlen(text) + sizeof "\"\"" > sizeof reader->shown)
        return "what is written here";
    snprintf(reader->shown, sizeof reader->shown, "\"%s\"", text);
    return reader->shown;
}

int keep_text(struct reader *reader, const char *text, const char **ret)
{
    *ret = arena_copy(reader->arena, text, strlen(text));
    return *ret ? 0 : -ENOMEM;
}

struct entry *section_find(const struct section *section, const char *key)
{
    for (size_t i = 0; i < section->entry_count; i++)
        if (same_text(section->entries[i].key, key) && section->entries[i].value[0] != '\0')
            return &section->entries[i];
    return NULL;
}
