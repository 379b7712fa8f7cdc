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
    if (lines->sections.size == 0) {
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

static int refuse_nul(struct reader *reader, const char *text)
{
    unsigned line = 1;
    for (; *text; text++)
        line += *text == '\n';
    return mistake(reader, line, "a NUL byte has no place in a text file; save the file as UTF-8");
}

int lines_read(struct lines *lines, struct reader *reader, const char *data, size_t size)
{
    normalize_encoding(data, size, &lines->text);
    size_t length = strlen(buffer_text(&lines->text));
    if (lines->text.failed)
        return -ENOMEM;
    if (length < lines->text.size)
        return refuse_nul(reader, lines->text.data);

    struct cursor cursor = { lines, reader, lines->text.data };
    if (ini_parse_stream(next_line, &cursor, note_entry, &cursor) < 0 || lines->entries.failed)
        return -ENOMEM;
    if (cursor.result < 0)
        return cursor.result;
    if (cursor.pending)
        return mistake(reader, cursor.number,
                       "this line is not `key = value`, a [section] or a # comment; a value takes one line");

    reader->sections = (void *)lines->sections.data;
    reader->section_count = lines->sections.size / sizeof(struct section);
    struct entry *entries = (void *)lines->entries.data;
    for (size_t i = 0; entries && i < reader->section_count; i++) {
        reader->sections[i].entries = entries;
        entries += reader->sections[i].entry_count;
    }
    return 0;
}

void lines_done(struct lines *lines)
{
    buffer_done(&lines->text);
    buffer_done(&lines->sections);
    buffer_done(&lines->entries);
}
