#include "base/json_write.h"

#include <math.h>
#include <time.h>

static const double POWERS_OF_TEN[] = { 1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7 };
/* Below this, a double holds every whole number exactly. */
static const double EXACT_MAX = 9e15;

void json_put_key(struct buffer *out, const char *key)
{
    char last = out->size > 0 ? out->data[out->size - 1] : '\n';
    if (last != '{' && last != '[' && last != ':' && last != '\n')
        buffer_append_char(out, ',');
    if (key) {
        buffer_append_char(out, '"');
        buffer_append_text(out, key);
        buffer_append(out, "\":", 2);
    }
}

void json_open(struct buffer *out, const char *key, char bracket)
{
    json_put_key(out, key);
    buffer_append_char(out, bracket);
}

void json_close(struct buffer *out, char bracket)
{
    buffer_append_char(out, bracket);
}

void json_append_text(struct buffer *out, const char *text)
{
    buffer_append_char(out, '"');
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        const unsigned char *start = at;
        while (*at >= 0x20 && *at != '"' && *at != '\\' && *at != 0x7F && *at != 0xC2)
            at++;
        buffer_append(out, start, (size_t)(at - start));
        /* JSON allows DEL and the C1 controls unescaped, but a terminal that shows them obeys them. */
        if (at[0] == 0xC2 && at[1] >= 0xA0) {
            buffer_append(out, at, 2);
            at += 2;
        } else if (*at == '"' || *at == '\\') {
            buffer_printf(out, "\\%c", *at++);
        } else if (*at) {
            at += at[0] == 0xC2 && at[1];
            buffer_printf(out, "\\u%04x", *at++);
        }
    }
    buffer_append_char(out, '"');
}

void json_put_text(struct buffer *out, const char *key, const char *text)
{
    if (!text)
        return;
    json_put_key(out, key);
    json_append_text(out, text);
}

/* Prints scaled / 10^decimals, with no zeros after the last significant decimal. */
static void append_scaled(struct buffer *out, int64_t scaled, unsigned decimals)
{
    uint64_t rest = scaled < 0 ? -(uint64_t)scaled : (uint64_t)scaled;
    for (; decimals > 0 && rest % 10 == 0; decimals--)
        rest /= 10;

    char digits[32];
    char *at = digits + sizeof digits;
    for (unsigned place = 0; rest > 0 || place <= decimals; place++) {
        if (place == decimals && place > 0)
            *--at = '.';
        *--at = (char)('0' + rest % 10);
        rest /= 10;
    }
    if (scaled < 0)
        *--at = '-';
    buffer_append(out, at, (size_t)(digits + sizeof digits - at));
}

static int64_t nearest_integer(double number)
{
    return (int64_t)(number + copysign(0.5, number));
}

double round_to_decimals(double number, unsigned decimals)
{
    double scaled = number * POWERS_OF_TEN[decimals];
    return fabs(scaled) < EXACT_MAX ? (double)nearest_integer(scaled) / POWERS_OF_TEN[decimals] : number;
}

void json_append_number(struct buffer *out, double number, unsigned decimals)
{
    double scaled = number * POWERS_OF_TEN[decimals];
    if (fabs(scaled) < EXACT_MAX)
        append_scaled(out, nearest_integer(scaled), decimals);
    else
        buffer_printf(out, "%.17g", number);
}

void json_put_number(struct buffer *out, const char *key, double number, unsigned decimals)
{
    json_put_key(out, key);
    json_append_number(out, number, decimals);
}

void json_put_integer(struct buffer *out, const char *key, int64_t number)
{
    json_put_key(out, key);
    append_scaled(out, number, 0);
}

void json_put_bool(struct buffer *out, const char *key, bool value)
{
    json_put_key(out, key);
    buffer_append_text(out, value ? "true" : "false");
}

static void put_digits(char *end, int number)
{
    for (; number > 0; number /= 10)
        *--end = (char)('0' + number % 10);
}

void json_put_time(struct buffer *out, const char *key, usec_t time)
{
    const usec_t year_10000 = 253402300800 * SECOND;
    time = LARGER(0, SMALLER(time, year_10000 - 1));
    time_t seconds = (time_t)(time / SECOND);
    struct tm parts = { 0 };
    gmtime_r(&seconds, &parts);

    char text[] = "\"0000-00-00T00:00:00.000Z\"";
    put_digits(text + 5, parts.tm_year + 1900);
    put_digits(text + 8, parts.tm_mon + 1);
    put_digits(text + 11, parts.tm_mday);
    put_digits(text + 14, parts.tm_hour);
    put_digits(text + 17, parts.tm_min);
    put_digits(text + 20, parts.tm_sec);
    put_digits(text + 24, (int)(time % SECOND / MILLISECOND));
    json_put_key(out, key);
    buffer_append(out, text, sizeof text - 1);
}
