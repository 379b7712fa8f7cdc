#pragma once

#include "base/buffer.h"

#define ALERTS_MAX 512
#define ALERT_CODE_MAX 64
#define ALERT_UNKNOWN "unknown_error"

enum severity {
    SEVERITY_NONE,
    SEVERITY_INFO,     /* routine */
    SEVERITY_WARNING,  /* look soon */
    SEVERITY_ERROR,    /* the robot has stopped working */
    SEVERITY_CRITICAL, /* damage or danger */
    SEVERITY_COUNT
};

extern const char *const severity_names[SEVERITY_COUNT];

/* SEVERITY_NONE if the name is not known. */
enum severity severity_from_name(const char *name);

/* What one of a robot's error codes means. A NULL code ends a table. */
struct fault {
    const char *code; /* As the robot's manual spells it, or a range of numbers such as 21-31. */
    const char *name; /* The same across makes for the same fault. */
    enum severity severity;
    const char *message; /* One sentence: what is wrong and what to do. */
};

struct fault_table {
    const char *title;
    const struct fault *faults;
};

/* Whether a code as a table or a person writes it stands for the other. Letter case does not count, a number
 * may be decimal or 0x and hexadecimal, 21-31 stands for each number in it, and x_N for x_ and any number. */
bool code_stands_for(const char *written, const char *code);
/* For a code as the robot sends it: spelt exactly so, or within a range. */
const struct fault *fault_find(const struct fault *faults, const char *code);

/* A fault of one device, identified by its code and component. */
struct alert {
    char code[ALERT_CODE_MAX];
    const char *component; /* NULL where the robot names none. */
    const char *name;
    enum severity severity;
    const char *message;
    /* The group of alerts that are raised and cleared together: see report_covers().
     * It is stored with the alert, so a released scope keeps its name. */
    const char *scope;
};

/* Makes a code of a robot's own text. One that is too long ends in a hash, so that it stays distinct. */
void alert_code_from_text(char code[ALERT_CODE_MAX], const char *text, size_t size);

bool alert_is_same(const struct alert *a, const struct alert *b);

/* Writes the alert's keys into an open JSON object. */
void alert_put_json(struct buffer *out, const struct alert *alert);
