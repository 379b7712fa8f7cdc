#include "codecs/m20/request.h"

#include <stdio.h>

#include "codecs/m20/frame.h"

static void append_json(struct buffer *out, const struct m20_request *request, const char *time)
{
    buffer_printf(out, "{\"PatrolDevice\":{\"Type\":%d,\"Command\":%d,\"Time\":\"%s\",\"Items\":{",
                  request->type, request->command, time);
    for (const struct m20_item *item = request->items; item->name; item++)
        buffer_printf(out, "%s\"%s\":%d", item == request->items ? "" : ",", item->name, item->value);
    buffer_append_text(out, "}}}");
}

static void append_xml(struct buffer *out, const struct m20_request *request, const char *time)
{
    buffer_printf(out,
                  "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                  "<PatrolDevice><Type>%d</Type><Command>%d</Command><Time>%s</Time>",
                  request->type, request->command, time);
    bool empty = !request->items[0].name;
    buffer_append_text(out, empty ? "<Items/>" : "<Items>");
    for (const struct m20_item *item = request->items; item->name; item++)
        buffer_printf(out, "<%s>%d</%s>", item->name, item->value, item->name);
    buffer_append_text(out, empty ? "</PatrolDevice>" : "</Items></PatrolDevice>");
}

void m20_append_request(struct buffer *out, const struct m20_request *request, uint16_t id,
                        const struct settings *settings, const struct tm *local_time)
{
    /* Not strftime(), which reads the time zone's file. */
    char time[80];
    snprintf(time, sizeof time, "%04d-%02d-%02d %02d:%02d:%02d", local_time->tm_year + 1900,
             local_time->tm_mon + 1, local_time->tm_mday, local_time->tm_hour, local_time->tm_min,
             local_time->tm_sec);

    size_t start = out->size;
    buffer_append(out, (uint8_t[M20_HEADER_SIZE]){ 0 }, M20_HEADER_SIZE);
    enum m20_format format = setting_number(settings, M20_OPTION_FORMAT, M20_JSON);
    if (format == M20_XML)
        append_xml(out, request, time);
    else
        append_json(out, request, time);
    if (!out->failed)
        m20_write_header((uint8_t *)out->data + start, (uint16_t)(out->size - start - M20_HEADER_SIZE), id,
                         format, setting_number(settings, M20_OPTION_DIALECT, M20_CLASSIC));
}
