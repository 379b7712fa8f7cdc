/* Prints what each robot did in a period. */
#include "gateway/storage/logbook/report.h"

#include <math.h>
#include <stdio.h>

#include "base/json_write.h"
#include "gateway/cli/csv.h"
#include "gateway/cli/logbook/query.h"
#include "gateway/cli/logbook/words.h"
#include "gateway/cli/terminal.h"

static const struct cli_option options[] = {
    QUERY_OPTIONS("7d", "Print one JSON object a line, for each robot"),
    { 0 },
};

enum form {
    FORM_NUMBER,
    FORM_DURATION,
    FORM_DISTANCE,
};

/* A NULL heading ends a table. */
struct column {
    const char *heading;
    enum figure figure;
    enum form form;
    unsigned decimals;
    const char *unit;
};

static const struct column time_columns[] = {
    { "AT WORK", FIGURE_WORKING, FORM_DURATION }, { "CHARGING", FIGURE_CHARGING, FORM_DURATION },
    { "STOPPED", FIGURE_STOPPED, FORM_DURATION }, { "UNHEARD", FIGURE_UNHEARD, FORM_DURATION },
    { "RUNS", FIGURE_RUNS, .unit = "" },          { "DISTANCE", FIGURE_DISTANCE, FORM_DISTANCE },
    { "AREA M2", FIGURE_AREA, .unit = "" },       { 0 },
};

static const struct column wear_columns[] = {
    { "CYCLES", FIGURE_CYCLES, .decimals = 1, .unit = "" },
    { "FAULTS", FIGURE_FAULTS, .unit = "" },
    { "WORK PER FAULT", FIGURE_HOURS_BETWEEN_FAULTS, .decimals = 1, .unit = " h" },
    { "CHARGE PER HOUR", FIGURE_CHARGE_PER_HOUR, .decimals = 1, .unit = "%" },
    { "BEFORE", FIGURE_PREVIOUS_CHARGE_PER_HOUR, .decimals = 1, .unit = "%" },
    { 0 },
};

struct page {
    struct buffer *out;
    struct buffer line;
    size_t width;
    int name_width;
};

static void end_line(struct page *page)
{
    put_line(page->out, page->line.data, page->line.size, page->width);
    buffer_clear(&page->line);
}

static struct words cell_words(const struct column *column, const struct robot_report *robot)
{
    double number = robot->figures[column->figure];
    if (number == 0 && (column->form != FORM_NUMBER || column->figure == FIGURE_AREA))
        number = NAN;
    return column->form == FORM_DURATION   ? duration_words(number, true)
           : column->form == FORM_DISTANCE ? distance_words(number)
                                           : number_words(number, column->decimals, column->unit);
}

/* Columns that do not fit go into a table of their own. */
static void put_tables(struct page *page, const struct fleet_report *report, const struct column *first)
{
    while (first->heading) {
        const struct column *end = first;
        for (size_t width = (size_t)page->name_width; end->heading; end++)
            if ((width += 2 + strlen(end->heading)) > page->width && end > first)
                break;
        end_line(page);
        for (size_t row = 0; row <= report->count; row++) {
            const struct robot_report *robot = row ? &report->robots[row - 1] : NULL;
            buffer_printf(&page->line, "%-*s", page->name_width, robot ? robot->name : "DEVICE");
            for (const struct column *column = first; column < end; column++)
                buffer_printf(&page->line, "  %*s", (int)strlen(column->heading),
                              robot ? cell_words(column, robot).text : column->heading);
            end_line(page);
        }
        first = end;
    }
}

static struct words amount_words(enum total total, double amount)
{
    return total == TOTAL_DISTANCE  ? distance_words(amount)
           : total == TOTAL_WORKING ? duration_words(amount, true)
                                    : number_words(amount, 1, " cycles");
}

static void put_lists(struct page *page, const struct fleet_report *report)
{
    const char *heading = "\nFaults\n";
    for (const struct robot_report *robot = report->robots; robot < report->robots + report->count; robot++) {
        for (size_t i = 0; i < robot->fault_name_count; i++, heading = "") {
            buffer_append_text(page->out, heading);
            buffer_printf(&page->line, "%-*s  %4u  %s", page->name_width, i ? "" : robot->name,
                          robot->faults[i].count, robot->faults[i].name);
            end_line(page);
        }
    }
    heading = "\nMaintenance\n";
    for (const struct robot_report *robot = report->robots; robot < report->robots + report->count; robot++) {
        for (size_t i = 0; i < robot->maintenance_count; i++, heading = "") {
            const struct maintenance_state *state = &robot->maintenance[i];
            buffer_append_text(page->out, heading);
            buffer_printf(&page->line, "%-*s  %s: %s of %s%s", page->name_width, i ? "" : robot->name,
                          state->name, amount_words(state->total, state->used).text,
                          amount_words(state->total, state->every).text,
                          state->used >= state->every ? ", due" : "");
            end_line(page);
        }
    }
}

static void put_text(struct buffer *out, const struct fleet_report *report)
{
    struct page page = { out, .width = screen_width(), .name_width = (int)strlen("DEVICE") };
    for (size_t i = 0; i < report->count; i++)
        page.name_width = LARGER(page.name_width, (int)strlen(report->robots[i].name));
    buffer_printf(out, "From %s to %s\n", local_time_words(report->since).text,
                  local_time_words(report->until).text);
    if (report->count == 0) {
        buffer_append_text(out, "No robot has been heard yet.\n");
        return;
    }
    put_tables(&page, report, time_columns);
    put_tables(&page, report, wear_columns);
    put_lists(&page, report);
    out->failed |= page.line.failed;
    buffer_done(&page.line);
}

static void put_json(struct buffer *out, const struct fleet_report *report)
{
    for (size_t i = 0; i < report->count; i++) {
        json_open(out, NULL, '{');
        robot_report_put_json(out, report, &report->robots[i]);
        buffer_append_text(out, "}\n");
    }
}

static void put_csv(struct buffer *out, const struct fleet_report *report)
{
    struct csv csv = { out };
    csv_put_name(&csv, "device,since,until");
    for (enum figure figure = 0; figure < FIGURE_COUNT; figure++)
        csv_put_name(&csv, figure_names[figure].key);
    csv_put_name(&csv, "faults");
    csv_end_line(&csv);
    for (const struct robot_report *robot = report->robots; robot && robot < report->robots + report->count;
         robot++) {
        CLEANUP(buffer_done) struct buffer faults = { 0 };
        csv_put_text(&csv, robot->name);
        csv_put_time(&csv, report->since);
        csv_put_time(&csv, report->until);
        for (enum figure figure = 0; figure < FIGURE_COUNT; figure++)
            csv_put_number(&csv, robot->figures[figure], figure_names[figure].decimals);
        for (size_t i = 0; i < robot->fault_name_count; i++)
            buffer_printf(&faults, "%s%s: %u", i ? ", " : "", robot->faults[i].name, robot->faults[i].count);
        csv_put_text(&csv, buffer_text(&faults));
        csv_end_line(&csv);
    }
}

static int run(const struct invocation *invocation)
{
    CLEANUP(logbook_query_done) struct logbook_query query = { 0 };
    int status = logbook_query_open(&query, invocation, NULL, REPORT_LENGTH);
    if (status != EXIT_SUCCESS)
        return status;
    CLEANUP(fleet_report_done) struct fleet_report report = { 0 };
    CLEANUP(buffer_done) struct buffer out = { 0 };
    status = fleet_report_read(query.db, &query.selection, query.device, &report);
    if (status == SQLITE_OK) {
        (invocation->options[QUERY_JSON]  ? put_json
         : invocation->options[QUERY_CSV] ? put_csv
                                          : put_text)(&out, &report);
        fputs(buffer_text(&out), stdout);
    }
    return logbook_query_finish(&query, out.failed ? SQLITE_NOMEM : status);
}

const struct subcommand report_subcommand = {
    .name = "report",
    .summary = "Sum up each robot's work, charging, faults and wear over a period, from the logbook",
    .operands = "[DEVICE]",
    .operands_max = 1,
    .options = options,
    .run = run,
};
