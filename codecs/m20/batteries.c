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

/* Returns how many packs the bay holds: 1, 0, or NaN if the values that would tell cannot be read. */
static double fill_bay(struct report *report, enum part side, const cJSON *bay, const struct bay_names *names)
{
    const cJSON *level_node = m20_member(bay, names->level);
    const cJSON *voltage_node = m20_member(bay, names->voltage);
    double level = m20_number(level_node);
    double voltage = m20_number(voltage_node);
    /* An empty bay is all zeros. */
    if (!(level > 0 || voltage > 0))
        return (level_node && isnan(level)) || (voltage_node && isnan(voltage)) ? NAN : 0;

    report_set_part(report, FIELD_BATTERY_PERCENT, side, valid_percent(level));
    report_set_part(report, FIELD_BATTERY_VOLTAGE_V, side, voltage);
    report_set_part(report, FIELD_BATTERY_TEMPERATURE_C, side,
                    m20_number(m20_member(bay, names->temperature)));
    report_set_part(report, FIELD_BATTERY_CHARGING, side, m20_number(m20_member(bay, names->charging)));
    const char *serial = m20_text(m20_member(bay, names->serial));
    if (serial)
        report_set_text(report, FIELD_BATTERY_SERIAL, side, serial, strlen(serial));
    return 1;
}

/* Like fmin() and fmax(), it passes over a NaN. */
static double mean(double a, double b)
{
    return (fmin(a, b) + fmax(a, b)) / 2;
}

static const struct {
    enum field_id total;
    enum field_id of_pack;
    double (*combine)(double left, double right);
} totals[] = {
    { FIELD_BATTERY_PERCENT, FIELD_BATTERY_PERCENT, mean },
    { FIELD_BATTERY_VOLTAGE_V, FIELD_BATTERY_VOLTAGE_V, fmin },
    { FIELD_BATTERY_TEMPERATURE_C, FIELD_BATTERY_TEMPERATURE_C, fmax },
    { FIELD_CHARGING, FIELD_BATTERY_CHARGING, fmax },
};

void m20_fill_batteries(struct report *report, const cJSON *status, const cJSON *list)
{
    if (!status && !list)
        return;

    /* An M20 S sends an empty BatteryStatus. */
    bool named = m20_first_member(status);
    double count = 0;
    const cJSON *entry = m20_first_entry(list);
    for (size_t i = 0; i < BAYS; i++, entry = m20_next_entry(list, entry))
        count +=
            fill_bay(report, PART_LEFT + i, named ? status : entry, named ? &status_names[i] : &list_names);
    report_set_number(report, FIELD_BATTERY_COUNT, count);

    for (size_t i = 0; i < LENGTH_OF(totals); i++)
        report_set_number(report, totals[i].total,
                          totals[i].combine(report_number(report, totals[i].of_pack, PART_LEFT),
                                            report_number(report, totals[i].of_pack, PART_RIGHT)));
}
