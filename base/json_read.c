#include "base/json_read.h"

#include <ctype.h>
#include <math.h>
#include <strings.h>

#include "base/buffer.h"

static bool is_too_deep(const cJSON *item, unsigned depth)
{
    if (!(item->type & (cJSON_Array | cJSON_Object)))
        return false;
    if (depth == NESTING_MAX)
        return true;
    for (const cJSON *child = item->child; child; child = child->next)
        if (is_too_deep(child, depth + 1))
            return true;
    return false;
}

static enum refusal parse_strictly(const char *text, size_t size, cJSON **ret)
{
    const char *end = NULL;
    CLEANUP(json_freep) cJSON *root = cJSON_ParseWithLengthOpts(text, size, &end, false);
    if (!root || end != text + size)
        return REFUSAL_MALFORMED;
    if (is_too_deep(root, 0))
        return REFUSAL_TOO_DEEP;
    *ret = TAKE(root);
    return REFUSAL_NONE;
}

/* The length of the word for "not a number" that starts the text, or 0. */
static size_t non_finite_length(const char *text, size_t size)
{
    static const char *const words[] = { "infinity", "inf", "nan" };
    for (size_t i = 0; i < LENGTH_OF(words); i++) {
        size_t length = strlen(words[i]);
        if (length <= size && strncasecmp(text, words[i], length) == 0)
            return length;
    }
    return 0;
}

#define ESCAPE_SIZE 6

/* The UTF-16 unit of the \uXXXX that starts the text, or -1. */
static long escaped_unit(const char *text, size_t size)
{
    if (size < ESCAPE_SIZE || text[0] != '\\' || text[1] != 'u')
        return -1;
    char digits[] = { text[2], text[3], text[4], text[5], '\0' };
    return strspn(digits, "0123456789abcdefABCDEF") == 4 ? strtol(digits, NULL, 16) : -1;
}

static bool is_high_surrogate(long unit)
{
    return unit >= 0xD800 && unit <= 0xDBFF;
}

static bool is_low_surrogate(long unit)
{
    return unit >= 0xDC00 && unit <= 0xDFFF;
}

/* Copies the string whose opening quote is at *at, and moves past it. */
static enum refusal mend_string(const char *text, size_t size, size_t *at, struct buffer *mended)
{
    size_t start = *at;
    for (size_t i = start + 1; i < size;) {
        if (text[i] == '"') {
            buffer_append(mended, text + start, i + 1 - start);
            *at = i + 1;
            return REFUSAL_NONE;
        }
        if (text[i] == '\0')
            return REFUSAL_MALFORMED;
        if (text[i] != '\\' || i + 1 == size || text[i + 1] != 'u') {
            i += text[i] == '\\' ? 2 : 1;
            continue;
        }

        long unit = escaped_unit(text + i, size - i);
        if (unit < 0)
            return size - i < ESCAPE_SIZE && !memchr(text + i, '"', size - i) ? REFUSAL_TRUNCATED
                                                                              : REFUSAL_MALFORMED;
        i += ESCAPE_SIZE;
        if (is_high_surrogate(unit) && is_low_surrogate(escaped_unit(text + i, size - i))) {
            i += ESCAPE_SIZE;
        } else if (unit == 0 || is_high_surrogate(unit) || is_low_surrogate(unit)) {
            buffer_append(mended, text + start, i - ESCAPE_SIZE - start);
            buffer_append_text(mended, "\\uFFFD");
            start = i;
        }
    }
    return REFUSAL_TRUNCATED;
}

/* Rewrites what cJSON would misread, and finds the causes that it does not tell apart. */
static enum refusal mend(const char *text, size_t size, bool allow_nan, struct buffer *mended)
{
    int depth = 0;
    for (size_t at = 0; at < size;) {
        char next = text[at];
        bool starts_value = at > 0 && strchr(":,[- \t\r\n", text[at - 1]);
        size_t word = allow_nan && starts_value ? non_finite_length(text + at, size - at) : 0;
        if (next == '"') {
            enum refusal cause = mend_string(text, size, &at, mended);
            if (cause)
                return cause;
        } else if (word > 0) {
            buffer_append_text(mended, "1e999 ");
            at += word;
        } else {
            depth += (next == '{' || next == '[') - (next == '}' || next == ']');
            if (depth > NESTING_MAX)
                return REFUSAL_TOO_DEEP;
            if (next == '\0' || depth < 0)
                return REFUSAL_MALFORMED;
            buffer_append_char(mended, next);
            at++;
        }
    }
    return depth > 0 ? REFUSAL_TRUNCATED : mended->failed ? REFUSAL_NO_MEMORY : REFUSAL_NONE;
}

/* Each value but the outermost follows a comma or an opening bracket. */
static bool has_too_many_values(const char *text, size_t size)
{
    if (size <= 2 * JSON_VALUES_MAX)
        return false;
    size_t count = 1;
    bool quoted = false;
    for (size_t at = 0; at < size; at += quoted && text[at] == '\\' ? 2 : 1) {
        quoted ^= text[at] == '"';
        count += !quoted && (text[at] == ',' || text[at] == '[' || text[at] == '{');
    }
    return count > JSON_VALUES_MAX;
}

static enum refusal parse(const char *text, size_t size, bool allow_nan, cJSON **ret)
{
    while (size > 0 && (text[size - 1] == '\0' || isspace((unsigned char)text[size - 1])))
        size--;
    if (size == 0)
        return REFUSAL_TRUNCATED;

    bool crowded = has_too_many_values(text, size);
    bool plain = !crowded && !memchr(text, '\\', size) && !memchr(text, '\0', size);
    if (plain && parse_strictly(text, size, ret) == REFUSAL_NONE)
        return REFUSAL_NONE;

    CLEANUP(buffer_done) struct buffer mended = { 0 };
    enum refusal cause = mend(text, size, allow_nan, &mended);
    if (!cause && crowded)
        return REFUSAL_TOO_BIG;
    return cause ? cause : parse_strictly(mended.data, mended.size, ret);
}

enum refusal json_parse(const char *text, size_t size, cJSON **ret)
{
    return parse(text, size, false, ret);
}

enum refusal json_parse_allowing_nan(const char *text, size_t size, cJSON **ret)
{
    return parse(text, size, true, ret);
}

const cJSON *json_member(const cJSON *object, const char *name)
{
    if (!object || !(object->type & cJSON_Object))
        return NULL;
    /* Codecs ask for dozens of names in each report. The first letter spares most of the comparisons. */
    for (const cJSON *member = object->child; member; member = member->next)
        if (member->string[0] == name[0] && strcmp(member->string, name) == 0)
            return member;
    return NULL;
}

const char *json_member_text(const cJSON *object, const char *name)
{
    return cJSON_GetStringValue(json_member(object, name));
}

double json_number(const cJSON *item)
{
    return item && (item->type & cJSON_Number) && isfinite(item->valuedouble) ? item->valuedouble : NAN;
}
