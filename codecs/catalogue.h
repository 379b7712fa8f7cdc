/* Every field, declared once: in fields.def here if makes share it, else in the make's own fields.def.
 * JSON, Home Assistant entities, metrics, rule checking and the field reference all derive from this. */
#pragma once

#include "base/base.h"
#include "codecs/parts.h"

enum field_type {
    TYPE_NUMBER,
    TYPE_FLAG,  /* 0 or 1 */
    TYPE_WORD,  /* one of a list of lowercase words */
    TYPE_STATE, /* a word for a number of the robot's, which the next field, <name>_code, holds */
    TYPE_TEXT,
};

enum unit_id {
    UNIT_NONE,
    UNIT_PERCENT,
    UNIT_CELSIUS,
    UNIT_VOLT,
    UNIT_AMPERE,
    UNIT_MILLIAMPERE_HOUR,
    UNIT_METER,
    UNIT_CENTIMETER,
    UNIT_SQUARE_METER,
    UNIT_METER_PER_SECOND,
    UNIT_METER_PER_SECOND_SQUARED,
    UNIT_DEGREE,
    UNIT_DEGREE_PER_SECOND,
    UNIT_COORDINATE,
    UNIT_SECOND,
    UNIT_NEWTON_METER,
    UNIT_MEGAHERTZ,
    UNIT_DECIBEL_MILLIWATT,
    UNIT_MEGABYTE,
    UNIT_COUNT
};

/* Both ends are included. { 0, 0 }: any number. */
struct range {
    double min;
    double max;
};

static inline bool range_has(struct range range, double value)
{
    return (range.min == 0 && range.max == 0) || (value >= range.min && value <= range.max);
}

struct unit {
    const char *suffix; /* How a field's name ends. */
    const char *symbol; /* NULL for UNIT_NONE. */
    unsigned decimals;  /* Values are rounded to this before they are published. */
    struct range range; /* No robot can truly measure anything outside it. */
};

/* What a field is, where its type and unit do not tell. */
enum field_role {
    ROLE_NONE,
    ROLE_BATTERY_LEVEL,
    ROLE_CHARGING,
    ROLE_CONNECTED,
    ROLE_DANGER,     /* a flag that is 1 when something is unsafe */
    ROLE_HEADING,    /* an angle that wraps round */
    ROLE_TOTAL,      /* only grows, or starts again at 0 */
    ROLE_IDENTIFIER, /* a number that is no quantity, or a text that is a passing id */
};

struct field {
    const char *name;
    const char *label;   /* For people: "Battery". */
    const char *meaning; /* One line of the field reference. */
    enum field_type type;
    enum unit_id unit;
    unsigned precision;  /* The decimals worth showing to a person. */
    bool never_negative; /* A count or a size. */
    enum field_role role;
    bool main;        /* Among the few that an owner wants at a glance. The rest is detail. */
    const char *icon; /* From Material Design Icons, for a main field whose unit or role suggests none. */
    bool of_joints;   /* Measured at each joint. The whole robot's value only sums them up. */
};

enum field_id {
    FIELD_NONE,
#define FIELD(id, ...) FIELD_##id,
#define STATE(id, ...) FIELD_##id, FIELD_##id##_CODE,
#include "all_fields.def"
#undef FIELD
#undef STATE
    FIELD_FIRST_DECLARED, /* From here on, the fields that profiles declare. */
    FIELD_COUNT = FIELD_FIRST_DECLARED + 256
};

/* FIELD_COUNT sizes an array that a field indexes, and a loop over the fields stops at `catalogue_end`. Only
 * registry.c changes these two. */
extern struct field catalogue[FIELD_COUNT];
extern enum field_id catalogue_end;
extern const struct unit units[UNIT_COUNT];

/* A field of one part, or of the whole robot. */
struct field_ref {
    enum field_id field;
    enum part part;
};

#define FIELD_NAME_MAX 96

/* Writes the public name, such as front_left_knee_motor_temperature_c, and returns `name`. */
const char *field_name(struct field_ref ref, char name[FIELD_NAME_MAX]);
bool field_has_name(struct field_ref ref, const char *name);
/* The field of a public name, with its part. FIELD_NONE if there is none. */
struct field_ref field_find(const char *name);

static inline bool field_is_text(enum field_id field)
{
    return catalogue[field].type != TYPE_NUMBER && catalogue[field].type != TYPE_FLAG;
}

/* A word for the robot's numbers from `first` to `last`, or for a text of the robot's. A NULL word ends a
 * table. The table of a computed field only lists its words. "unknown" is always possible and is never
 * listed. */
struct word {
    const char *word;
    int64_t first;
    int64_t last;
    const char *text; /* If not NULL, in place of the numbers. Letter case counts. */
};
#define CODE(code) (code), (code)
#define WORDS(...) ((const struct word[]){ __VA_ARGS__, { 0 } })
#define WORD_UNKNOWN "unknown"

/* These give WORD_UNKNOWN for what the table lacks. word_for_text() gives NULL if it has no texts at all. */
const char *word_for_code(const struct word *words, int64_t code);
const char *word_for_text(const struct word *words, const char *text);

/* The words of FIELD_ACTIVITY are the same for every make. */
enum activity {
    ACTIVITY_IDLE,
    ACTIVITY_WORKING,
    ACTIVITY_PAUSED,
    ACTIVITY_RETURNING,
    ACTIVITY_DOCKED,
    ACTIVITY_CHARGING,
    ACTIVITY_MAPPING,
    ACTIVITY_SLEEPING,
    ACTIVITY_EMERGENCY_STOP,
    ACTIVITY_ERROR,
    ACTIVITY_UNKNOWN,
};
extern const struct word activity_words[];
