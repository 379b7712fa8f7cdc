#include "gateway/config/rules.h"

#include "base/text.h"
#include "gateway/config/condition_parse.h"
#include "gateway/config/values.h"
#include "gateway/config/vocabulary.h"

static int parse_severity(const struct input *input, void *target)
{
    const char *const *names = CHOICES("info", "warning", "error", "critical");
    int index = find_choice(input, names);
    if (index < 0)
        return index;
    *(enum severity *)target = severity_from_name(names[index]);
    return 0;
}

/* A message is a text value like any other, and is cut to the same length. */
static int keep_message(struct reader *reader, const char *text, const char **ret)
{
    char message[TEXT_MAX + 1];
    text_copy_valid(message, sizeof message, text, strlen(text));
    return keep_text(reader, message, ret);
}

static int parse_message(const struct input *input, void *target)
{
    if (strlen(input->text) > TEXT_MAX &&
        warn_of(input->reader, input->line, "the message is cut to %d bytes", TEXT_MAX) < 0)
        return -ENOMEM;
    return keep_message(input->reader, input->text, target);
}

/* People write a discovered robot's name as its serial, in capitals. */
static int parse_device_names(const struct input *input, void *target)
{
    to_lowercase(input->text);
    return parse_list(input, target);
}

#define AT(member) offsetof(struct rule, member)

static const struct config_key rule_keys[] = {
    { "when", parse_condition, AT(when) },
    { "clear", parse_condition, AT(clear), .may_be_empty = true },
    { "for", parse_duration, AT(duration), 0, DURATION_MAX },
    { "severity", parse_severity, AT(severity) },
    { "message", parse_message, AT(message), .may_be_empty = true, .prose = true },
    { "devices", parse_device_names, AT(devices), .may_be_empty = true },
    { 0 },
};

static int name_rule(struct reader *reader, const struct section *section, struct rule *rule)
{
    size_t length = strlen(section->name);
    if (!is_made_of(section->name, NAME_CHARACTERS) || length >= ALERT_CODE_MAX)
        return mistake(
            reader, section->line,
            "%s cannot name an alert; use up to %d letters, digits, - and _, as in [alert low-battery]",
            shown(reader, section->name), ALERT_CODE_MAX - 1);
    char *name = arena_copy(reader->arena, section->name, length);
    if (!name)
        return -ENOMEM;
    for (char *dash = name; (dash = strchr(dash, '-'));)
        *dash = '_';
    rule->name = to_lowercase(name);
    return keep_text(reader, section->name, &rule->code);
}

static int prepare_rules(struct reader *reader, size_t count)
{
    reader->config->rules = arena_array(reader->arena, count, sizeof *reader->config->rules);
    return reader->config->rules ? 0 : -ENOMEM;
}

static int read_rule(struct reader *reader, struct section *section)
{
    struct rule *rule = &reader->config->rules[reader->config->rule_count++];
    rule->severity = SEVERITY_WARNING;
    section->result = rule;
    int result = name_rule(reader, section, rule);
    if (result == 0)
        result = keys_read(reader, section, (struct key_group[]){ { rule_keys, rule }, { 0 } });
    if (result < 0)
        return result;

    const struct entry *when = section_find(section, "when");
    if (!when)
        return mistake(reader, section->line, "[alert %s] %s; add one such as `when = battery_percent < 20`",
                       section->name,
                       section->entry_count ? "has no condition" : "is empty, with no condition");
    if (rule->message)
        return 0;
    CLEANUP(buffer_done) struct buffer message = { 0 };
    buffer_printf(&message, "The rule %s holds: %s", rule->code, when->value);
    return message.failed ? -ENOMEM : keep_message(reader, buffer_text(&message), &rule->message);
}

/* With a NULL codec: whether the rule fits any. */
static bool fits(const struct reader *reader, const struct rule *rule, const struct codec *codec)
{
    for (const struct vocabulary *each = reader->vocabulary; each->layout.codec; each++)
        if ((!codec || each->layout.codec == codec) && condition_fits(&rule->when, &each->layout) &&
            condition_fits(&rule->clear, &each->layout))
            return true;
    return false;
}

static int check_device(struct reader *reader, const struct rule *rule, unsigned line, const char *name)
{
    const struct config *config = reader->config;
    const struct device_config *device = config_find_device(config, name);
    if (device && !fits(reader, rule, device->codec))
        return warn_of(reader, line, "%s is of type %s, which lacks a field that this rule needs", name,
                       device->codec->name);
    if (device)
        return 0;

    bool discovering = false;
    for (size_t i = 0; i < config->make_count; i++) {
        discovering |= config->makes[i].discover;
        device = config_find_serial(config, config->makes[i].codec, name);
        if (device)
            return mistake(reader, line, "the robot with that serial has a name; write \"%s\"", device->name);
    }
    if (discovering && is_device_name(name))
        return 0;

    struct suggestion suggestion = { name };
    for (size_t i = 0; i < config->device_count; i++)
        suggestion_offer(&suggestion, config->devices[i].name);
    return mistake(reader, line, "%s is not a device; %s", shown(reader, name),
                   suggestion_advice(&suggestion, "use the NAME of a [device NAME] section"));
}

/* An alert is identified by its code, so a rule with a fault's code would raise and clear that fault. */
static int check_code(struct reader *reader, const struct rule *rule, unsigned line)
{
    for (const struct codec *const *codec = codecs; *codec; codec++)
        for (const struct fault_table *table = (*codec)->faults; table && table->faults; table++)
            if (fault_find(table->faults, rule->code) && config_uses(reader->config, *codec))
                return mistake(reader, line,
                               "%s is the code of a fault of type %s; give the rule another name", rule->code,
                               (*codec)->name);
    return 0;
}

static int check_rule(struct reader *reader, const struct section *section)
{
    const struct rule *rule = section->result;
    int result = check_code(reader, rule, section->line);
    if (result == 0 && !fits(reader, rule, NULL))
        result = warn_of(reader, section->line, "no one type of robot has all the fields of [alert %s]",
                         rule->code);
    for (size_t i = 0; result == 0 && i < rule->devices.count; i++)
        result = check_device(reader, rule, section_find(section, "devices")->line, rule->devices.items[i]);
    return result;
}

static int finish_rules(struct reader *reader)
{
    int result = 0;
    for (size_t i = 0; result == 0 && i < reader->section_count; i++)
        if (same_text(reader->sections[i].kind, "alert"))
            result = check_rule(reader, &reader->sections[i]);
    return result;
}

const struct section_kind alert_section = {
    .name = "alert",
    .tables = KEY_TABLES(rule_keys),
    .named = true,
    .prepare = prepare_rules,
    .read = read_rule,
    .finish = finish_rules,
};
