/* BmsStatus. It ends in 8 flags up to firmware 1.2, and in 24 from 1.3. Only its length tells which. */
#include "codecs/cyberdog/cyberdog.h"

enum {
    FLAG_CHARGING_BY_CABLE = 1,
    FLAG_CHARGE_FINISHED = 2,
    FLAG_ON_PAD = 5,
    FLAG_CHARGING_ON_PAD = 6,
    FLAG_FIRST_FAULT = 8,
    FLAG_FIRST_SWITCH = 20, /* The positions of two switches, which are no faults. */
    FLAG_AFTER_SWITCHES = 22,
    FLAGS_OLDER = 8,
    FLAGS_NEWER = 24,
};

static const char SWITCH_FAULT[] =
    "A power switch in the battery has failed; stop using it and have it serviced.";

/* In the order of their flags. */
const struct fault cyberdog_battery_faults[] = {
    { "charge_over_current", "battery_charge_overcurrent", SEVERITY_ERROR,
      "The charging current is too high; unplug the charger and check that it is the right one." },
    { "discharge_over_current", "battery_discharge_overcurrent", SEVERITY_ERROR,
      "The robot draws too much from the battery; stop it and take off any load." },
    { "cell_over_voltage", "battery_cell_overvoltage", SEVERITY_CRITICAL,
      "A battery cell's voltage is too high; stop charging at once and have the battery checked." },
    { "cell_under_voltage", "battery_cell_undervoltage", SEVERITY_ERROR,
      "A battery cell's voltage is too low; charge the battery now." },
    { "cell_volt_abnormal", "battery_cell_voltage_abnormal", SEVERITY_ERROR,
      "A battery cell's voltage is abnormal; have the battery checked." },
    { "mos_over_temp", "battery_switch_overtemperature", SEVERITY_ERROR,
      "The battery's power switch is too hot; switch the robot off and let it cool." },
    { "discharge_short", "battery_short_circuit", SEVERITY_CRITICAL,
      "The battery has met a short circuit; switch the robot off at once and have it serviced." },
    { "fuse", "battery_fuse_blown", SEVERITY_CRITICAL,
      "The battery's fuse has blown; stop using the battery and have it serviced." },
    { "discharge_over_tmp", "battery_discharge_overtemperature", SEVERITY_CRITICAL,
      "The battery is too hot to use; switch the robot off and let it cool away from anything that burns." },
    { "discharge_under_tmp", "battery_discharge_undertemperature", SEVERITY_ERROR,
      "The battery is too cold to use; let the robot warm up indoors." },
    { "charge_over_temp", "battery_charge_overtemperature", SEVERITY_CRITICAL,
      "The battery is too hot to charge; stop charging at once and let it cool." },
    { "charge_under_temp", "battery_charge_undertemperature", SEVERITY_ERROR,
      "The battery is too cold to charge; let the robot warm up indoors first." },
    { "chg_mos_fault", "battery_switch_fault", SEVERITY_ERROR, SWITCH_FAULT },
    { "dsg_mos_fault", "battery_switch_fault", SEVERITY_ERROR, SWITCH_FAULT },
    { 0 },
};

static const struct key keys[] = {
    { FIELD_BATTERY_PERCENT },
    { FIELD_BATTERY_VOLTAGE_V },
    { FIELD_BATTERY_CURRENT_A },
    { FIELD_BATTERY_TEMPERATURE_C },
    { FIELD_BATTERY_HEALTH_PERCENT },
    { FIELD_BATTERY_CYCLES },
    { FIELD_CHARGING },
    { FIELD_ON_CHARGING_PAD },
    { FIELD_CHARGE_FINISHED },
    { 0 },
};

const struct report_type cyberdog_battery_report = {
    "battery", REPORT_PERIODIC, TABLES(keys), .complete = true, .lifetime = ROS_UNKNOWN_RATE_LIFETIME,
};

static void read_flags(struct cdr *cdr, struct report *report)
{
    bool flags[FLAGS_NEWER] = { 0 };
    size_t count = cdr_left(cdr) <= FLAGS_OLDER + CDR_PADDING_MAX ? FLAGS_OLDER : FLAGS_NEWER;
    for (size_t i = 0; i < count; i++)
        flags[i] = cdr_bool(cdr);
    report_set_number(report, FIELD_CHARGING, flags[FLAG_CHARGING_BY_CABLE] || flags[FLAG_CHARGING_ON_PAD]);
    report_set_number(report, FIELD_ON_CHARGING_PAD, flags[FLAG_ON_PAD]);
    report_set_number(report, FIELD_CHARGE_FINISHED, flags[FLAG_CHARGE_FINISHED]);

    report_covers(report, "battery");
    const struct fault *fault = cyberdog_battery_faults;
    for (size_t i = FLAG_FIRST_FAULT; i < FLAGS_NEWER; i++) {
        if (i >= FLAG_FIRST_SWITCH && i < FLAG_AFTER_SWITCHES)
            continue;
        if (flags[i])
            report_add_alert(report, fault, NULL);
        fault++;
    }
}

void cyberdog_read_battery(struct cdr *cdr, struct report *report)
{
    ros_skip_header(cdr);
    report_set_number(report, FIELD_BATTERY_VOLTAGE_V, cdr_u16(cdr) / 1000.0);
    report_set_number(report, FIELD_BATTERY_CURRENT_A, cdr_i16(cdr) / 1000.0);
    report_set_number(report, FIELD_BATTERY_PERCENT, valid_percent(cdr_u8(cdr)));
    report_set_number(report, FIELD_BATTERY_TEMPERATURE_C, cdr_i16(cdr));
    cdr_skip(cdr, 2, sizeof(int16_t)); /* The temperatures of the adapter and the pad. */
    cdr_skip(cdr, 3, sizeof(uint8_t)); /* Raw status bytes. */
    report_set_number(report, FIELD_BATTERY_HEALTH_PERCENT, valid_percent(cdr_i8(cdr)));
    report_set_number(report, FIELD_BATTERY_CYCLES, cdr_i16(cdr));
    read_flags(cdr, report);
}
