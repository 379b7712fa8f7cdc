#include "codecs/novabot/faults.h"

#include <math.h>
#include <stdio.h>

#include "base/text.h"

/* Above this number, all known errors but one stop the mower. */
#define LAST_MILD_ERROR 150

static const struct fault errors[] = {
#define ERROR(code, name, severity, message) { #code, name, SEVERITY_##severity, message },
#include "codecs/novabot/errors.def"
#undef ERROR
    { 0 },
};

const struct word novabot_error_words[] = {
#define ERROR(code, name, severity, message) { name, CODE(code) },
#include "codecs/novabot/errors.def"
#undef ERROR
    { 0 },
};

static const struct fault conditions[] = {
    [NOVABOT_STOP_BUTTON] = { "button_stop", "stop_button_pressed", SEVERITY_ERROR,
                              "The stop button is down; release it." },
    /* An alert's code has the robot's value in place of N. Its bits are not documented. */
    [NOVABOT_CHASSIS_FAULT] = { "chassis_N", "chassis_fault", SEVERITY_ERROR,
                                "The chassis reports a fault; switch the mower off and check the chassis." },
    [NOVABOT_PIN_NOT_SET] = { "no_set_pin_code", "pin_not_set", SEVERITY_INFO,
                              "The mower has no PIN; set one." },
    [NOVABOT_LINK_LOST] = { "mower_error", "mower_link_lost", SEVERITY_WARNING,
                            "The mower does not answer the charger's radio; check that it is on and in "
                            "range." },
    { 0 },
};

static const char *const scopes[] = {
    [NOVABOT_STOP_BUTTON] = "button_stop",
    [NOVABOT_CHASSIS_FAULT] = "chassis_err",
    [NOVABOT_PIN_NOT_SET] = "no_set_pin_code",
    [NOVABOT_LINK_LOST] = "mower_error",
};

const struct fault_table novabot_faults[] = {
    { "Numbered errors of the mower", errors },
    { "Other alerts of the mower and the charger", conditions },
    { 0 },
};

/* Returns whether there is an alert to add. */
static bool cover(struct report *report, const char *scope, double value)
{
    if (isnan(value))
        return false;
    report_covers(report, scope);
    return value != 0;
}

void novabot_report_condition(struct report *report, enum novabot_condition condition, double value)
{
    if (!cover(report, scopes[condition], value))
        return;

    char code[ALERT_CODE_MAX];
    struct fault fault = conditions[condition];
    if (condition == NOVABOT_CHASSIS_FAULT) {
        snprintf(code, sizeof code, "chassis_%u", (unsigned)value);
        fault.code = code;
    }
    report_add_alert(report, &fault, NULL);
}

static const char *unknown_message(struct report *report, const char *error_msg)
{
    static const char advice[] =
        "The mower reports an error that is not known here; look in the mower's app.";
    if (!error_msg || !error_msg[0])
        return advice;

    char message[TEXT_MAX + 1];
    size_t length = (size_t)snprintf(message, sizeof message, "%s It says: ", advice);
    length += text_copy_printable(message + length, sizeof message - length, error_msg, strlen(error_msg));
    const char *kept = report_keep_text(report, message, length);
    return kept ? kept : advice;
}

/* The code is written into `code`. The message is NULL for an error that is not known. */
static struct fault error_of(double error_status, char code[ALERT_CODE_MAX])
{
    snprintf(code, ALERT_CODE_MAX, "%u", (unsigned)error_status);
    const struct fault *known = fault_find(errors, code);
    enum severity by_number = error_status > LAST_MILD_ERROR ? SEVERITY_ERROR : SEVERITY_WARNING;
    return known ? *known : (struct fault){ code, ALERT_UNKNOWN, by_number };
}

enum severity novabot_error_severity(double error_status)
{
    char code[ALERT_CODE_MAX];
    return error_status > 0 ? error_of(error_status, code).severity : SEVERITY_NONE;
}

void novabot_report_error(struct report *report, double error_status, const char *error_msg)
{
    if (!cover(report, "error_status", error_status))
        return;

    char code[ALERT_CODE_MAX];
    struct fault fault = error_of(error_status, code);
    if (!fault.message)
        fault.message = unknown_message(report, error_msg);
    report_add_alert(report, &fault, NULL);
}
