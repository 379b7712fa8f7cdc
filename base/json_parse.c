/* In place of cJSON's parser, which took two fifths of a busy gateway's CPU, misreads \u0000, knows no NaN,
 * has no useful bounds, and does not tell a broken text from one that is cut short. */
#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <strings.h>

#include "base/json_read.h"

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"
#define REPLACEMENT_CHARACTER 0xFFFD
/* So many always fit a uint64_t. */
#define DIGITS_MAX 19

struct parser {
    char *at, *end; /* In a copy of the text, which has a NUL at its end and keeps the strings. */
    cJSON *nodes;
    size_t count, capacity;
    bool allow_nan;
};

static enum refusal unexpected(const struct parser *parser)
{
    return parser->at == parser->end ? REFUSAL_TRUNCATED : REFUSAL_MALFORMED;
}

static void skip_blanks(struct parser *parser)
{
    while (*parser->at != '\0' && (unsigned char)*parser->at <= ' ')
        parser->at++;
}

static bool take(struct parser *parser, char wanted)
{
    skip_blanks(parser);
    bool found = *parser->at == wanted;
    parser->at += found;
    return found;
}

/* The UTF-16 unit of the \uXXXX that starts the text, or -1. */
static long escaped_unit(const char *text)
{
    if (text[0] != '\\' || text[1] != 'u')
        return -1;
    char digits[5] = "";
    for (size_t i = 0; i < 4; i++)
        if (!isxdigit((unsigned char)(digits[i] = text[2 + i])))
            return -1;
    return strtol(digits, NULL, 16);
}

static char *put_utf8(char *to, long code)
{
    static const uint8_t marks[] = { 0, 0xC0, 0xE0, 0xF0 };
    int following = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *to++ = (char)(marks[following] | code >> 6 * following);
    while (following-- > 0)
        *to++ = (char)(0x80 | (code >> 6 * following & 0x3F));
    return to;
}

/* Returns the code point, or -1 with the parser at the character that does not fit. */
static long read_escape(struct parser *parser)
{
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    const char *letter = parser->at[1] ? strchr(letters, parser->at[1]) : NULL;
    if (letter) {
        parser->at += 2;
        return meanings[letter - letters];
    }
    long unit = escaped_unit(parser->at);
    if (unit < 0) {
        parser->at += parser->at[1] == 'u' ? 2 + strspn(parser->at + 2, "0123456789abcdefABCDEF") : 1;
        return -1;
    }
    parser->at += 6;
    long second = escaped_unit(parser->at);
    if (unit >= 0xD800 && unit < 0xDC00 && second >= 0xDC00 && second < 0xE000) {
        parser->at += 6;
        return 0x10000 + ((unit & 0x3FF) << 10) + (second & 0x3FF);
    }
    return unit == 0 || (unit >= 0xD800 && unit < 0xE000) ? REPLACEMENT_CHARACTER : unit;
}

/* After the opening quote. It is unescaped in place, since no escape is shorter than what it stands for. */
static enum refusal read_string(struct parser *parser, char **ret)
{
    char *to = *ret = parser->at;
    for (;;) {
        size_t length = strcspn(parser->at, "\"\\");
        if (to != parser->at)
            memmove(to, parser->at, length);
        to += length;
        parser->at += length;
        if (*parser->at == '"')
            break;
        long code = *parser->at == '\\' ? read_escape(parser) : -1;
        if (code < 0)
            return unexpected(parser);
        to = put_utf8(to, code);
    }
    *to = '\0';
    parser->at++;
    return REFUSAL_NONE;
}

static size_t read_digits(struct parser *parser, uint64_t *number)
{
    char *at = parser->at;
    uint64_t value = *number;
    for (; *at >= '0' && *at <= '9'; at++)
        value = value * 10 + (uint64_t)(*at - '0');
    size_t count = (size_t)(at - parser->at);
    parser->at = at;
    *number = value;
    return count;
}

/* A double may not hold all of the digits, so the quotient is corrected by the exact remainder. */
static double divide(uint64_t digits, double divisor)
{
    double rounded = (double)digits;
    double quotient = rounded / divisor;
    int64_t lost = (int64_t)(digits - (uint64_t)rounded);
    return lost == 0 ? quotient : quotient + (fma(-quotient, divisor, rounded) + (double)lost) / divisor;
}

/* A plain decimal is spared the far slower strtod(). NaN if there is no digit. */
static double read_decimal(struct parser *parser)
{
    static const double powers_of_ten[DIGITS_MAX + 1] = { 1,    1e1,  1e2,  1e3,  1e4,  1e5,  1e6,
                                                          1e7,  1e8,  1e9,  1e10, 1e11, 1e12, 1e13,
                                                          1e14, 1e15, 1e16, 1e17, 1e18, 1e19 };
    const char *start = parser->at;
    uint64_t digits = 0;
    size_t count = read_digits(parser, &digits), decimals = 0;
    if (*parser->at == '.') {
        parser->at++;
        count += decimals = read_digits(parser, &digits);
    }
    if (count == 0)
        return NAN;
    if (count > DIGITS_MAX || *parser->at == 'e' || *parser->at == 'E') {
        char *end = NULL;
        double number = strtod(start, &end);
        parser->at = end;
        return number;
    }
    return divide(digits, powers_of_ten[decimals]);
}

static enum refusal read_word(struct parser *parser, cJSON *node, bool negative)
{
    static const struct {
        const char *text;
        int type;
    } words[] = {
        { "true", cJSON_True },       { "false", cJSON_False }, { "null", cJSON_NULL },
        { "infinity", cJSON_Number }, { "inf", cJSON_Number },  { "nan", cJSON_Number },
    };
    size_t left = (size_t)(parser->end - parser->at);
    enum refusal cause = unexpected(parser);
    for (size_t i = 0; i < LENGTH_OF(words); i++) {
        size_t length = strlen(words[i].text);
        bool is_number = words[i].type == cJSON_Number;
        if (is_number ? !parser->allow_nan || node == parser->nodes : negative)
            continue;
        if ((is_number ? strncasecmp : strncmp)(parser->at, words[i].text, SMALLER(length, left)) != 0)
            continue;
        cause = REFUSAL_TRUNCATED;
        if (length > left)
            continue;
        parser->at += length;
        node->type = words[i].type;
        node->valuedouble = !is_number ? 0 : negative ? -INFINITY : INFINITY;
        return REFUSAL_NONE;
    }
    return cause;
}

static enum refusal read_number_or_word(struct parser *parser, cJSON *node)
{
    bool negative = *parser->at == '-';
    parser->at += negative;
    if (!(*parser->at >= '0' && *parser->at <= '9') && !(negative && *parser->at == '.'))
        return read_word(parser, node, negative);
    double number = read_decimal(parser);
    if (isnan(number))
        return unexpected(parser);
    node->type = cJSON_Number;
    node->valuedouble = negative ? -number : number;
    node->valueint = (int)LARGER(SMALLER(node->valuedouble, INT_MAX), INT_MIN);
    return REFUSAL_NONE;
}

static enum refusal read_value(struct parser *parser, char *name, unsigned depth, cJSON **ret);

/* After the opening bracket. */
static enum refusal read_children(struct parser *parser, cJSON *parent, unsigned depth)
{
    bool named = parent->type == cJSON_Object;
    char bracket = named ? '}' : ']';
    if (depth == NESTING_MAX)
        return REFUSAL_TOO_DEEP;
    if (take(parser, bracket))
        return REFUSAL_NONE;
    for (cJSON **link = &parent->child;; link = &(*link)->next) {
        char *name = NULL;
        enum refusal cause = !named              ? REFUSAL_NONE
                             : take(parser, '"') ? read_string(parser, &name)
                                                 : unexpected(parser);
        if (!cause)
            cause =
                named && !take(parser, ':') ? unexpected(parser) : read_value(parser, name, depth + 1, link);
        if (cause)
            return cause;
        if (!take(parser, ','))
            return take(parser, bracket) ? REFUSAL_NONE : unexpected(parser);
    }
}

static enum refusal read_value(struct parser *parser, char *name, unsigned depth, cJSON **ret)
{
    if (parser->count == parser->capacity)
        return REFUSAL_TOO_BIG;
    cJSON *node = *ret = &parser->nodes[parser->count++];
    *node = (cJSON){ .string = name };
    skip_blanks(parser);
    char first = *parser->at;
    if (first != '"' && first != '{' && first != '[')
        return read_number_or_word(parser, node);
    parser->at++;
    node->type = first == '"' ? cJSON_String : first == '{' ? cJSON_Object : cJSON_Array;
    return first == '"' ? read_string(parser, &node->valuestring) : read_children(parser, node, depth);
}

/* Each value but the outermost follows a comma or an opening bracket. */
static size_t most_values(const char *text, size_t size)
{
    static const bool precedes_value[UCHAR_MAX + 1] = { [','] = true, ['['] = true, ['{'] = true };
    size_t count = 1;
    for (size_t i = 0; i < size; i++)
        count += precedes_value[(unsigned char)text[i]];
    return SMALLER(count, JSON_VALUES_MAX);
}

static enum refusal parse(const char *text, size_t size, bool allow_nan, cJSON **ret)
{
    while (size > 0 && (text[size - 1] == '\0' || isspace((unsigned char)text[size - 1])))
        size--;
    if (size == 0)
        return REFUSAL_TRUNCATED;
    size_t capacity = most_values(text, size);
    CLEANUP(freep) cJSON *nodes = malloc(capacity * sizeof *nodes + size + 1);
    if (!nodes)
        return REFUSAL_NO_MEMORY;
    char *copy = memcpy(nodes + capacity, text, size);
    copy[size] = '\0';

    struct parser parser = { copy, copy + size, nodes, 0, capacity, allow_nan };
    parser.at += after_prefix(copy, BYTE_ORDER_MARK) ? strlen(BYTE_ORDER_MARK) : 0;
    enum refusal cause = read_value(&parser, NULL, 0, &(cJSON *){ NULL });
    if (cause || parser.at != parser.end)
        return cause ? cause : REFUSAL_MALFORMED;
    /* cJSON_Delete() then frees the root alone, which is the whole block. */
    nodes->type |= cJSON_IsReference;
    *ret = TAKE(nodes);
    return REFUSAL_NONE;
}

enum refusal json_parse(const char *text, size_t size, cJSON **ret)
{
    return parse(text, size, false, ret);
}

enum refusal json_parse_allowing_nan(const char *text, size_t size, cJSON **ret)
{
    return parse(text, size, true, ret);
}
