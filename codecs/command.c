#include "codecs/command.h"

#include <math.h>

const struct command *command_find(const struct codec *codec, const char *name)
{
    for (const struct command *each = codec->commands ? codec->commands->commands : NULL; each && each->name;
         each++)
        if (same_text(each->name, name))
            return each;
    return NULL;
}

const struct command *command_with_role(const struct codec *codec, enum command_role role)
{
    for (const struct command *each = codec->commands ? codec->commands->commands : NULL; each && each->name;
         each++)
        if (each->role == role)
            return each;
    return NULL;
}

const struct value *facts_find(const struct facts *facts, struct field_ref ref)
{
    for (const struct value *value = facts->values; value < facts->values + facts->count; value++)
        if (value->ref.field == ref.field && value->ref.part == ref.part)
            return value;
    return NULL;
}

static bool holds(const struct criterion *criterion, const struct value *value)
{
    if (!criterion->words)
        return fabs(value->number) <= criterion->limit;
    for (const char *const *word = criterion->words; *word; word++)
        if (same_text(*word, value->text))
            return true;
    return false;
}

static int refuse_absent(struct field_ref ref, struct error *error)
{
    char name[FIELD_NAME_MAX];
    return error_set(error, -EPERM, "it depends on %s, which the robot has not reported lately",
                     field_name(ref, name));
}

static int check_criteria(const struct criterion *criteria, const struct facts *facts, struct error *error)
{
    for (const struct criterion *criterion = criteria; criterion && criterion->field; criterion++) {
        struct field_ref ref = { criterion->field, PART_WHOLE };
        const struct value *value = facts_find(facts, ref);
        if (!value)
            return refuse_absent(ref, error);
        if (holds(criterion, value))
            continue;
        const char *reason = criterion->otherwise ? criterion->otherwise : "it does not hold";
        if (facts->hidden[value - facts->values])
            return error_set(error, -EPERM, "%s", reason);
        const char *name = catalogue[ref.field].name;
        return value->text ? error_set(error, -EPERM, "%s (%s is %s)", reason, name, value->text)
                           : error_set(error, -EPERM, "%s (%s is %.2f)", reason, name, value->number);
    }
    return 0;
}

static bool is_joint(const char *component)
{
    FOR_EACH_PART(joint, PARTS_JOINTS) {
        if (same_text(part_name(joint), component))
            return true;
    }
    return false;
}

bool alert_forbids_moving(const struct command_set *set, const struct alert *alert)
{
    if (!set->stop_button &&
        (same_text(alert->name, "stop_button_pressed") || same_text(alert->name, "emergency_stop")))
        return true;
    if (alert->severity == SEVERITY_ERROR)
        return is_joint(alert->component) || (set->is_joint_fault && set->is_joint_fault(alert));
    return alert->severity == SEVERITY_CRITICAL;
}

int command_check_safety(const struct command_set *set, const struct command *command,
                         const struct facts *facts, struct error *error)
{
    if (command->halts || command->motionless)
        return 0;
    const struct criterion *released = CRITERIA({ set->stop_button, NULL, "the stop button is pressed" });
    if (check_criteria(released, facts, error) < 0)
        return -EPERM;
    if (facts->danger)
        return error_set(error, -EPERM, "it would move the robot while %s stands; clear that first",
                         facts->danger);
    return 0;
}

int order_prepare(struct order *order, const struct facts *facts, struct error *error)
{
    const struct command *command = order->command;
    if ((command->check && command->check(facts, error) < 0) ||
        check_criteria(command->needs, facts, error) < 0)
        return -EPERM;
    for (size_t i = 0; command->arguments[i].name; i++) {
        if (order->values[i] != ARGUMENT_ABSENT || command->arguments[i].setting)
            continue;
        const struct value *present = facts_find(facts, command->arguments[i].shown_by);
        if (!present)
            return refuse_absent(command->arguments[i].shown_by, error);
        order->values[i] = present->number != 0;
    }
    return 0;
}

bool order_is_shown(const struct order *order, const struct facts *facts)
{
    for (size_t i = 0; order->command->arguments[i].name; i++) {
        if (order->values[i] == ARGUMENT_ABSENT || order->command->arguments[i].setting)
            continue;
        const struct argument *argument = &order->command->arguments[i];
        const struct value *value = facts_find(facts, argument->shown_by);
        if (!value || (argument->choices ? !same_text(value->text, argument->choices[order->values[i]])
                                         : value->number != order->values[i]))
            return false;
    }
    struct error unused;
    return check_criteria(order->command->effect, facts, &unused) == 0;
}

bool order_has_settings(const struct order *order)
{
    for (size_t i = 0; order->command->arguments[i].name; i++)
        if (order->command->arguments[i].setting && order->values[i] != ARGUMENT_ABSENT)
            return true;
    return false;
}

static void describe_setting(const struct argument *argument, int value, struct buffer *out)
{
    buffer_printf(out, " %s=", argument->name);
    if (argument->setting->kind == OPTION_INTEGER)
        buffer_printf(out, "%d", value);
    for (int i = 0; argument->setting->kind == OPTION_SET && value >> i; i++)
        if (value >> i & 1)
            buffer_printf(out, "%s%s", argument->setting->choices[i], value >> (i + 1) ? "," : "");
}

void order_describe(const struct order *order, struct buffer *out)
{
    static const char *const positions[] = { "off", "on" };
    buffer_append_text(out, order->command->name);
    for (size_t i = 0; order->command->arguments[i].name; i++) {
        const struct argument *argument = &order->command->arguments[i];
        if (order->values[i] != ARGUMENT_ABSENT && argument->setting)
            describe_setting(argument, order->values[i], out);
        else if (order->values[i] != ARGUMENT_ABSENT)
            buffer_printf(out, " %s=%s", argument->name,
                          (argument->choices ? argument->choices : positions)[order->values[i]]);
    }
}
