/* Each alert is owned by one wire key, which raises it, clears it and names its scope. */
#pragma once

#include "codecs/report.h"

enum novabot_condition {
    NOVABOT_STOP_BUTTON,
    NOVABOT_CHASSIS_FAULT,
    NOVABOT_PIN_NOT_SET,
    NOVABOT_LINK_LOST,
};

extern const struct fault_table novabot_faults[];
/* The names of the numbered errors. */
extern const struct word novabot_error_words[];

/* These take the owning key's value: NaN if it was not sent, which says nothing, and 0 if all is well. */
void novabot_report_condition(struct report *report, enum novabot_condition condition, double value);
/* `error_msg` is the firmware's own sentence, or NULL. */
void novabot_report_error(struct report *report, double error_status, const char *error_msg);
enum severity novabot_error_severity(double error_status);
