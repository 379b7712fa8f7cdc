/* inih only recognizes `key = value` lines here. By itself it cuts long lines, ends a value at " ;", treats
 * an indented line as a continuation, and reports neither line numbers nor empty sections. So next_line()
 * feeds it, records the sections, and keeps each whole line to take the value from. */
#include "gateway/config/lines.h"

#include <ctype.h>
#include <ini.h>

#include "gateway/config/normalize.h"

struct cursor {
    struct lines *lines;
    struct reader *reader;
    char *rest;
    char *line;
    unsigned number;
    bool in_section;
    bool pending; /* inih has the line, and has not found a key in it. */
    int result;
};

static int note_section(struct cursor *cursor, char *line)
{
    char *close = strchr(line, ']');
    if (!close)
        return mistake(cursor->reader, cursor->number, "the section's heading lacks its closing ]");
    *close = '\0';
    const char *rest = trim_spaces(close + 1);
    if (*rest != '\0' && !strchr("#;", *rest))
        return mistake(cursor->reader, cursor->number,
                       "text follows the section's heading; give each key a line of its own");

    char *kind = normalize_spaces(line + 1);
    char *name = kind + strcspn(kind, " ");
    if (*name != '\0')
        *name++ = '\0';
    struct section section = { to_lowercase(kind), normalize_value(name, COMMENTS_NONE), cursor->number };
    cursor->in_section = true;
    buffer_append(&cursor->lines->sections, &section, sizeof section);
    return cursor->lines->sections.failed ? -ENOMEM : 0;
}

/* Only the key and its = must fit, so the blanks that may pad them are squeezed. */
static char *copy_front(char *to, size_t capacity, const char *line)
{
    size_t length = 0;
    for (; *line && length + sizeof "\r\n" < capacity; line++)
        if (!isblank((unsigned char)line[0]) || !isblank((unsigned char)line[1]))
            to[length++] = *line;
    memcpy(to + length, "\n", sizeof "\n");
    return to;
}

static char *next_line(char *to, int capacity, void *context)
{
    struct cursor *cursor = context;
    while (cursor->rest && !cursor->pending && cursor->result == 0) {
        cursor->line = trim_spaces(strsep(&cursor->rest, "\n"));
        cursor->number++;
        if (cursor->line[0] == '[') {
            cursor->result = note_section(cursor, cursor->line);
        } else if (!strchr("#;", cursor->line[0])) {
            cursor->pending = true;
            return copy_front(to, (size_t)capacity, cursor->line);
        }
    }
    return NULL;
}

static int note_entry(void *context, const char *section_name, const char *key, const char *cut_value)
{
    struct cursor *cursor = context;
    struct lines *lines = cursor->lines;
    char *separator = strpbrk(cursor->line, "=:");
    if (!separator || key[0] == '\0')
        return false;
    cursor->pending = false;
    if (!cursor->in_section) {
        cursor->result = mistake(cursor->reader, cursor->number,
                                 "this key is in no section; put a heading such as [mqtt] above it");
        return false;
    }

    *separator = '\0';
    struct entry entry = { to_lowercase(normalize_spaces(cursor->line)), trim_spaces(separator + 1),
                           cursor->number };
    buffer_append(&lines->entries, &entry, sizeof entry);
    struct section *end = (void *)(lines->sections.data + lines->sections.size);
    end[-1].entry_count++;
    return true;
}

static int refuse_nul(struct reader *reader, unsigned line, const char *text)
{
    for (; *text; text++)
        line += *text == '\n';
    return mistake(reader, line, "a NUL byte has no place in a text file; save the file as UTF-8");
}

int lines_add_source(struct lines *lines, const char *name, bool is_variable)
{
    struct reader *reader = lines->reader;
    struct source source = { arena_copy(&reader->scratch, name, strlen(name)), ++lines->count, is_variable };
    buffer_append(&reader->sources, &source, sizeof source);
    return !source.name || reader->sources.failed ? -ENOMEM : 0;
}

int lines_add_file(struct lines *lines, const char *path, const char *data, size_t size)
{
    struct reader *reader = lines->reader;
    CLEANUP(buffer_done) struct buffer normal = { 0 };
    normalize_encoding(data, size, &normal);
    size_t length = strlen(buffer_text(&normal));
    char *text = arena_copy(&reader->scratch, buffer_text(&normal), length);
    if (normal.failed || !text || lines_add_source(lines, path, false) < 0)
        return -ENOMEM;
    if (length < normal.size)
        return refuse_nul(reader, lines->count, text);

    struct cursor cursor = { lines, reader, text, .number = lines->count - 1 };
    if (ini_parse_stream(next_line, &cursor, note_entry, &cursor) < 0 || lines->entries.failed)
        return -ENOMEM;
    if (cursor.result < 0)
        return cursor.result;
    if (cursor.pending)
        return mistake(reader, cursor.number,
                       "this line is not `key = value`, a [section] or a # comment; a value takes one line");
    lines->count = cursor.number;
    return 0;
}

int lines_add_setting(struct lines *lines, const char *kind, const char *key, char *value)
{
    struct section section = { kind, "", lines->count, .entry_count = 1 };
    struct entry entry = { key, value, lines->count };
    buffer_append(&lines->sections, &section, sizeof section);
    buffer_append(&lines->entries, &entry, sizeof entry);
    return lines->sections.failed || lines->entries.failed ? -ENOMEM : 0;
}

void lines_finish(struct lines *lines)
{
    struct reader *reader = lines->reader;
    /* Never NULL, so that a loop may work out the end of no sections. */
    static struct section none;
    reader->sections = lines->sections.data ? (void *)lines->sections.data : &none;
    reader->section_count = lines->sections.size / sizeof(struct section);
    struct entry *entries = (void *)lines->entries.data;
    for (size_t i = 0; entries && i < reader->section_count; i++) {
        reader->sections[i].entries = entries;
        entries += reader->sections[i].entry_count;
    }
}

void lines_done(struct lines *lines)
{
    buffer_done(&lines->sections);
    buffer_done(&lines->entries);
}
