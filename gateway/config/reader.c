#include "gateway/config/reader.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/text.h"

#define WARNINGS_MAX 100

PRINTF(4, 0)
static void describe(struct error *to, const char *path, unsigned line, const char *format, va_list arguments)
{
    struct error raw;
    vsnprintf(raw.message, sizeof raw.message, format, arguments);
    error_set(&raw, 0, "%s:%u: %s", path, line, raw.message);
    text_copy_printable(to->message, sizeof to->message, raw.message, strlen(raw.message));
}

int mistake(struct reader *reader, unsigned line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    describe(reader->error, reader->config->path, line, format, arguments);
    va_end(arguments);
    return -EINVAL;
}

int warn_of(struct reader *reader, unsigned line, const char *format, ...)
{
    struct text_list *warnings = &reader->config->warnings;
    if (!warnings->items)
        warnings->items = arena_array(reader->arena, WARNINGS_MAX, sizeof *warnings->items);
    if (!warnings->items)
        return -ENOMEM;
    if (warnings->count == WARNINGS_MAX)
        return 0;

    struct error warning;
    va_list arguments;
    va_start(arguments, format);
    describe(&warning, reader->config->path, line, format, arguments);
    va_end(arguments);
    if (warnings->count == WARNINGS_MAX - 1)
        error_set(&warning, 0, "%s:%u: further warnings are left out", reader->config->path, line);
    return keep_text(reader, warning.message, &warnings->items[warnings->count++]);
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
