/* The mower's regular reports on its battery, position, buttons and computer. */
#include <math.h>

#include "codecs/novabot/faults.h"
#include "codecs/novabot/reports.h"
#include "codecs/novabot/values.h"

static const struct word battery_words[] = {
    { "charging", .text = "CHARGING" },
    { "discharging", .text = "DISCHARGED" }, /* Off the dock, not empty. */
    { "discharging", .text = "DISCHARGING" },
    { "discharging", .text = "NOT_CHARGING" },
    { "full", .text = "FINISHED" },
    { "full", .text = "FULL" },
    { 0 },
};

const struct key novabot_battery_state_keys[] = {
    { FIELD_BATTERY_STATE, .words = battery_words },
    { FIELD_CHARGING },
    { 0 },
};

static const struct key battery_keys[] = {
    { FIELD_BATTERY_PERCENT, "battery_capacity", AS_PERCENT },
    { 0 },
};

void novabot_read_battery_state(struct report *report, const cJSON *body)
{
    const char *text = json_as_text(json_member(body, "battery_state"));
    if (!text)
        return;
    const char *word = word_for_text(battery_words, text);
    report_set_word(report, FIELD_BATTERY_STATE, PART_WHOLE, word);
    if (same_text(word, WORD_UNKNOWN))
        report_remove(report, FIELD_CHARGING, PART_WHOLE);
    else
        report_set_number(report, FIELD_CHARGING, same_text(word, "charging"));
}

const struct novabot_report novabot_battery_report = {
    { "report_state_battery", REPORT_OCCASIONAL, TABLES(battery_keys, novabot_battery_state_keys),
      .sender = &novabot_mower },
    novabot_read_battery_state,
};

static const struct word localization_words[] = {
    { "running", .text = "RUNNING" },
    { "running", .text = "INITIALIZED" },
    { "not_initialized", .text = "NOT_INITIALIZED" },
    { "initializing", .text = "INITIALIZING" },
    { "lost", .text = "LOST" },
    { 0 },
};

static const struct key timer_keys[] = {
    { FIELD_GPS_FIX },
    { FIELD_LATITUDE },
    { FIELD_LONGITUDE },
    { FIELD_ALTITUDE_M },
    { FIELD_LOCALIZATION_STATE, .words = localization_words },
    { FIELD_X_M },
    { FIELD_Y_M },
    { FIELD_YAW_DEG },
    { FIELD_SCHEDULE_COUNT },
    { FIELD_SCHEDULE_START_TIMES },
    { FIELD_NEXT_START_TIME },
    { 0 },
};

/* Returns false if the object does not have both coordinates. Its `state` follows RTK, not the fix. */
static bool read_fix(struct report *report, const cJSON *object, double altitude)
{
    double latitude = novabot_number(object, "latitude");
    double longitude = novabot_number(object, "longitude");
    if (isnan(latitude) || isnan(longitude))
        return false;

    bool fix = is_valid_position(latitude, longitude);
    report_set_number(report, FIELD_GPS_FIX, fix);
    if (fix) {
        report_set_number(report, FIELD_LATITUDE, latitude);
        report_set_number(report, FIELD_LONGITUDE, longitude);
        report_set_number(report, FIELD_ALTITUDE_M, altitude);
    } else {
        report_remove(report, FIELD_LATITUDE, PART_WHOLE);
        report_remove(report, FIELD_LONGITUDE, PART_WHOLE);
        report_remove(report, FIELD_ALTITUDE_M, PART_WHOLE);
    }
    return true;
}

static void read_pose(struct report *report, const cJSON *pose, const char *localization_state)
{
    if (!cJSON_IsObject(pose))
        return;
    if (same_text(localization_state, "not_initialized")) {
        report_remove(report, FIELD_X_M, PART_WHOLE);
        report_remove(report, FIELD_Y_M, PART_WHOLE);
        report_remove(report, FIELD_YAW_DEG, PART_WHOLE);
        return;
    }
    report_set_number(report, FIELD_X_M, novabot_number(pose, "x"));
    report_set_number(report, FIELD_Y_M, novabot_number(pose, "y"));
    report_set_number(report, FIELD_YAW_DEG, radians_to_degrees(novabot_number(pose, "orientation")));
}

static void finish_timer(struct report *report, const cJSON *body)
{
    novabot_read_battery_state(report, body);

    /* Real mowers nest what the spec has flat. The nested form wins. */
    const cJSON *nested = json_member(body, "localization");
    const cJSON *gps = json_member(nested, "gps_position");
    if (!read_fix(report, gps, novabot_number(gps, "altitude")))
        read_fix(report, body, NAN);

    const char *text = json_as_text(json_member(nested, "localization_state"));
    if (!text)
        text = json_as_text(json_member(body, "localization_state"));
    const char *state = text ? word_for_text(localization_words, text) : NULL;
    if (state)
        report_set_word(report, FIELD_LOCALIZATION_STATE, PART_WHOLE, state);
    read_pose(report, json_member(nested, "map_position"), state);
    novabot_read_schedule(report, json_member(body, "timer_task"));
}

const struct novabot_report novabot_timer_report = {
    { "report_state_timer_data", REPORT_PERIODIC,
      TABLES(battery_keys, novabot_battery_state_keys, timer_keys), .sender = &novabot_mower },
    finish_timer,
};

/* pin_code is never read. */
static const struct key exception_keys[] = {
    { FIELD_RTK_FIX, "rtk" },
    { FIELD_GPS_SATELLITES, "rtk_sat", AS_UNSIGNED },
    { FIELD_WIFI_SIGNAL_PERCENT, "wifi_rssi", AS_PERCENT },
    { 0 },
};

static void finish_exception(struct report *report, const cJSON *body)
{
    novabot_report_condition(report, NOVABOT_STOP_BUTTON, novabot_flag(body, "button_stop"));
    novabot_report_condition(report, NOVABOT_CHASSIS_FAULT, novabot_code(body, "chassis_err"));
    novabot_report_condition(report, NOVABOT_PIN_NOT_SET, novabot_flag(body, "no_set_pin_code"));
}

const struct novabot_report novabot_exception_report = {
    { "report_exception_state", REPORT_PERIODIC, TABLES(exception_keys), .sender = &novabot_mower },
    finish_exception,
};

const struct key novabot_health_keys[] = {
    { FIELD_BATTERY_PERCENT, "battery_power", AS_PERCENT },
    { FIELD_LOCALIZATION_QUALITY_PERCENT, "loc_quality", AS_PERCENT },
    { FIELD_CPU_TEMPERATURE_C, "cpu_temperature" },
    { FIELD_CPU_PERCENT, "cpu_usage", AS_PERCENT },
    { FIELD_MEMORY_FREE_MB, "memory_remaining", AS_NOT_NEGATIVE },
    { FIELD_DISK_FREE_MB, "disk_remaining", AS_NOT_NEGATIVE },
    { FIELD_UPTIME_S, "working_time", AS_MINUTES },
    { 0 },
};

static const struct key heartbeat_keys[] = {
    { FIELD_FIRMWARE_VERSION, "sv" },
    { FIELD_HARDWARE_VERSION, "hv" },
    { FIELD_OS_VERSION, "ov" },
    { FIELD_GPS_SATELLITES, "gps_sat_num", AS_UNSIGNED },
    { FIELD_WIFI_SIGNAL_PERCENT, "wifi_rssi", AS_PERCENT },
    { 0 },
};

/* Despite its name, it comes unasked, once a minute. */
const struct novabot_report novabot_heartbeat_report = {
    { "report_state_to_server_work_respond", REPORT_PERIODIC, TABLES(heartbeat_keys, novabot_health_keys),
      .lifetime = 3 * MINUTE, .sender = &novabot_mower },
};
