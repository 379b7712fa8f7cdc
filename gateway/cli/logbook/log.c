/* Prints the logbook's entries. */
#include <math.h>
#include <stdio.h>

#include "base/json_write.h"
#include "gateway/cli/csv.h"
#include "gateway/cli/logbook/query.h"
#include "gateway/cli/logbook/words.h"
#include "gateway/cli/terminal.h"
#include "gateway/storage/logbook/entries.h"

#define OUTPUT_BYTES (64 * KIB)

enum {
    KIND = QUERY_OPTION_COUNT
};

static const struct cli_option options[] = {
    QUERY_OPTIONS("the oldest entry", "Print one JSON object a line"),
    [KIND] = { "kind", "K", "Only entries of this kind: run, charge, alert or gap" },
    { 0 },
};

struct listing {
    void (*put)(struct listing *listing, const struct logbook_entry *entry);
    struct buffer out;
    struct buffer line;
    size_t width;
    int64_t name_width;
    size_t count;
};

static void put_json(struct listing *listing, const struct logbook_entry *entry)
{
    json_open(&listing->out, NULL, '{');
    entry_put_json(&listing->out, entry, ENTRY_ID);
    buffer_append(&listing->out, "}\n", 2);
}

static void put_csv(struct listing *listing, const struct logbook_entry *entry)
{
    struct csv csv = { &listing->out };
    for (enum entry_key key = 0; key < ENTRY_KEY_COUNT; key++) {
        const struct entry_column *column = &entry_columns[key];
        if (column->type == COLUMN_TEXT)
            csv_put_text(&csv, entry->texts[key]);
        else if (column->type == COLUMN_TIME && !isnan(entry->numbers[key]))
            csv_put_time(&csv, (usec_t)entry->numbers[key] * MILLISECOND);
        else
            csv_put_number(&csv, entry->numbers[key], column->decimals);
    }
    csv_end_line(&csv);
}

static void put_cell(struct buffer *line, const char *text, size_t width)
{
    size_t end = line->size + width;
    buffer_append_text(line, text ? text : "");
    while (line->size < end)
        buffer_append_char(line, ' ');
    buffer_append(line, "  ", 2);
}

static void put_item(struct buffer *line, const char *before, const char *text)
{
    if (!text || text[0] == '\0' || same_text(text, "-"))
        return;
    if (line->size > 0 && line->data[line->size - 1] != ' ')
        buffer_append_text(line, before);
    buffer_append_text(line, text);
}

static void put_details(struct buffer *line, const struct logbook_entry *entry)
{
    const double *numbers = entry->numbers;
    const char *const *texts = entry->texts;
    if (texts[ENTRY_SEVERITY]) {
        put_item(line, "", texts[ENTRY_SEVERITY]);
        put_item(line, " ", texts[ENTRY_NAME]);
        put_item(line, ", ", texts[ENTRY_COMPONENT]);
        put_item(line, ": ", texts[ENTRY_MESSAGE]);
        return;
    }
    put_item(line, ", ", texts[ENTRY_CAUSE]);
    put_item(line, ", ", texts[ENTRY_RESULT]);
    put_item(line, ", ", distance_words(numbers[ENTRY_DISTANCE]).text);
    put_item(line, ", ", number_words(numbers[ENTRY_AREA], 0, " m²").text);
    put_item(line, ", ", number_words(numbers[ENTRY_BATTERY_START], 0, "").text);
    put_item(line, "→", number_words(numbers[ENTRY_BATTERY_END], 0, "%").text);
    put_item(line, ", up to ", number_words(numbers[ENTRY_TEMPERATURE], 0, " °C").text);
    if (numbers[ENTRY_ALERT_COUNT] > 0)
        put_item(
            line, ", ",
            number_words(numbers[ENTRY_ALERT_COUNT], 0, numbers[ENTRY_ALERT_COUNT] > 1 ? " alerts" : " alert")
                .text);
    put_item(line, ", ", texts[ENTRY_ZONE]);
    put_item(line, ", task ", texts[ENTRY_TASK]);
}

static void begin_row(struct listing *listing, const char *start, const char *device, const char *kind,
                      const char *length)
{
    buffer_clear(&listing->line);
    put_cell(&listing->line, start, strlen("2026-03-01 14:30"));
    put_cell(&listing->line, device, (size_t)listing->name_width);
    put_cell(&listing->line, kind, strlen("charge"));
    put_cell(&listing->line, length, strlen("23 h 59"));
}

static void put_row(struct listing *listing, const struct logbook_entry *entry)
{
    struct buffer *line = &listing->line;
    if (listing->count == 0) {
        begin_row(listing, "START", "DEVICE", "KIND", "LASTED");
        buffer_append_text(line, "WHAT");
        put_line(&listing->out, line->data, line->size, listing->width);
    }
    double length = entry->numbers[ENTRY_DURATION];
    begin_row(listing, local_time_words((usec_t)fmax(entry->numbers[ENTRY_START], 0) * MILLISECOND).text,
              entry->texts[ENTRY_DEVICE], entry->texts[ENTRY_KIND],
              isnan(length) ? "open" : duration_words(length, false).text);
    put_details(line, entry);
    put_line(&listing->out, line->data, line->size, listing->width);
}

static bool write_out(struct buffer *out)
{
    bool written = out->size == 0 || fwrite(out->data, out->size, 1, stdout) == 1;
    out->size = 0;
    return written && !out->failed;
}

static bool visit(void *context, const struct logbook_entry *entry)
{
    struct listing *listing = context;
    listing->put(listing, entry);
    listing->count++;
    return listing->out.size < OUTPUT_BYTES || write_out(&listing->out);
}

static int run(const struct invocation *invocation)
{
    CLEANUP(logbook_query_done) struct logbook_query query = { 0 };
    int status = logbook_query_open(&query, invocation, invocation->options[KIND], 0);
    if (status != EXIT_SUCCESS)
        return status;

    struct listing listing = { invocation->options[QUERY_JSON]  ? put_json
                               : invocation->options[QUERY_CSV] ? put_csv
                                                                : put_row,
                               .width = screen_width() };
    struct csv heading = { &listing.out };
    for (enum entry_key key = 0; listing.put == put_csv && key < ENTRY_KEY_COUNT; key++)
        csv_put_name(&heading, entry_columns[key].name);
    if (heading.in_line)
        csv_end_line(&heading);

    const struct logbook_selection *selection = &query.selection;
    struct entry_filter filter = { query.device, selection->kind, selection->since, selection->until };
    status = logbook_execute(query.db,
                             "SELECT min(max(6, max(length(name))), 64) FROM devices WHERE ?1 IN (0, id)",
                             WITH(query.device), &listing.name_width);
    if (status == SQLITE_OK)
        status = entries_each(query.db, &filter, visit, &listing);
    write_out(&listing.out);
    if (status == SQLITE_OK && (listing.out.failed || listing.line.failed))
        status = SQLITE_NOMEM;
    if (status == SQLITE_OK && listing.count == 0 && listing.put == put_row)
        puts("The logbook has no such entries.");
    buffer_done(&listing.out);
    buffer_done(&listing.line);
    return logbook_query_finish(&query, status);
}

const struct subcommand log_subcommand = {
    .name = "log",
    .summary = "List the runs, charges, alerts and gaps in the logbook, oldest first",
    .operands = "[DEVICE]",
    .operands_max = 1,
    .options = options,
    .run = run,
};
