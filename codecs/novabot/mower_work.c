/* What the mower is doing: its main report, which owns `activity` and the numbered errors. */
#include <math.h>

#include "codecs/novabot/faults.h"
#include "codecs/novabot/options.h"
#include "codecs/novabot/reports.h"
#include "codecs/novabot/values.h"

enum {
    ERROR_START_REFUSED = 118,
    ERROR_OUTSIDE_WORK_AREA = 124,
    ERROR_DOCKING_FAILED = 126,
    ERROR_EMERGENCY_STOP = 152,
};

const struct word novabot_work_words[] = {
    /* The spec's list. NOVABOT_REAL_WORK_WORDS starts after it. */
    { "mowing", CODE(1) },
    { "returning", CODE(2) },
    { "mapping", CODE(3) },
    { "charging", CODE(4) },
    { "stopped", CODE(5) },

    { "idle", CODE(0) },
    { "failed", CODE(1) },
    { "cancelled", CODE(2) },
    { "failed", CODE(7) },
    { "finished", 8, 9 },
    { "user_stop", CODE(10) },
    { "user_recharge", CODE(11) },
    { "low_battery_stop", CODE(12) },
    { "error_stop", CODE(13) },
    { "time_limit_stop", CODE(14) },
    { "recoverable_stop", CODE(15) },
    { "resuming", CODE(49) },
    { "starting", 50, 51 },
    { "starting", 53, 55 },
    { "leaving_dock", CODE(56) },
    { "starting", CODE(57) },
    { "starting", CODE(59) },
    { "recovering", 61, 64 },
    { "mowing", CODE(90) },
    { "avoiding", CODE(91) },
    { "driving", CODE(92) },
    { "edge_cutting", CODE(93) },
    { "mowing_gaps", CODE(94) },
    { "mapping", 130, 143 },
    { "mapping", CODE(169) },
    { "returning", 191, 193 },
    { 0 },
};

static const struct word recharge_words[] = {
    { "idle", CODE(0) },        { "failed", CODE(1) },
    { "cancelled", CODE(2) },   { "docked", CODE(9) },
    { "starting", 50, 51 },     { "starting", CODE(53) },
    { "starting", CODE(55) },   { "starting", CODE(57) },
    { "returning", CODE(191) }, { "searching_dock", CODE(192) },
    { "aligning", CODE(193) },  { 0 },
};

static const struct word task_words[] = {
    { "coverage", CODE(1) },
    { "mapping", CODE(2) },
    { 0 },
};

static const struct word perception_words[] = {
    { "off", CODE(0) },
    { "detection", CODE(1) },
    { "segmentation", CODE(2) },
    { "sensitive", CODE(3) },
    { 0 },
};

/* A mower that is not localized sends exactly 0. */
static double known_heading(double radians)
{
    return radians != 0 ? radians_to_degrees(radians) : NAN;
}

static const struct key robot_keys[] = {
    { FIELD_ACTIVITY },
    { FIELD_WORK_STATUS, .words = novabot_work_words },
    { FIELD_RECHARGE_STATUS, "recharge_status", .words = recharge_words, AS_UNSIGNED },
    { FIELD_TASK_MODE, "task_mode", .words = task_words, AS_UNSIGNED },
    { FIELD_ERROR_CODE },
    { FIELD_X_M },
    { FIELD_Y_M },
    { FIELD_YAW_DEG, "theta", known_heading },
    { FIELD_SPEED_MPS, "mow_speed", fabs },
    { FIELD_COVERAGE_PERCENT, "cov_ratio", .scale = 100, AS_PERCENT },
    { FIELD_MOWED_AREA_M2, "cov_area", AS_NOT_NEGATIVE },
    { FIELD_REMAINING_AREA_M2, "cov_remaining_area", AS_NOT_NEGATIVE },
    { FIELD_MOWING_TIME_S, "cov_work_time", AS_MINUTES },
    { FIELD_REMAINING_TIME_S, "cov_estimate_time", AS_MINUTES },
    { FIELD_MOWING_DIRECTION_DEG, "cov_direction" },
    { FIELD_CUTTING_HEIGHT_CM, "target_height", AS_HEIGHT_LEVEL },
    { FIELD_OBSTACLE_AVOIDANCE, "perception_level", .words = perception_words, AS_UNSIGNED },
    { FIELD_CURRENT_ZONES },
    { FIELD_TASK_MAP_COUNT, "map_num", AS_UNSIGNED },
    { FIELD_FINISHED_MAP_COUNT, "finished_num", AS_UNSIGNED },
    { FIELD_LIGHT_LEVEL, "light", AS_UNSIGNED },
    { FIELD_BLADE_TIME_S, "mow_blade_work_time", AS_NOT_NEGATIVE },
    { FIELD_FIRMWARE_VERSION, "sw_version" },
    { 0 },
};

/* Kept apart from the cov_ keys, with which they disagree in the spec's own example. */
static const struct key progress_keys[] = {
    { FIELD_MOWING_PROGRESS_PERCENT, "mowing_progress", AS_PERCENT },
    { FIELD_COVERING_AREA_M2, "covering_area", AS_NOT_NEGATIVE },
    { FIELD_FINISHED_AREA_M2, "finished_area", AS_NOT_NEGATIVE },
    { 0 },
};

#define ANY_OF(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* Whether the report gives the field one of these words. */
static bool says(const struct report *report, enum field_id field, const char *const *words)
{
    const struct value *value = report_find(report, field, PART_WHOLE);
    for (; value && *words; words++)
        if (same_text(value->text, *words))
            return true;
    return false;
}

static bool is_charging(const struct report *report)
{
    return says(report, FIELD_BATTERY_STATE, ANY_OF("charging")) ||
           says(report, FIELD_WORK_STATUS, ANY_OF("charging"));
}

static bool is_on_dock(const struct report *report)
{
    return says(report, FIELD_RECHARGE_STATUS, ANY_OF("docked")) || is_charging(report);
}

/* The order matters: a mower that drives home still shows the stop that sent it there, and one that sets out
 * still shows that it docked. */
static enum activity activity_of(const struct report *report, double error)
{
    enum severity severity = novabot_error_severity(error);
    if (error == ERROR_EMERGENCY_STOP)
        return ACTIVITY_EMERGENCY_STOP;
    if (severity >= SEVERITY_ERROR && !is_on_dock(report))
        return ACTIVITY_ERROR;
    if (says(report, FIELD_RECHARGE_STATUS, ANY_OF("starting", "returning", "searching_dock", "aligning")) ||
        says(report, FIELD_WORK_STATUS, ANY_OF("returning")))
        return ACTIVITY_RETURNING;
    if (says(report, FIELD_WORK_STATUS, ANY_OF("mapping")) ||
        (says(report, FIELD_WORK_STATUS, ANY_OF("starting")) &&
         says(report, FIELD_TASK_MODE, ANY_OF("mapping"))))
        return ACTIVITY_MAPPING;
    if (says(report, FIELD_WORK_STATUS,
             ANY_OF("mowing", "resuming", "starting", "leaving_dock", "recovering", "avoiding", "driving",
                    "edge_cutting", "mowing_gaps")))
        return ACTIVITY_WORKING;
    if (is_charging(report))
        return ACTIVITY_CHARGING;
    if (is_on_dock(report))
        return ACTIVITY_DOCKED;
    if (says(report, FIELD_RECHARGE_STATUS, ANY_OF("failed")) ||
        says(report, FIELD_WORK_STATUS, ANY_OF("error_stop")))
        return ACTIVITY_ERROR;
    /* A mower that refused to start has not stopped: it never set out. */
    if (says(report, FIELD_WORK_STATUS, ANY_OF("failed")) && severity >= SEVERITY_WARNING &&
        error != ERROR_START_REFUSED)
        return ACTIVITY_ERROR;
    if (says(report, FIELD_WORK_STATUS,
             ANY_OF("stopped", "user_stop", "user_recharge", "low_battery_stop", "time_limit_stop",
                    "recoverable_stop")))
        return ACTIVITY_PAUSED;
    if (says(report, FIELD_WORK_STATUS, ANY_OF("idle", "failed", "cancelled", "finished")))
        return ACTIVITY_IDLE;
    return ACTIVITY_UNKNOWN;
}

static void read_work_status(struct report *report, const cJSON *body)
{
    /* Real mowers always send msg. The spec's report has none. */
    const struct word *words = json_member(body, "msg") ? NOVABOT_REAL_WORK_WORDS : novabot_work_words;
    report_set_key(report, &(struct key){ FIELD_WORK_STATUS, .words = words },
                   novabot_code(body, "work_status"));
}

static void read_position(struct report *report, const cJSON *body)
{
    double x = novabot_number(body, "x");
    double y = novabot_number(body, "y");
    /* Real mowers copy x into y. */
    if (isnan(x) || isnan(y) || x == y)
        return;
    report_set_number(report, FIELD_X_M, x);
    report_set_number(report, FIELD_Y_M, y);
}

/* Read as a start command's `area` is written: a decimal digit for each map, with map 0 the lowest. */
static void read_zones(struct report *report, const cJSON *body)
{
    double ids = novabot_code(body, "current_map_ids");
    if (isnan(ids))
        return;

    char zones[2 * NOVABOT_MAP_COUNT];
    size_t length = 0;
    uint32_t digits = (uint32_t)ids;
    for (int map = 0; map < NOVABOT_MAP_COUNT && digits % 10 <= 1; map++, digits /= 10) {
        if (digits % 10 == 1) {
            zones[length++] = (char)('0' + map);
            zones[length++] = ',';
        }
    }
    if (digits == 0 && length > 0)
        report_set_text(report, FIELD_CURRENT_ZONES, PART_WHOLE, zones, length - 1);
    else
        report_remove(report, FIELD_CURRENT_ZONES, PART_WHOLE);
}

void novabot_drop_uncounted_time(struct report *report, enum field_id time, enum field_id area)
{
    if (report_number(report, time, PART_WHOLE) == 0 && report_number(report, area, PART_WHOLE) > 0)
        report_remove(report, time, PART_WHOLE);
}

/* The mower goes on sending its last estimate when there is nothing left to mow. */
static void drop_old_estimate(struct report *report)
{
    if (report_find(report, FIELD_REMAINING_TIME_S, PART_WHOLE) &&
        says(report, FIELD_WORK_STATUS, ANY_OF("idle", "failed", "cancelled", "finished", "mapping")))
        report_remove(report, FIELD_REMAINING_TIME_S, PART_WHOLE);
}

static void finish_robot(struct report *report, const cJSON *body)
{
    read_work_status(report, body);
    read_position(report, body);
    read_zones(report, body);
    novabot_read_battery_state(report, body);
    novabot_drop_uncounted_time(report, FIELD_MOWING_TIME_S, FIELD_MOWED_AREA_M2);
    drop_old_estimate(report);

    double error = novabot_code(body, "error_status");
    /* These two linger after the mower is home. */
    if ((error == ERROR_OUTSIDE_WORK_AREA || error == ERROR_DOCKING_FAILED) && is_on_dock(report))
        error = 0;
    report_set_number(report, FIELD_ERROR_CODE, error);
    novabot_report_error(report, error, cJSON_GetStringValue(json_member(body, "error_msg")));
    if (report_find(report, FIELD_WORK_STATUS, PART_WHOLE))
        report_set_activity(report, activity_of(report, error));
}

const struct novabot_report novabot_robot_report = {
    { "report_state_robot", REPORT_PERIODIC,
      TABLES(robot_keys, novabot_health_keys, novabot_battery_state_keys, progress_keys),
      .sender = &novabot_mower },
    finish_robot,
};

const struct novabot_report novabot_work_report = {
    { "report_state_work", REPORT_OCCASIONAL, TABLES(progress_keys), .sender = &novabot_mower },
};
