#include "gateway/config/normalize.h"

#include <ctype.h>

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"
#define DOS_END_OF_FILE '\x1A'

static const char *const spaces[] = {
    " ", "\t", "\f", "\v", "\u00A0", "\u2007", "\u2009", "\u200B", "\u202F", "\u3000", BYTE_ORDER_MARK,
};

static const struct quotes {
    const char *open;
    const char *close;
} quotes[] = { { "\"", "\"" }, { "'", "'" }, { "“", "”" }, { "‘", "’" }, { "„", "“" } };

static void append_utf8(struct buffer *out, uint32_t character)
{
    static const uint8_t leads[] = { 0, 0xC0, 0xE0, 0xF0 };
    unsigned more = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    buffer_append_char(out, (char)(leads[more] | character >> 6 * more));
    while (more-- > 0)
        buffer_append_char(out, (char)(0x80 | (character >> 6 * more & 0x3F)));
}

static uint32_t utf16_unit(const uint8_t *at, bool big_endian)
{
    return (uint32_t)at[!big_endian] << 8 | at[big_endian];
}

/* A lone surrogate comes out as invalid UTF-8 and half a unit as a NUL, so their lines are refused later. */
static void append_utf16(struct buffer *out, const uint8_t *data, size_t size, bool big_endian)
{
    for (size_t at = 0; at + 2 <= size; at += 2) {
        uint32_t character = utf16_unit(data + at, big_endian);
        uint32_t next = at + 4 <= size ? utf16_unit(data + at + 2, big_endian) : 0;
        if ((character & 0xFC00) == 0xD800 && (next & 0xFC00) == 0xDC00) {
            character = 0x10000 + ((character & 0x3FF) << 10 | (next & 0x3FF));
            at += 2;
        }
        append_utf8(out, character);
    }
    if (size % 2)
        buffer_append_char(out, '\0');
}

static void unify_line_ends(struct buffer *text)
{
    size_t kept = 0;
    for (size_t at = 0; at < text->size; at++) {
        char character = text->data[at];
        if (character == '\r' && at + 1 < text->size && text->data[at + 1] == '\n')
            continue;
        text->data[kept++] = character == '\r' ? '\n' : character;
    }
    text->size = kept > 0 && text->data[kept - 1] == DOS_END_OF_FILE ? kept - 1 : kept;
}

void normalize_encoding(const char *data, size_t size, struct buffer *out)
{
    const uint8_t *bytes = (const uint8_t *)data;
    /* UTF-16 starts with its mark, or with a character of ASCII. */
    uint32_t first = size >= 2 ? utf16_unit(bytes, true) : 0;
    bool big_endian = first == 0xFEFF || (first > 0 && first < 0x80);
    bool little_endian = first == 0xFFFE || (first > 0 && (first & 0x80FF) == 0);
    if (big_endian || little_endian)
        append_utf16(out, bytes, size, big_endian);
    else
        buffer_append(out, data, size);

    if (after_prefix(buffer_text(out), BYTE_ORDER_MARK))
        buffer_consume(out, strlen(BYTE_ORDER_MARK));
    unify_line_ends(out);
}

/* The length of the space that starts the text, or 0. */
static size_t space_length(const char *text)
{
    if (*text == '\0' || (*text >= ' ' && *text <= '~'))
        return *text == ' ';
    for (size_t i = 0; i < LENGTH_OF(spaces); i++)
        if (after_prefix(text, spaces[i]))
            return strlen(spaces[i]);
    return 0;
}

static char *skip_spaces(char *text)
{
    for (size_t length; (length = space_length(text)) > 0;)
        text += length;
    return text;
}

char *trim_spaces(char *text)
{
    char *start = skip_spaces(text);
    char *end = start;
    for (char *at = start; *at; at = skip_spaces(end))
        end = at + 1;
    *end = '\0';
    return start;
}

char *normalize_spaces(char *text)
{
    char *start = trim_spaces(text);
    char *to = start;
    for (const char *from = start; *from;) {
        size_t length = space_length(from);
        *to++ = length > 0 ? ' ' : *from;
        from += LARGER(length, 1);
    }
    *to = '\0';
    return start;
}

static const struct quotes *opening_quote(const char *text)
{
    for (size_t i = 0; i < LENGTH_OF(quotes); i++)
        if (after_prefix(text, quotes[i].open))
            return &quotes[i];
    return NULL;
}

char *take_quoted(char **text)
{
    const struct quotes *pair = opening_quote(*text);
    char *inside = pair ? *text + strlen(pair->open) : NULL;
    char *close = pair ? strstr(inside, pair->close) : NULL;
    if (!close)
        return NULL;
    *close = '\0';
    *text = close + strlen(pair->close);
    return inside;
}

/* Returns what is between quotes that go round the whole value, or NULL. */
static char *unquote(char *value)
{
    const struct quotes *pair = opening_quote(value);
    if (!pair)
        return NULL;
    char *inside = value + strlen(pair->open);
    for (char *close = inside; (close = strstr(close, pair->close)); close++) {
        char *after = close + strlen(pair->close);
        char *rest = skip_spaces(after);
        if (*rest == '\0' || (rest > after && strchr("#;", *rest))) {
            *close = '\0';
            return inside;
        }
    }
    return NULL;
}

static bool starts_comment(const char *value, const char *at, enum comment_style style)
{
    if (!strchr(style == COMMENTS_PROSE ? "#" : "#;", *at))
        return false;
    if (at == value)
        return at[1] == ' ';
    return at[-1] == ' ' && (style == COMMENTS_ANY || at[1] == ' ' || at[1] == '\0');
}

char *normalize_value(char *value, enum comment_style style)
{
    value = style == COMMENTS_NONE ? trim_spaces(value) : normalize_spaces(value);
    char *inside = unquote(value);
    if (inside || style == COMMENTS_NONE)
        return inside ? inside : value;

    for (char *at = value; *at; at++) {
        char *close = *at == '"' ? strchr(at + 1, '"') : NULL;
        if (close) {
            at = close;
        } else if (starts_comment(value, at, style)) {
            *at = '\0';
            break;
        }
    }
    return trim_spaces(value);
}

char *to_lowercase(char *text)
{
    for (char *at = text; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return text;
}
