#include "gateway/config/normalize.h"

#include <ctype.h>
#include <iconv.h>

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"
#define DOS_END_OF_FILE '\x1A'

static const char *const spaces[] = {
    " ", "\t", "\f", "\v", "\u00A0", "\u2007", "\u2009", "\u200B", "\u202F", "\u3000", BYTE_ORDER_MARK,
};

static const struct quotes {
    const char *open;
    const char *close;
} quotes[] = { { "\"", "\"" }, { "'", "'" }, { "“", "”" }, { "‘", "’" }, { "„", "“" } };

/* What cannot be converted ends the text with a NUL, so that its line is refused later. */
static void append_utf16(struct buffer *out, const char *data, size_t size, const char *encoding)
{
    size_t room = size / 2 * 3;
    if (!buffer_reserve(out, room))
        return;
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter != -1) {
        char *to = out->data + out->size;
        iconv(converter, (char **)&data, &size, &to, &room);
        iconv_close(converter);
        out->size = (size_t)(to - out->data);
    }
    if (size > 0)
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
    uint32_t first = size >= 2 ? (uint32_t)bytes[0] << 8 | bytes[1] : 0;
    bool big_endian = first == 0xFEFF || (first > 0 && first < 0x80);
    bool little_endian = first == 0xFFFE || (first > 0 && (first & 0x80FF) == 0);
    if (big_endian || little_endian)
        append_utf16(out, data, size, big_endian ? "UTF-16BE" : "UTF-16LE");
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
