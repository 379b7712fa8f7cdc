#include "gateway/runtime/timestamp.h"

#include <ctype.h>
#include <time.h>

/* Reads a number of exactly that many digits, and then one of `separators` if there are any. */
static bool take(const char **at, int digits, int max, const char *separators, int *ret)
{
    for (*ret = 0; digits > 0; digits--) {
        if (!isdigit((unsigned char)**at))
            return false;
        *ret = *ret * 10 + (*(*at)++ - '0');
    }
    return *ret <= max && (!separators || (**at && strchr(separators, *(*at)++)));
}

static bool take_date(const char **at, usec_t *ret)
{
    int year = 0;
    int month = 0;
    int day = 0;
    if (!take(at, 4, 9999, "-", &year) || !take(at, 2, 12, "-", &month) || !take(at, 2, 31, "Tt ", &day))
        return false;
    struct tm date = { .tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day };
    *ret = timegm(&date) * SECOND;
    /* timegm() turns a day that does not exist, such as 30 February, into one of the next month. */
    return date.tm_mon == month - 1;
}

static bool take_hours_and_minutes(const char **at, const char *separators, usec_t *ret)
{
    int hours = 0;
    int minutes = 0;
    if (!take(at, 2, 23, ":", &hours) || !take(at, 2, 59, separators, &minutes))
        return false;
    *ret = hours * HOUR + minutes * MINUTE;
    return true;
}

static bool take_seconds(const char **at, usec_t *ret)
{
    int seconds = 0;
    if (!take(at, 2, 60, NULL, &seconds))
        return false;
    *ret = seconds * SECOND;
    if (**at != '.')
        return true;
    const char *first = ++*at;
    for (usec_t place = SECOND / 10; isdigit((unsigned char)**at); place /= 10)
        *ret += (*(*at)++ - '0') * place;
    return *at > first;
}

bool timestamp_parse(const char *text, usec_t *ret)
{
    usec_t date = 0;
    usec_t minutes = 0;
    usec_t seconds = 0;
    usec_t offset = 0;
    if (!take_date(&text, &date) || !take_hours_and_minutes(&text, ":", &minutes) ||
        !take_seconds(&text, &seconds))
        return false;
    char zone = *text++;
    bool has_zone = zone == '+' || zone == '-' ? take_hours_and_minutes(&text, NULL, &offset)
                                               : zone == 'Z' || zone == 'z';
    if (!has_zone || *text)
        return false;
    *ret = date + minutes + seconds + (zone == '-' ? offset : -offset);
    return true;
}
