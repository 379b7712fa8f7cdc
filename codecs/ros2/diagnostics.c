#include "codecs/ros2/diagnostics.h"

#include <stdio.h>

#include "base/text.h"

#define STATUS_SIZE_MIN 17
#define KEY_VALUE_SIZE_MIN 8
#define SCOPE_PREFIX "diagnostics:"
/* Each takes a scope and a message from the report's room for texts. */
#define STATUSES_A_REPORT 16

enum level {
    LEVEL_OK,
    LEVEL_WARN,
    LEVEL_ERROR,
    LEVEL_STALE,
};

static const struct key no_fields[] = { { 0 } };
const struct report_type ros2_diagnostics_report = { "diagnostics", REPORT_OCCASIONAL, TABLES(no_fields) };

/* From LEVEL_WARN on. An alert's code is the name of its status, and not these. */
const struct fault ros2_diagnostic_faults[] = {
    { "WARN", "diagnostic_warning", SEVERITY_WARNING, "A part of the robot warns of a problem; look at it." },
    { "ERROR", "diagnostic_error", SEVERITY_ERROR, "A part of the robot has failed; look at it." },
    { "STALE", "diagnostic_stale", SEVERITY_WARNING,
      "A part of the robot has stopped reporting; check that its node runs." },
    { 0 },
};

struct status {
    unsigned level;
    struct cdr_string name;
    struct cdr_string message;
};

static struct status read_status(struct cdr *cdr)
{
    struct status status;
    status.level = cdr_u8(cdr);
    status.name = cdr_string(cdr);
    status.message = cdr_string(cdr);
    cdr_skip_private_string(cdr); /* hardware_id */
    for (size_t left = 2 * cdr_count(cdr, KEY_VALUE_SIZE_MIN); left > 0; left--)
        cdr_skip_private_string(cdr);
    return status;
}

/* Several nodes share the topic, so each name is a scope of its own: only that name clears its alert. */
static void add_status(struct report *report, struct status status)
{
    char code[ALERT_CODE_MAX] = "unnamed";
    if (status.name.size > 0)
        alert_code_from_text(code, status.name.text, status.name.size);
    char scope[sizeof SCOPE_PREFIX + ALERT_CODE_MAX];
    int length = snprintf(scope, sizeof scope, SCOPE_PREFIX "%s", code);
    report_covers(report, report_keep_text(report, scope, (size_t)length));
    if (status.level == LEVEL_OK)
        return;

    struct fault fault =
        ros2_diagnostic_faults[(status.level <= LEVEL_STALE ? status.level : LEVEL_WARN) - 1];
    char message[2 * TEXT_MAX];
    length = snprintf(message, sizeof message, "%s: %.*s", code, (int)SMALLER(status.message.size, TEXT_MAX),
                      status.message.size > 0 ? status.message.text : "");
    if (status.message.size == 0)
        length = snprintf(message, sizeof message, "%s: %s", code, fault.message);
    fault.code = code;
    fault.message = report_keep_text(report, message, (size_t)length);
    report_add_alert(report, &fault, NULL);
}

static size_t read_head(struct cdr *cdr)
{
    ros_skip_header(cdr);
    return cdr_count(cdr, STATUS_SIZE_MIN);
}

static bool is_sound(struct cdr *cdr)
{
    for (size_t left = read_head(cdr); left > 0; left--)
        read_status(cdr);
    return cdr_finish(cdr);
}

int ros2_decode_diagnostics(const struct payload *payload, struct sink *sink)
{
    struct cdr cdr = cdr_open(payload->data, payload->size);
    if (!is_sound(&cdr))
        return ros_refuse(sink, "diagnostics", &cdr);

    cdr = cdr_open(payload->data, payload->size);
    size_t left = read_head(&cdr);
    do {
        struct report report;
        report_init(&report, &ros2_diagnostics_report);
        for (; left > 0 && report.scope_count < STATUSES_A_REPORT; left--)
            add_status(&report, read_status(&cdr));
        sink_report(sink, &report);
    } while (left > 0);
    return 0;
}

bool ros2_censor_diagnostics(const struct payload *payload, uint8_t *copy)
{
    struct cdr cdr = cdr_open(payload->data, payload->size);
    cdr.censored = copy;
    return is_sound(&cdr);
}
