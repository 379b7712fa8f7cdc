#include "gateway/cli/terminal.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include "base/text.h"
#include "gateway/config/values.h"

#define WIDTH_MAX 500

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

/* Of the character that starts at this byte, or 0 within one. Chinese, Japanese and Korean characters, and
 * emoji, take two columns. They begin at U+3000. */
static size_t columns_at(const char *at)
{
    unsigned char byte = (unsigned char)*at;
    if ((byte & 0xC0) == 0x80)
        return 0;
    return byte >= 0xE3 && !after_prefix(at, "\uFFFD") ? 2 : 1;
}

size_t text_columns(const char *text)
{
    size_t columns = 0;
    for (; *text; text++)
        columns += columns_at(text);
    return columns;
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
        columns += columns_at(text + i);
        cut = columns < width ? i + 1 : cut;
    }
    buffer_append(out, text, columns > width ? cut : size);
    buffer_append_text(out, columns > width ? "…\n" : "\n");
}

void vprint_line(FILE *to, const char *prefix, const char *format, va_list arguments)
{
    char line[2048];
    char printable[sizeof line];
    vsnprintf(line, sizeof line, format, arguments);
    text_copy_printable(printable, sizeof printable, line, strlen(line));
    fprintf(to, "%s%s\n", prefix, printable);
}

void print_line(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vprint_line(stdout, "", format, arguments);
    va_end(arguments);
}
