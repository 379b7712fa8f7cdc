#include "gateway/cli/logbook/words.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

#include "base/json_write.h"

struct words local_time_words(usec_t time)
{
    /* A long log has many entries in one quarter of an hour, and no zone's offset changes within one. */
    static struct words quarter_words;
    static usec_t quarter = -1;
    if (time / (15 * MINUTE) != quarter) {
        struct tm parts = { 0 };
        quarter = time / (15 * MINUTE);
        localtime_r(&(time_t){ (time_t)(quarter * 15 * 60) }, &parts);
        strftime(quarter_words.text, sizeof quarter_words.text, "%Y-%m-%d %H:%M", &parts);
    }
    struct words words = quarter_words;
    char *minutes = words.text + strlen(words.text) - 2;
    int minute = (minutes[0] - '0') * 10 + (minutes[1] - '0') + (int)(time / MINUTE % 15);
    minutes[0] = (char)('0' + minute / 10);
    minutes[1] = (char)('0' + minute % 10);
    return words;
}

/* A buffer over the text, which is long enough never to grow. */
#define WRITING(words) ((struct buffer){ (words).text, 0, sizeof(words).text })

struct words number_words(double number, unsigned decimals, const char *unit)
{
    struct words words = { "-" };
    struct buffer out = WRITING(words);
    if (fabs(number) < 1e12) {
        json_append_number(&out, number, decimals);
        buffer_append(&out, unit, strnlen(unit, 8));
        words.text[out.size] = '\0';
    }
    return words;
}

struct words duration_words(double seconds, bool in_hours)
{
    double minutes = round(seconds / 60);
    if (!(seconds >= 59.5))
        return number_words(seconds, 0, " s");
    if (minutes < 60)
        return number_words(minutes, 0, " min");
    double hours = floor(minutes / 60);
    if (hours >= 100 && in_hours)
        return number_words(minutes / 60, 0, " h");
    if (hours >= 100)
        return number_words(hours / 24, 1, " d");
    int rest = (int)(minutes - hours * 60);
    return number_words(hours, 0,
                        (char[]){ ' ', 'h', ' ', (char)('0' + rest / 10), (char)('0' + rest % 10), 0 });
}

struct words distance_words(double metres)
{
    return metres >= 999.5 ? number_words(metres / 1000, metres < 1e5, " km") : number_words(metres, 0, " m");
}
