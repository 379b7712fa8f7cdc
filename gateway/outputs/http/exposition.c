#include "gateway/outputs/http/exposition.h"

#include "base/json_write.h"
#include "base/text.h"

void exposition_describe(struct buffer *out, const char *name, bool counter, const char *help)
{
    buffer_printf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, counter ? "counter" : "gauge");
}

void series_open(struct buffer *out, const char *name)
{
    buffer_append_text(out, name);
}

static bool has_labels(const struct buffer *out)
{
    return out->size > 0 && out->data[out->size - 1] == '"';
}

static bool is_plain(const char *text)
{
    while (*text >= ' ' && *text <= '~' && *text != '"' && *text != '\\')
        text++;
    return *text == '\0';
}

/* The format has an escape for a line feed, but none for the other controls, which a terminal would obey. */
static void append_escaped(struct buffer *out, const char *text)
{
    while (*text) {
        char printable[3 * TEXT_MAX + 1];
        size_t size = strcspn(text, "\"\\\n");
        buffer_append(out, printable, text_copy_printable(printable, sizeof printable, text, size));
        text += size;
        if (*text) {
            buffer_append(out, (char[]){ '\\', *text == '\n' ? 'n' : *text }, 2);
            text++;
        }
    }
}

void series_label(struct buffer *out, const char *label, const char *value)
{
    if (!value)
        return;
    buffer_append_char(out, has_labels(out) ? ',' : '{');
    buffer_append_text(out, label);
    buffer_append(out, "=\"", 2);
    if (is_plain(value))
        buffer_append_text(out, value);
    else
        append_escaped(out, value);
    buffer_append_char(out, '"');
}

void series_close(struct buffer *out, double value, unsigned decimals)
{
    buffer_append_text(out, has_labels(out) ? "} " : " ");
    json_append_number(out, value, decimals);
    buffer_append_char(out, '\n');
}
