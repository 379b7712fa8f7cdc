/* Why a robot has stopped. The model raises these alerts for every make, from `activity` and the position
 * alone. A codec may name the cause more exactly, with a table of tests on the robot's state. */
#pragma once

#include "codecs/alert.h"
#include "codecs/catalogue.h"

/* How long most stops must last: the robot's own fault may come in a later report, and one odd report is no
 * stop. */
#define STOP_GRACE (2 * SECOND)

enum stop {
    STOP_EMERGENCY,
    STOP_DOCKING_FAILED,
    STOP_CHARGE_FAILED,
    STOP_OTHER, /* Up to here, `activity` itself shows the stop. */
    STOP_NAVIGATION_FAILED,
    STOP_LOCALIZATION_LOST,
    STOP_STRANDED,
    STOP_NOT_MOVING,
    STOP_WENT_SILENT,
    STOP_COUNT
};

/* By enum stop, and then an empty row. */
extern const struct fault stop_faults[STOP_COUNT + 1];
extern const struct fault_table stop_fault_table;

/* A test of a field of the whole robot. An absent field fails it. With FIELD_NONE it always holds. */
struct state_test {
    enum field_id field;
    const char *const *words; /* The field is one of these. With NULL, it equals `number`. */
    double number;
};

/* For each kind of stop, the first row whose tests hold counts. A NULL message ends a table. */
struct stop_cause {
    /* For STOP_EMERGENCY a row only gives the message. For STOP_NOT_MOVING it says that the robot should be
     * moving. */
    enum stop stop;
    struct state_test tests[2];
    const char *message;
    /* Names of the robot's own faults that say the same. With NULL, any of severity `error` or worse does. */
    const char *const *told_by;
    bool in_place; /* For STOP_NOT_MOVING: this step is done on one spot, so it needs no position. */
    struct state_test unless; /* The row does not count while this holds. It may be left out. */
};

enum task_result {
    TASK_NOT_FAILED,
    TASK_FAILED,
    TASK_UNAFFECTED, /* The code only refuses another task. */
};

/* For a robot that goes on reporting how its last task ended. */
struct task_rules {
    struct state_test running;
    struct state_test ended;
    enum field_id result; /* A number. */
    /* With TASK_FAILED it fills in the code and the message of `ret`. */
    enum task_result (*judge)(int64_t result, struct alert *ret);
    struct fault_table reasons;
};

struct stop_rules {
    const struct stop_cause *causes;
    const struct task_rules *task; /* May be NULL. */
};
