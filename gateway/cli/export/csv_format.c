/* A row for each report, and a column for each field. The columns are known only at the end, so the rows wait
 * in a temporary file. */
#include "gateway/cli/csv.h"
#include "gateway/cli/export/format.h"

#define COLUMNS_MAX 4096

struct sheet {
    struct observer observer;
    FILE *file;
    FILE *rows; /* Each line begins with its count of field columns. */
    struct buffer line;
    int failure;
    size_t column_count;
    struct field_ref columns[COLUMNS_MAX];
    uint16_t column_after[FIELD_COUNT][PART_COUNT]; /* A column's index plus 1, or 0. */
    const struct value *cells[COLUMNS_MAX];
};

static void put_alerts(struct csv *csv, const struct device *device)
{
    CLEANUP(buffer_done) struct buffer names = { 0 };
    for (size_t i = 0; i < device->alert_count; i++) {
        const struct alert *alert = &device->alerts[i].alert;
        buffer_printf(&names, "%s%s%s%s", i ? ", " : "", alert->component ? alert->component : "",
                      alert->component ? " " : "", alert->name);
    }
    csv_put_text(csv, buffer_text(&names));
}

static void on_report(struct observer *observer, struct device *device, const struct report *report)
{
    struct sheet *sheet = CONTAINER_OF(observer, struct sheet, observer);
    for (const struct value *value = report->values; value < report->values + report->value_count; value++) {
        uint16_t *after = &sheet->column_after[value->ref.field][value->ref.part];
        if (value->removed)
            continue;
        if (!*after && sheet->column_count == COLUMNS_MAX) {
            sheet->failure = -E2BIG;
            continue;
        }
        if (!*after) {
            sheet->columns[sheet->column_count++] = value->ref;
            *after = (uint16_t)sheet->column_count;
        }
        sheet->cells[*after - 1] = value;
    }

    struct csv csv = { &sheet->line };
    buffer_clear(csv.out);
    csv_put_number(&csv, (double)sheet->column_count, 0);
    csv_put_time(&csv, device->fleet->clock->wall);
    csv_put_text(&csv, device->name);
    csv_put_text(&csv, report->type->name);
    put_alerts(&csv, device);
    for (size_t i = 0; i < sheet->column_count; i++) {
        const struct value *value = TAKE(sheet->cells[i]);
        if (value && !value->text)
            csv_put_number(&csv, value->number, units[catalogue[value->ref.field].unit].decimals);
        else
            csv_put_text(&csv, value ? value->text : NULL);
    }
    csv_end_line(&csv);
    if (csv.out->failed || fwrite(csv.out->data, csv.out->size, 1, sheet->rows) != 1)
        sheet->failure = csv.out->failed ? -ENOMEM : -errno;
}

static struct observer *begin(FILE *file)
{
    CLEANUP(freep) struct sheet *sheet = calloc(1, sizeof *sheet);
    if (!sheet || !(sheet->rows = tmpfile()))
        return NULL;
    sheet->observer.report = on_report;
    sheet->file = file;
    return &TAKE(sheet)->observer;
}

static int finish(struct observer *observer)
{
    CLEANUP(freep) struct sheet *sheet = CONTAINER_OF(observer, struct sheet, observer);
    char name[FIELD_NAME_MAX];
    fputs("time,device,report,alerts", sheet->file);
    for (size_t i = 0; i < sheet->column_count; i++)
        fprintf(sheet->file, ",%s", field_name(sheet->columns[i], name));
    fputc('\n', sheet->file);

    if (fseek(sheet->rows, 0, SEEK_SET) < 0)
        sheet->failure = -errno;
    CLEANUP(freep) char *line = NULL;
    size_t capacity = 0;
    for (ssize_t length; sheet->failure == 0 && (length = getline(&line, &capacity, sheet->rows)) > 0;) {
        char *rest = NULL;
        size_t count = strtoul(line, &rest, 10);
        line[length - 1] = '\0';
        fputs(rest + 1, sheet->file);
        for (; count < sheet->column_count; count++)
            fputc(',', sheet->file);
        fputc('\n', sheet->file);
    }
    fclose(sheet->rows);
    buffer_done(&sheet->line);
    return sheet->failure;
}

const struct export_format csv_format = { "csv", false, begin, finish };
