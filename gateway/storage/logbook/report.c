#include "gateway/storage/logbook/report.h"

#include <math.h>
#include <stdio.h>

#include "base/json_write.h"
#include "base/text.h"

#define REPORT_FAULT_NAMES_MAX 64
/* Alerts of one name that begin this close together are one fault, such as that of 16 joints. */
#define SAME_FAULT_WITHIN (5 * SECOND)
/* A level in whole percent says little about less work than this. */
#define WORK_FOR_RATE_MIN_S 600

const struct figure_name figure_names[FIGURE_COUNT] = {
    { "working_s" },
    { "charging_s" },
    { "stopped_s" },
    { "unheard_s" },
    { "runs" },
    { "charges" },
    { "distance_m", 1 },
    { "area_m2", 1 },
    { "charge_cycles", 2 },
    { "fault_count" },
    { "working_hours_between_faults", 2 },
    { "charge_per_working_hour_percent", 1 },
    { "previous_charge_per_working_hour_percent", 1 },
    { "previous_working_s" },
    { "previous_distance_m", 1 },
};

static int compare_ids(const void *a, const void *b)
{
    int64_t first = ((const struct robot_report *)a)->id;
    int64_t second = ((const struct robot_report *)b)->id;
    return (first > second) - (first < second);
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const struct robot_report *)a)->name, ((const struct robot_report *)b)->name);
}

static int compare_faults(const void *left, const void *right)
{
    const struct fault_count *a = left;
    const struct fault_count *b = right;
    return a->count != b->count ? (a->count < b->count) - (a->count > b->count) : strcmp(a->name, b->name);
}

static void copy_column(char *to, size_t capacity, sqlite3_stmt *row, int column)
{
    const char *text = column_text(row, column);
    text_copy_printable(to, capacity, text ? text : "", text ? strlen(text) : 0);
}

/* The first column of `sql` is a device's id. `take` returns false if memory runs out. */
static int each_row(sqlite3 *db, const char *sql, const int64_t *numbers, struct fleet_report *report,
                    bool (*take)(struct robot_report *robot, sqlite3_stmt *row, const void *context),
                    const void *context)
{
    STATEMENT row = NULL;
    int status = sql_prepare(db, sql, numbers, &row);
    if (status != SQLITE_OK)
        return status;
    while ((status = sqlite3_step(row)) == SQLITE_ROW) {
        struct robot_report key;
        key.id = sqlite3_column_int64(row, 0);
        struct robot_report *robot = bsearch(&key, report->robots, report->count, sizeof key, compare_ids);
        if (robot && !take(robot, row, context))
            return SQLITE_NOMEM;
    }
    return status == SQLITE_DONE ? SQLITE_OK : status;
}

static int read_robots(sqlite3 *db, int64_t device, struct fleet_report *report)
{
    STATEMENT row = NULL;
    struct buffer robots = { 0 };
    int status = sql_prepare(
        db,
        "SELECT id, name FROM devices WHERE id = ?1 OR (?1 = 0 AND first_heard_ms IS NOT NULL) ORDER BY id",
        WITH(device), &row);
    if (status != SQLITE_OK)
        return status;
    while ((status = sqlite3_step(row)) == SQLITE_ROW) {
        struct robot_report robot = { sqlite3_column_int64(row, 0) };
        copy_column(robot.name, sizeof robot.name, row, 1);
        buffer_append(&robots, &robot, sizeof robot);
    }
    report->robots = (struct robot_report *)(void *)robots.data;
    report->count = robots.size / sizeof *report->robots;
    return robots.failed ? SQLITE_NOMEM : status == SQLITE_DONE ? SQLITE_OK : status;
}

static bool take_usage(struct robot_report *robot, sqlite3_stmt *row, const void *is_previous)
{
    for (int usage = 0; usage < USAGE_COUNT; usage++)
        robot->usage[*(const bool *)is_previous][usage] += sqlite3_column_double(row, 1 + usage);
    return true;
}

static usec_t round_down(usec_t time, usec_t step)
{
    return time / step * step;
}

static usec_t round_up(usec_t time, usec_t step)
{
    return round_down(time + step - 1, step);
}

/* Whole days where they fit, then hours and minutes at the two ends. */
static int add_usage(sqlite3 *db, struct fleet_report *report, usec_t since, usec_t until, bool is_previous)
{
    static const usec_t steps[] = { MINUTE, HOUR, DAY };
    int status = SQLITE_OK;
    for (size_t i = 0; status == SQLITE_OK && since < until; i++) {
        bool is_last = i + 1 == LENGTH_OF(steps);
        usec_t inner_since = is_last ? until : SMALLER(round_up(since, steps[i + 1]), until);
        usec_t inner_until = is_last ? until : LARGER(round_down(until, steps[i + 1]), inner_since);
        const usec_t ends[2][2] = { { since, inner_since }, { inner_until, until } };
        for (size_t end = 0; status == SQLITE_OK && end < 2; end++)
            status = each_row(
                db,
                "SELECT device, working_s, charging_s, stopped_s, distance_m, area_m2, charged_percent,"
                " used_percent FROM usage WHERE period_s = ?1 AND time_s >= ?2 AND time_s < ?3",
                WITH(steps[i] / SECOND, ends[end][0] / SECOND, ends[end][1] / SECOND), report, take_usage,
                &is_previous);
        since = inner_since;
        until = inner_until;
    }
    return status;
}

/* The finest sums that are kept of that time. */
static usec_t step_at(const struct kept *kept, usec_t time)
{
    return time >= kept->since[DETAIL_MINUTES] ? MINUTE : time >= kept->since[DETAIL_HOURS] ? HOUR : DAY;
}

static bool count_fault(struct robot_report *robot, const char *name, usec_t start)
{
    struct fault_count *fault = robot->faults;
    size_t i = 0;
    while (i < robot->fault_name_count && !same_text(fault[i].name, name))
        i++;
    if (i == REPORT_FAULT_NAMES_MAX) {
        robot->figures[FIGURE_FAULTS]++;
        return true;
    }
    if (i == robot->fault_name_count) {
        if (!(fault = reallocarray(fault, i + 1, sizeof *fault)))
            return false;
        robot->faults = fault;
        robot->fault_name_count++;
        fault[i] = (struct fault_count){ 0 };
        snprintf(fault[i].name, sizeof fault[i].name, "%s", name);
    } else if (start - fault[i].last_start < SAME_FAULT_WITHIN) {
        return true;
    }
    fault[i].count++;
    fault[i].last_start = start;
    robot->figures[FIGURE_FAULTS]++;
    return true;
}

static bool take_entry(struct robot_report *robot, sqlite3_stmt *row, const void *context)
{
    const struct fleet_report *report = context;
    const char *kind = column_text(row, 1);
    usec_t start = column_time(row, 2);
    if (same_text(kind, "gap")) {
        usec_t end = SMALLER(column_time(row, 3), report->until);
        robot->figures[FIGURE_UNHEARD] += (double)LARGER(end - LARGER(start, report->since), 0) / SECOND;
        return true;
    }
    robot->figures[FIGURE_RUNS] += same_text(kind, "run");
    robot->figures[FIGURE_CHARGES] += same_text(kind, "charge");
    if (sqlite3_column_type(row, 4) == SQLITE_NULL)
        return true;
    char name[ALERT_CODE_MAX];
    copy_column(name, sizeof name, row, 4);
    return count_fault(robot, name, start);
}

static bool take_maintenance(struct robot_report *robot, sqlite3_stmt *row, const void *context)
{
    struct maintenance_state *list =
        reallocarray(robot->maintenance, robot->maintenance_count + 1, sizeof *list);
    if (!list)
        return false;
    robot->maintenance = list;
    struct maintenance_state *state = &list[robot->maintenance_count++];
    *state = (struct maintenance_state){ .every = sqlite3_column_double(row, 3),
                                         .used = fmax(sqlite3_column_double(row, 4), 0),
                                         .serviced_at = column_time(row, 5) };
    copy_column(state->name, sizeof state->name, row, 1);
    for (enum total total = 0; total < TOTAL_COUNT; total++)
        state->total = same_text(total_names[total], column_text(row, 2)) ? total : state->total;
    return true;
}

static double charge_per_hour(const double usage[USAGE_COUNT])
{
    return usage[USAGE_WORKING] >= WORK_FOR_RATE_MIN_S && usage[USAGE_USED] > 0
               ? usage[USAGE_USED] * 3600 / usage[USAGE_WORKING]
               : NAN;
}

static void work_out(struct robot_report *robot)
{
    const double *usage = robot->usage[0];
    double *figures = robot->figures;
    figures[FIGURE_WORKING] = usage[USAGE_WORKING];
    figures[FIGURE_CHARGING] = usage[USAGE_CHARGING];
    figures[FIGURE_STOPPED] = usage[USAGE_STOPPED];
    figures[FIGURE_DISTANCE] = usage[USAGE_DISTANCE];
    figures[FIGURE_AREA] = usage[USAGE_AREA];
    figures[FIGURE_CYCLES] = usage[USAGE_CHARGED] / 100;
    figures[FIGURE_HOURS_BETWEEN_FAULTS] =
        figures[FIGURE_FAULTS] > 0 ? usage[USAGE_WORKING] / 3600 / figures[FIGURE_FAULTS] : NAN;
    figures[FIGURE_CHARGE_PER_HOUR] = charge_per_hour(usage);
    figures[FIGURE_PREVIOUS_CHARGE_PER_HOUR] = charge_per_hour(robot->usage[1]);
    figures[FIGURE_PREVIOUS_WORKING] = robot->usage[1][USAGE_WORKING];
    figures[FIGURE_PREVIOUS_DISTANCE] = robot->usage[1][USAGE_DISTANCE];
    if (robot->faults)
        qsort(robot->faults, robot->fault_name_count, sizeof *robot->faults, compare_faults);
}

int fleet_report_read(sqlite3 *db, const struct logbook_selection *selection, int64_t device,
                      struct fleet_report *ret)
{
    *ret = (struct fleet_report){ 0 };
    int status = kept_read(db, &ret->kept);
    usec_t end = LARGER(SMALLER(selection->until, selection->now), selection->since);
    usec_t since = ret->since = round_down(selection->since, step_at(&ret->kept, selection->since));
    usec_t until = round_up(end, step_at(&ret->kept, end));
    usec_t before = LARGER(since - (end - selection->since), 0);
    ret->until = LARGER(SMALLER(until, selection->now), end);
    if (status == SQLITE_OK)
        status = read_robots(db, device, ret);
    if (status != SQLITE_OK || ret->count == 0)
        return status;

    status = add_usage(db, ret, since, until, false);
    if (status == SQLITE_OK)
        status = add_usage(db, ret, round_down(before, step_at(&ret->kept, before)), since, true);
    if (status == SQLITE_OK)
        status = each_row(
            db,
            "SELECT device, kind, start_ms, ifnull(end_ms, ?3), CASE WHEN kind = 'alert' THEN"
            " iif(severity != 'info' AND cause IS NULL, name, NULL) END"
            " FROM entries INDEXED BY entries_by_start WHERE start_ms < ?2 AND (?4 = 0 OR device = ?4)"
            " AND (start_ms >= ?1 OR (kind = 'gap' AND ifnull(end_ms, ?3) > ?1)) ORDER BY start_ms",
            WITH(since / MILLISECOND, ret->until / MILLISECOND, selection->now / MILLISECOND, device), ret,
            take_entry, ret);
    if (status == SQLITE_OK)
        status = each_row(
            db,
            "SELECT m.device, m.name, total, every, CASE total"
            " WHEN 'total_distance_m' THEN d.total_distance_m - ifnull(s.total_distance_m, 0)"
            " WHEN 'total_charge_cycles' THEN d.total_charge_cycles - ifnull(s.total_charge_cycles, 0)"
            " ELSE d.total_working_time_s - ifnull(s.total_working_time_s, 0) END, time_ms"
            " FROM maintenance AS m JOIN devices AS d ON d.id = m.device LEFT JOIN services AS s ON"
            " s.id = (SELECT max(id) FROM services WHERE device = m.device AND name = m.name)",
            NULL, ret, take_maintenance, NULL);
    for (size_t i = 0; i < ret->count; i++)
        work_out(&ret->robots[i]);
    qsort(ret->robots, ret->count, sizeof *ret->robots, compare_names);
    return status;
}

void fleet_report_done(struct fleet_report *report)
{
    for (size_t i = 0; i < report->count; i++) {
        free(report->robots[i].faults);
        free(report->robots[i].maintenance);
    }
    free(report->robots);
}

static void put_finite(struct buffer *out, const char *key, double number, unsigned decimals)
{
    if (isfinite(number))
        json_put_number(out, key, number, decimals);
}

void robot_report_put_json(struct buffer *out, const struct fleet_report *report,
                           const struct robot_report *robot)
{
    json_put_text(out, "device", robot->name);
    json_put_time(out, "since", report->since);
    json_put_time(out, "until", report->until);
    for (enum figure figure = 0; figure < FIGURE_COUNT; figure++)
        put_finite(out, figure_names[figure].key, robot->figures[figure], figure_names[figure].decimals);

    json_open(out, "faults", '{');
    for (size_t i = 0; i < robot->fault_name_count; i++) {
        json_put_text(out, NULL, robot->faults[i].name);
        buffer_printf(out, ":%u", robot->faults[i].count);
    }
    json_close(out, '}');

    json_open(out, "maintenance", '[');
    for (size_t i = 0; i < robot->maintenance_count; i++) {
        const struct maintenance_state *state = &robot->maintenance[i];
        json_open(out, NULL, '{');
        json_put_text(out, "name", state->name);
        json_put_text(out, "total", total_names[state->total]);
        put_finite(out, "every", state->every, 2);
        put_finite(out, "used", state->used, 2);
        json_put_integer(out, "due", state->used >= state->every);
        if (state->serviced_at)
            json_put_time(out, "serviced", state->serviced_at);
        json_close(out, '}');
    }
    json_close(out, ']');
}

void kept_put_json(struct buffer *out, const struct kept *kept)
{
    bool any = false;
    for (enum detail detail = 0; detail < DETAIL_COUNT; detail++) {
        if (!kept->for_limit[detail])
            continue;
        if (!any)
            json_open(out, "cut_for_limit", '{');
        json_put_time(out, detail_names[detail], kept->since[detail]);
        any = true;
    }
    if (any)
        json_close(out, '}');
}
