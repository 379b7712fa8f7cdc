#include "codecs/m20/batteries.h"

#include <math.h>

#define BAYS 2
#define SIDES (PART_BIT(PART_LEFT) | PART_BIT(PART_RIGHT))

const struct key m20_battery_keys[] = {
    { FIELD_BATTERY_PERCENT, .parts = PART_BIT(PART_WHOLE) | SIDES },
    { FIELD_BATTERY_VOLTAGE_V, .parts = PART_BIT(PART_WHOLE) | SIDES },
    { FIELD_BATTERY_TEMPERATURE_C, .parts = PART_BIT(PART_WHOLE) | SIDES },
    { FIELD_CHARGING },
    { FIELD_BATTERY_COUNT },
    { FIELD_BATTERY_CHARGING, .parts = SIDES },
    { FIELD_BATTERY_SERIAL, .parts = SIDES },
    { 0 },
};

struct bay_names {
    const char *level;
    const char *voltage;
    const char *temperature;
    const char *charging;
    const char *serial;
};

#define BAY_NAMES(side)                                                                               \
    {                                                                                                 \
        "BatteryLevel" side, "Voltage" side, "battery_temperature" side, "charge" side, "serial" side \
    }

static const struct bay_names list_names = BAY_NAMES("");
static const struct bay_names status_names[BAYS] = { BAY_NAMES("Left"), BAY_NAMES("Right") };

static bool is_unreadable(const cJSON *bay, const char *name)
{
    const cJSON *node = m20_member(bay, name);
    return bay && (!m20_is_object(bay) || (node && isnan(m20_number(node))));
}

/* What the bays add up to, beyond their own fields. */
struct tally {
    double count;
    bool level_unknown;
    bool charging_unknown;
};

static void fill_bay(struct report *report, enum part side, const cJSON *bay, const struct bay_names *names,
                     struct tally *tally)
{
    double level = m20_number(m20_member(bay, names->level));
    double voltage = m20_number(m20_member(bay, names->voltage));
    tally->level_unknown |= is_unreadable(bay, names->level);
    /* An empty bay is all zeros. */
    if (!(level > 0 || voltage > 0)) {
        if (is_unreadable(bay, names->level) || is_unreadable(bay, names->voltage))
            tally->count = NAN;
        return;
    }

    tally->count++;
    tally->charging_unknown |= is_unreadable(bay, names->charging);
    report_set_part(report, FIELD_BATTERY_PERCENT, side, valid_percent(level));
    report_set_part(report, FIELD_BATTERY_VOLTAGE_V, side, voltage);
    report_set_part(report, FIELD_BATTERY_TEMPERATURE_C, side,
                    m20_number(m20_member(bay, names->temperature)));
    report_set_part(report, FIELD_BATTERY_CHARGING, side, m20_number(m20_member(bay, names->charging)));
    const char *serial = json_as_text(m20_member(bay, names->serial));
    if (serial)
        report_set_text(report, FIELD_BATTERY_SERIAL, side, serial, strlen(serial));
}

/* Like fmin() and fmax(), it passes over a NaN. */
static double mean(double a, double b)
{
    return (fmin(a, b) + fmax(a, b)) / 2;
}

static double of_packs(const struct report *report, enum field_id field, double (*combine)(double, double))
{
    return combine(report_number(report, field, PART_LEFT), report_number(report, field, PART_RIGHT));
}

void m20_fill_batteries(struct report *report, const cJSON *status, const cJSON *list)
{
    if (!status && !list)
        return;

    /* An M20 S sends an empty BatteryStatus. */
    bool named = m20_first_member(status);
    struct tally tally = { 0 };
    const cJSON *entry = m20_first_entry(list);
    for (size_t i = 0; i < BAYS; i++, entry = m20_next_entry(list, entry))
        fill_bay(report, PART_LEFT + i, named ? status : entry, named ? &status_names[i] : &list_names,
                 &tally);
    report_set_number(report, FIELD_BATTERY_COUNT, tally.count);

    if (!tally.level_unknown)
        report_set_number(report, FIELD_BATTERY_PERCENT, of_packs(report, FIELD_BATTERY_PERCENT, mean));
    report_set_number(report, FIELD_BATTERY_VOLTAGE_V, of_packs(report, FIELD_BATTERY_VOLTAGE_V, fmin));
    report_set_number(report, FIELD_BATTERY_TEMPERATURE_C,
                      of_packs(report, FIELD_BATTERY_TEMPERATURE_C, fmax));
    double charging = of_packs(report, FIELD_BATTERY_CHARGING, fmax);
    if (charging > 0 || !tally.charging_unknown)
        report_set_number(report, FIELD_CHARGING, charging);
}
