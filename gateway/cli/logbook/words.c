#include "gateway/cli/logbook/words.h"

#include <math.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "base/json_write.h"
#include "base/text.h"
#include "gateway/config/values.h"

#define WIDTH_MAX 500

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

size_t screen_width(void)
{
    struct winsize window = { 0 };
    int64_t columns = 80;
    const char *given = getenv("COLUMNS");
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0)
        columns = window.ws_col;
    else if (given)
        text_to_integer(given, 20, INT32_MAX, &columns);
    return (size_t)SMALLER(columns, WIDTH_MAX);
}

static bool is_printable_ascii(const char *text, size_t size)
{
    bool is = true;
    for (size_t i = 0; i < size; i++)
        is &= text[i] >= ' ' && text[i] <= '~';
    return is;
}

/* Chinese, Japanese and Korean characters, and emoji, take two columns. They begin at U+3000. */
static size_t columns_of(char first_byte)
{
    unsigned char byte = (unsigned char)first_byte;
    return (byte & 0xC0) == 0x80 ? 0 : byte >= 0xE3 ? 2 : 1;
}

void put_line(struct buffer *out, const char *text, size_t size, size_t width)
{
    char printable[4 * WIDTH_MAX + 8];
    while (size > 0 && text[size - 1] == ' ')
        size--;
    size = SMALLER(size, 4 * width + 4);
    if (!is_printable_ascii(text, size)) {
        size = text_copy_printable(printable, sizeof printable, text, size);
        text = printable;
    }
    size_t columns = 0;
    size_t cut = 0;
    for (size_t i = 0; i < size && columns <= width; i++) {
        columns += columns_of(text[i]);
        cut = columns < width ? i + 1 : cut;
    }
    buffer_append(out, text, columns > width ? cut : size);
    buffer_append_text(out, columns > width ? "…\n" : "\n");
}
