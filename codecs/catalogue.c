#include "codecs/catalogue.h"

enum field_id catalogue_end = FIELD_FIRST_DECLARED;

struct field catalogue[FIELD_COUNT] = {
#define FIELD(id, ...) [FIELD_##id] = { __VA_ARGS__ },
#define STATE(id, name, label, ...)                                                               \
    [FIELD_##id] = { name, label, __VA_ARGS__, .type = TYPE_STATE },                              \
    [FIELD_##id##_CODE] = { name "_code", label " code", "The robot's own number for `" name "`", \
                            .role = ROLE_IDENTIFIER },
#include "all_fields.def"
};

const struct unit units[UNIT_COUNT] = {
    [UNIT_NONE] = { "", NULL, 3 },
    [UNIT_PERCENT] = { "_percent", "%", 3, { 0, 100 } },
    [UNIT_CELSIUS] = { "_c", "°C", 3, { -100, 500 } },
    [UNIT_VOLT] = { "_v", "V", 3, { 0, 1000 } },
    [UNIT_AMPERE] = { "_a", "A", 3 },
    [UNIT_MILLIAMPERE_HOUR] = { "_mah", "mAh", 3 },
    [UNIT_METER] = { "_m", "m", 3 },
    [UNIT_CENTIMETER] = { "_cm", "cm", 3 },
    [UNIT_SQUARE_METER] = { "_m2", "m²", 3 },
    [UNIT_METER_PER_SECOND] = { "_mps", "m/s", 3 },
    [UNIT_METER_PER_SECOND_SQUARED] = { "_mps2", "m/s²", 3 },
    [UNIT_DEGREE] = { "_deg", "°", 3 },
    [UNIT_DEGREE_PER_SECOND] = { "_dps", "°/s", 3 },
    [UNIT_COORDINATE] = { "", "°", 7 },
    [UNIT_SECOND] = { "_s", "s", 3 },
    [UNIT_NEWTON_METER] = { "_nm", "N·m", 3 },
    [UNIT_MEGAHERTZ] = { "_mhz", "MHz", 3 },
    [UNIT_DECIBEL_MILLIWATT] = { "_dbm", "dBm", 3 },
    [UNIT_MEGABYTE] = { "_mb", "MB", 3 },
};

const struct word activity_words[] = {
    { "idle", CODE(ACTIVITY_IDLE) },
    { "working", CODE(ACTIVITY_WORKING) },
    { "paused", CODE(ACTIVITY_PAUSED) },
    { "returning", CODE(ACTIVITY_RETURNING) },
    { "docked", CODE(ACTIVITY_DOCKED) },
    { "charging", CODE(ACTIVITY_CHARGING) },
    { "mapping", CODE(ACTIVITY_MAPPING) },
    { "sleeping", CODE(ACTIVITY_SLEEPING) },
    { "emergency_stop", CODE(ACTIVITY_EMERGENCY_STOP) },
    { "error", CODE(ACTIVITY_ERROR) },
    { 0 },
};

const char *field_name(struct field_ref ref, char name[FIELD_NAME_MAX])
{
    const char *part = part_name(ref.part);
    /* A unit test shows that every name fits. */
    stpcpy(part ? stpcpy(stpcpy(name, part), "_") : name, catalogue[ref.field].name);
    return name;
}

bool field_has_name(struct field_ref ref, const char *name)
{
    if (ref.part != PART_WHOLE) {
        name = after_prefix(name, part_name(ref.part));
        if (!name || *name++ != '_')
            return false;
    }
    return same_text(name, catalogue[ref.field].name);
}

struct field_ref field_find(const char *name)
{
    for (struct field_ref ref = { 0 }; ref.part < PART_COUNT; ref.part++) {
        if (ref.part != PART_WHOLE && !after_prefix(name, part_name(ref.part)))
            continue;
        for (ref.field = FIELD_NONE + 1; ref.field < catalogue_end; ref.field++)
            if (field_has_name(ref, name))
                return ref;
    }
    return (struct field_ref){ FIELD_NONE };
}

const char *word_for_code(const struct word *words, int64_t code)
{
    for (; words->word; words++)
        if (!words->text && code >= words->first && code <= words->last)
            return words->word;
    return WORD_UNKNOWN;
}

const char *word_for_text(const struct word *words, const char *text)
{
    const char *otherwise = NULL;
    for (; words->word; words++) {
        if (!words->text)
            continue;
        if (same_text(words->text, text))
            return words->word;
        otherwise = WORD_UNKNOWN;
    }
    return otherwise;
}
