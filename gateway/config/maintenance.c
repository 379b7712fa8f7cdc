#include "gateway/config/maintenance.h"

#include <strings.h>

#include "base/text.h"
#include "gateway/config/device_list.h"
#include "gateway/config/section_name.h"
#include "gateway/config/values.h"

/* `m` is left out: it is a minute in every other key. Days would be taken for those of the calendar. */
static int parse_every(const struct input *input, void *target)
{
    static const struct {
        const char *unit;
        enum field_id total;
        double scale;
    } units_of_wear[] = {
        { "h", FIELD_TOTAL_WORKING_TIME_S, 3600 },     { "hour", FIELD_TOTAL_WORKING_TIME_S, 3600 },
        { "hours", FIELD_TOTAL_WORKING_TIME_S, 3600 }, { "min", FIELD_TOTAL_WORKING_TIME_S, 60 },
        { "s", FIELD_TOTAL_WORKING_TIME_S, 1 },        { "km", FIELD_TOTAL_DISTANCE_M, 1000 },
        { "cycle", FIELD_TOTAL_CHARGE_CYCLES, 1 },     { "cycles", FIELD_TOTAL_CHARGE_CYCLES, 1 },
    };
    struct maintenance *maintenance = input->base;
    size_t digits = strspn(input->text, DIGITS ".");
    const char *unit = input->text + digits + strspn(input->text + digits, " ");
    double number = 0;
    bool is_amount = text_to_number(input->text, digits, &number) && number > 0 && number < 1e9;
    for (size_t i = 0; is_amount && i < LENGTH_OF(units_of_wear); i++) {
        if (strcasecmp(unit, units_of_wear[i].unit) == 0) {
            maintenance->total = units_of_wear[i].total;
            maintenance->every = number * units_of_wear[i].scale;
            return 0;
        }
    }
    return refuse_value(input,
                        "hours of work, a distance or charge cycles, such as 60h, 500km or 200 cycles");
}

static const struct config_key maintenance_keys[] = {
    { "every", parse_every, offsetof(struct maintenance, every) },
    { "devices", parse_device_list, offsetof(struct maintenance, devices), .may_be_empty = true },
    { "message", parse_text, offsetof(struct maintenance, message), 0, TEXT_MAX, .may_be_empty = true,
      .prose = true },
    { 0 },
};

static int prepare_maintenance(struct reader *reader, size_t count)
{
    reader->config->maintenance = arena_array(reader->arena, count, sizeof *reader->config->maintenance);
    return reader->config->maintenance ? 0 : -ENOMEM;
}

static int read_maintenance(struct reader *reader, struct section *section)
{
    struct config *config = reader->config;
    if (config->maintenance_count == MAINTENANCE_MAX)
        return mistake(reader, section->line, "there can be %d [maintenance] sections at most",
                       MAINTENANCE_MAX);
    int result = section_name_check(reader, section, ALERT_CODE_MAX - 1, "maintenance", "blades");
    if (result < 0)
        return result;
    const char *code = section_name_in_lowercase(reader, section);
    const char *name = section_name_in_snake_case(reader, section);
    if (!code || !name)
        return -ENOMEM;
    struct maintenance *maintenance = section->result = &config->maintenance[config->maintenance_count++];
    *maintenance = (struct maintenance){ code, name };
    result = keys_read_table(reader, section, maintenance_keys, maintenance);
    if (result < 0)
        return result;
    if (!section_find(section, "every"))
        return mistake(reader, section->line,
                       "[maintenance %s] does not say how often; add `every = 60h`, say", section->name);
    if (!maintenance->message)
        maintenance->message =
            arena_printf(reader->arena,
                         "Maintenance is due: %s. Once it is done, say so with `robot2mqtt serviced`.", code);
    return maintenance->message ? 0 : -ENOMEM;
}

/* An alert is known by its code, and a button by its name. */
static int check_maintenance(struct reader *reader, const struct section *section)
{
    const struct config *config = reader->config;
    const struct maintenance *maintenance = section->result;
    for (const struct maintenance *other = config->maintenance; other < maintenance; other++)
        if (same_text(other->name, maintenance->name))
            return mistake(reader, section->line, "this name is too like that of [maintenance %s]",
                           other->code);
    for (size_t i = 0; i < reader->section_count; i++)
        if (same_text(reader->sections[i].kind, "alert") &&
            strcasecmp(reader->sections[i].name, maintenance->code) == 0)
            return mistake(reader, section->line, "%s is the name of an [alert] too; rename one",
                           maintenance->code);
    for (const struct codec *const *codec = codecs; *codec; codec++) {
        const struct fault_table *table = NULL;
        for (size_t i = 0; config_uses(config, *codec) && (table = codec_fault_table(*codec, i)); i++)
            if (fault_find(table->faults, maintenance->code))
                return mistake(reader, section->line,
                               "%s is the code of a fault of type %s; choose another name", maintenance->code,
                               (*codec)->name);
    }
    if (!config->logbook.enabled)
        return warn_of(reader, section->line,
                       "[maintenance %s] does nothing while [logbook] has `enabled = no`", maintenance->code);
    return device_list_check(reader, section, &maintenance->devices);
}

const struct section_kind maintenance_section = {
    .name = "maintenance",
    .tables = KEY_TABLES(maintenance_keys),
    .named = true,
    .prepare = prepare_maintenance,
    .read = read_maintenance,
    .check = check_maintenance,
};
