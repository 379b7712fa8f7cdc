/* It searches the bytes and does not parse them, because a frame that is cut or broken holds the secret too.
 * A good frame stays good, and keeps its length. */
#include "codecs/m20/censor.h"

#include <ctype.h>
#include <strings.h>

#include "codecs/m20/frame.h"
#include "codecs/m20/options.h"

#define BLANK '*'

static bool starts_with(const uint8_t *at, const uint8_t *end, const char *text)
{
    size_t size = strlen(text);
    return (size_t)(end - at) >= size && strncasecmp((const char *)at, text, size) == 0;
}

static uint8_t *skip_space(uint8_t *at, const uint8_t *end)
{
    while (at < end && isspace(*at))
        at++;
    return at;
}

static uint8_t *blank_json_string(uint8_t *at, const uint8_t *end)
{
    for (bool escaped = false; at < end && (escaped || *at != '"'); at++) {
        escaped = !escaped && *at == '\\';
        *at = BLANK;
    }
    return at;
}

/* A number becomes 0 and spaces. */
static uint8_t *blank_json_word(uint8_t *at, const uint8_t *end)
{
    for (uint8_t blank = '0'; at < end && *at != ',' && *at != '}'; blank = ' ')
        *at++ = blank;
    return at;
}

/* False if Sn is an array or an object, whose end only a parser could find. */
static bool censor_json(uint8_t *at, const uint8_t *end)
{
    static const char key[] = "\"Sn\"";
    while (at < end) {
        if (*at != '"' || !starts_with(at, end, key)) {
            at++;
            continue;
        }
        at = skip_space(at + strlen(key), end);
        if (!starts_with(at, end, ":"))
            continue;
        at = skip_space(at + 1, end);
        if (starts_with(at, end, "[") || starts_with(at, end, "{"))
            return false;
        at = starts_with(at, end, "\"") ? blank_json_string(at + 1, end) : blank_json_word(at, end);
    }
    return true;
}

static void censor_xml(uint8_t *at, const uint8_t *end)
{
    static const char tag[] = "<Sn";
    while (at < end) {
        if (*at != '<' || !starts_with(at, end, tag)) {
            at++;
            continue;
        }
        at += strlen(tag);
        if (at == end || (*at != '>' && !isspace(*at)))
            continue;
        at = memchr(at, '>', (size_t)(end - at));
        if (!at)
            return;
        if (at[-1] == '/')
            continue;
        for (at++; at < end && !starts_with(at, end, "</Sn"); at++)
            *at = BLANK;
    }
}

bool m20_censor(const struct payload *payload, const struct settings *settings, uint8_t *copy)
{
    bool stream = setting_number(settings, M20_OPTION_TRANSPORT, M20_UDP) == M20_TCP;
    for (size_t at = 0; at < payload->size;) {
        uint8_t *start = copy + at;
        struct m20_piece piece = m20_next_piece(payload->data + at, payload->size - at, 0);
        at += piece.size;
        /* On a stream these may be the rest of a secret whose key was in the payload before. */
        if (stream && piece.kind == M20_PIECE_JUNK) {
            memset(start, BLANK, piece.size);
            continue;
        }
        /* A length that is too short leaves the rest of the body outside the frame. */
        if (at < payload->size) {
            struct m20_piece rest = m20_next_piece(payload->data + at, payload->size - at, 0);
            at += rest.kind == M20_PIECE_JUNK ? rest.size : 0;
        }

        /* Go by the body itself, since the header may be wrong. Where it does not tell, search for both. */
        const uint8_t *end = copy + at;
        bool whole = piece.kind == M20_PIECE_FRAME && end == start + piece.size;
        const uint8_t *body = whole ? start + M20_HEADER_SIZE : end;
        if (!starts_with(body, end, "<") && !censor_json(start, end))
            return false;
        if (!starts_with(body, end, "{"))
            censor_xml(start, end);
    }
    return true;
}
