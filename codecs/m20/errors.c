#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "base/text.h"
#include "codecs/m20/faults.h"
#include "codecs/m20/reports.h"

#define JOINT_BITS 0xFFFF
#define RIGHT_BATTERY_BIT 1
#define LEFT_BATTERY_BIT 2
#define WIDE_TYPE_ENDED 2
#define ROBOT_NAME_MAX 100

static const char unknown_message[] =
    "The robot reports a fault that is not known here; look at it in the maker's app, or ask DEEP Robotics.";

/* 0 unless the node is a positive whole number. */
static uint64_t positive_number(const cJSON *node)
{
    double number = m20_number(node);
    return is_whole_number(number) && number > 0 ? (uint64_t)number : 0;
}

static void add_for_joints(struct report *report, const struct fault *fault, uint64_t mask)
{
    if (!(mask & JOINT_BITS))
        report_add_alert(report, fault, NULL);
    for (size_t i = 0; i < M20_JOINTS; i++)
        if (mask >> i & 1)
            report_add_alert(report, fault, part_name(PART_FIRST_JOINT + i));
}

static void add_for_batteries(struct report *report, const struct fault *fault, uint64_t mask)
{
    if (!(mask & (RIGHT_BATTERY_BIT | LEFT_BATTERY_BIT)))
        report_add_alert(report, fault, NULL);
    if (mask & RIGHT_BATTERY_BIT)
        report_add_alert(report, fault, "right_battery");
    if (mask & LEFT_BATTERY_BIT)
        report_add_alert(report, fault, "left_battery");
}

static void add_classic(struct report *report, const char *code, const cJSON *entry)
{
    uint64_t mask = positive_number(m20_member(entry, "component"));
    const struct fault *fault = NULL;
    if ((fault = fault_find(m20_joint_faults, code)))
        add_for_joints(report, fault, mask);
    else if ((fault = fault_find(m20_battery_faults, code)))
        add_for_batteries(report, fault, mask);
    else if ((fault = fault_find(m20_other_faults, code)))
        report_add_alert(report, fault, NULL);
    else
        report_add_alert(report, &(struct fault){ code, ALERT_UNKNOWN, SEVERITY_WARNING, unknown_message },
                         NULL);
}

static enum severity wide_severity(const cJSON *levels)
{
    double highest = NAN;
    for (const cJSON *level = m20_first_entry(levels); level; level = m20_next_entry(levels, level))
        highest = fmax(highest, m20_number(level));
    if (highest >= 5)
        return SEVERITY_CRITICAL;
    if (highest >= 4)
        return SEVERITY_ERROR;
    return highest <= 2 ? SEVERITY_INFO : SEVERITY_WARNING;
}

/* The mask of the resources joint#0 to joint#15. */
static uint64_t wide_joints(const cJSON *resources)
{
    uint64_t mask = 0;
    for (const cJSON *entry = m20_first_entry(resources); entry; entry = m20_next_entry(resources, entry)) {
        const char *name = json_as_text(entry);
        const char *digits = name ? after_prefix(name, "joint#") : NULL;
        if (!digits || !*digits || digits[strspn(digits, "0123456789")])
            continue;
        unsigned long joint = strtoul(digits, NULL, 10);
        if (joint < M20_JOINTS)
            mask |= UINT64_C(1) << joint;
    }
    return mask;
}

static const char *message_with_name(struct report *report, const char *name)
{
    if (!name || !*name)
        return unknown_message;
    char printable[ROBOT_NAME_MAX + 1];
    char message[TEXT_MAX + 1];
    text_copy_printable(printable, sizeof printable, name, strlen(name));
    snprintf(message, sizeof message,
             "The robot reports a fault that it calls \"%s\"; look at it in the maker's app, or ask DEEP "
             "Robotics.",
             printable);
    const char *kept = report_keep_text(report, message, strlen(message));
    return kept ? kept : unknown_message;
}

static void add_wide(struct report *report, const char *code, const cJSON *entry)
{
    if (m20_number(m20_member(entry, "Type")) == WIDE_TYPE_ENDED)
        return;
    enum severity severity = wide_severity(m20_member(entry, "Severities"));
    const struct fault *known = fault_find(m20_wide_faults, code);
    if (known) {
        add_for_joints(report, &(struct fault){ code, known->name, severity, known->message },
                       wide_joints(m20_member(entry, "Resources")));
    } else {
        const char *message = message_with_name(report, json_as_text(m20_member(entry, "Name")));
        report_add_alert(report, &(struct fault){ code, ALERT_UNKNOWN, severity, message }, NULL);
    }
}

/* The dialects give the same numbers to different faults, so the entry's own keys choose the table. */
static void add_entry(struct report *report, const cJSON *entry)
{
    const cJSON *classic_code = m20_member(entry, "errorCode");
    uint64_t number = positive_number(classic_code ? classic_code : m20_member(entry, "Code"));
    if (number == 0)
        return;
    char code[ALERT_CODE_MAX];
    snprintf(code, sizeof code, "0x%04" PRIX64, number);
    if (classic_code)
        add_classic(report, code, entry);
    else
        add_wide(report, code, entry);
}

static void fill(struct report *report, const struct m20_groups *groups)
{
    const cJSON *list = groups->of[M20_ERROR_LIST];
    report_covers(report, "errors");
    for (const cJSON *entry = m20_first_entry(list); entry; entry = m20_next_entry(list, entry))
        add_entry(report, entry);
}

const struct m20_report m20_errors = { { "errors", REPORT_PERIODIC, .complete = true }, fill };
