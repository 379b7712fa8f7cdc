/* What a robot said at one moment, in the shared vocabulary. A report lives on the stack and allocates
 * nothing. */
#pragma once

#include <math.h>

#include "codecs/alert.h"
#include "codecs/catalogue.h"
#include "codecs/outline.h"

/* One row of a codec's table: how a wire key becomes a field. FIELD_NONE ends a table.
 * The tables are also the list of what a report can hold, so a computed field has a row too, with no wire
 * key. */
struct key {
    enum field_id field;
    const char *wire; /* In JSON, a path such as "battery.level". */
    double (*convert)(
        double value);        /* For what `scale` and `offset` cannot say. NaN: no value. May be NULL. */
    const struct word *words; /* For TYPE_WORD and TYPE_STATE. */
    enum part part;
    uint64_t parts; /* In place of `part`, where the codec sets the field for each of several parts. */

    /* A number passes these in turn, with `convert` after `whole`. */
    const double *invalid; /* What the robot sends for "no reading": see MARKS(). May be NULL. */
    bool whole;            /* A fraction gives no value. */
    double scale;          /* To the catalogue's unit. 0 stands for 1. */
    double offset;         /* Added after that. */
    struct range range;    /* In the catalogue's unit. */
};

/* NaN ends the list. */
#define MARKS(...) ((const double[]){ __VA_ARGS__, NAN })

bool key_marks_invalid(const struct key *key, double value);

enum report_kind {
    REPORT_PERIODIC,   /* Its fields leave the state when it stops coming. */
    REPORT_OCCASIONAL, /* Its fields stay. */
    REPORT_HAPPENING,  /* A hit, a touch: published each time, and no part of the state. */
};

struct report_type {
    const char *name;
    enum report_kind kind;
    const struct key *const *tables; /* NULL ends the list. */
    /* The report holds all of its fields, so one that it leaves out leaves the state. */
    bool complete;
    /* For a periodic report that is too slow for the device's offline_after: how long its fields last. */
    usec_t lifetime;
    /* Where a codec serves several types of device: the one that sends this report. */
    const struct device_type *sender;
    /* A field that the gateway fills with the mean time between these reports. */
    enum field_id period_field;
};

#define TABLES(...) ((const struct key *const[]){ __VA_ARGS__, NULL })

struct value {
    struct field_ref ref;
    double number;
    const char *text; /* For words and texts, else NULL. */
    bool removed;     /* The robot marks it invalid: it is not published, and leaves the state. */
};

#define REPORT_VALUES_MAX 160
#define REPORT_SCOPES_MAX 64

struct report {
    const struct report_type *type;
    bool encrypted; /* How it came, for a robot that must be answered in kind. */
    bool gone;      /* The robot's last will: it is offline, and the report says nothing else. */
    size_t value_count;
    size_t scope_count;
    size_t alert_count;
    size_t alerts_left_out; /* Past ALERTS_MAX; the least severe go first. */
    size_t text_used;
    uint64_t parts_of[FIELD_COUNT]; /* Which values there are, so that adding one needs no search. */
    const char *scopes[REPORT_SCOPES_MAX];
    struct value values[REPORT_VALUES_MAX];
    char text[8 * KIB];
    struct alert alerts[ALERTS_MAX];
    struct outline outline;
};

/* Use this, not = { 0 }, which would clear far more memory than a report uses. */
void report_init(struct report *report, const struct report_type *type);

/* Each setter replaces an earlier value of the same field and part. A value that is not finite or that its
 * field cannot have, and an empty text, are left out: absent is not zero. */

/* Converts a wire value by its row. A flag is 1 for any number but 0. A word or a state needs a whole number.
 * An invalid mark removes the field. */
void report_set_key(struct report *report, const struct key *key, double value);
void report_set_number(struct report *report, enum field_id field, double value);
void report_set_part(struct report *report, enum field_id field, enum part part, double value);
/* The word is not copied: it comes from the field's table. */
void report_set_word(struct report *report, enum field_id field, enum part part, const char *word);
void report_set_activity(struct report *report, enum activity activity);
/* Copies the text as valid UTF-8 of at most TEXT_MAX bytes. */
void report_set_text(struct report *report, enum field_id field, enum part part, const char *text,
                     size_t size);
/* Takes the field, and a state's code, out of the device's state. */
void report_remove(struct report *report, enum field_id field, enum part part);

/* NULL, or NaN, if the report does not have the field. */
const struct value *report_find(const struct report *report, enum field_id field, enum part part);
double report_number(const struct report *report, enum field_id field, enum part part);

/* Says that the report lists every alert of this scope: those that it does not add are gone.
 * Alerts added after this call belong to the scope. Without one, the scope is the report's name. */
void report_covers(struct report *report, const char *scope);
/* Adds an alert once. The code is copied. The other texts must be constants, or from report_keep_text(). */
void report_add_alert(struct report *report, const struct fault *fault, const char *component);
/* A copy, as valid UTF-8 of at most TEXT_MAX bytes, that lasts as long as the report. NULL if there is no
 * room. */
const char *report_keep_text(struct report *report, const char *text, size_t size);

/* Whether it has a field to publish, and whether it says anything at all. */
bool report_has_fields(const struct report *report);
bool report_is_empty(const struct report *report);

/* These write members into an open JSON object. report_put_alerts() writes none unless the report covers a
 * scope. */
void value_put_json(struct buffer *out, const struct value *value);
void report_put_fields(struct buffer *out, const struct report *report);
void report_put_alerts(struct buffer *out, const struct report *report);

/* The value, rounded, or NaN if the field cannot have it. For a value that others are computed from. */
double field_checked(enum field_id field, double value);

/* Conversions for struct key. */
double radians_to_degrees(double radians);
double valid_percent(double percent);
bool is_whole_number(double value);
/* Whether a GPS position is in range, and not the 0, 0 that receivers send without a fix. */
bool is_valid_position(double latitude, double longitude);
