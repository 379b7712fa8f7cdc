#include "gateway/cli/csv.h"

#include <math.h>

#include "base/json_write.h"
#include "base/text.h"

#define CELL_MAX (4 * KIB)

void csv_put_name(struct csv *csv, const char *name)
{
    if (csv->in_line)
        buffer_append_char(csv->out, ',');
    csv->in_line = true;
    if (*name)
        buffer_append_text(csv->out, name);
}

/* Letters, digits and _ alone cannot be misread, unless they are a number. */
static bool is_plain(const char *text)
{
    const char *at = text;
    while ((*at >= 'a' && *at <= 'z') || *at == '_' ||
           (at > text && ((*at >= '0' && *at <= '9') || *at == '-')))
        at++;
    return !*at;
}

void csv_put_text(struct csv *csv, const char *text)
{
    bool plain = !text || is_plain(text);
    csv_put_name(csv, text && plain ? text : "");
    if (plain)
        return;
    char printable[CELL_MAX];
    text_copy_printable(printable, sizeof printable, text, strlen(text));
    buffer_append_char(csv->out, '"');
    /* Quotes alone do not stop a formula. Nor does a comma part cells everywhere: some languages use `;`. */
    bool at_start = true;
    for (const char *at = printable; *at; at++) {
        if (at_start && strchr("=+-@", *at))
            buffer_append_char(csv->out, '\'');
        if (*at == '"')
            buffer_append_char(csv->out, '"');
        buffer_append_char(csv->out, *at);
        at_start = *at == ';' || (at_start && (*at == ' ' || *at == '"'));
    }
    buffer_append_char(csv->out, '"');
}

void csv_put_number(struct csv *csv, double number, unsigned decimals)
{
    csv_put_name(csv, "");
    if (isfinite(number))
        json_append_number(csv->out, number, decimals);
}

void csv_put_time(struct csv *csv, usec_t time)
{
    /* The JSON writer adds quotes, and after most characters a comma. */
    char memory[64];
    struct buffer quoted = { memory, 0, sizeof memory };
    json_put_time(&quoted, NULL, time);
    csv_put_name(csv, "");
    buffer_append(csv->out, memory + 1, quoted.size - 2);
}

void csv_end_line(struct csv *csv)
{
    buffer_append_char(csv->out, '\n');
    csv->in_line = false;
}
