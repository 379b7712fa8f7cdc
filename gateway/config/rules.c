#include "gateway/config/rules.h"

#include "base/text.h"
#include "gateway/config/condition_parse.h"
#include "gateway/config/device_list.h"
#include "gateway/config/rule.h"
#include "gateway/config/section_name.h"
#include "gateway/config/values.h"
#include "gateway/config/vocabulary.h"
#include "gateway/config/zone.h"

/* A message is a text value like any other, and is cut to the same length. */
static int keep_message(struct reader *reader, const char *text, const char **ret)
{
    char message[TEXT_MAX + 1];
    text_copy_valid(message, sizeof message, text, strlen(text));
    return keep_text(reader, message, ret);
}

static int find_placeholder(const struct input *input, const char *open, struct placeholder *ret)
{
    char name[FIELD_NAME_MAX];
    const char *start = open + 1 + strspn(open + 1, " ");
    size_t length = strspn(start, LETTERS DIGITS "_");
    const char *close = start + length + strspn(start + length, " ");
    if (*close != '}' || length == 0 || length >= sizeof name)
        return 0;
    text_copy_valid(name, sizeof name, start, length);
    struct error error;
    ret->length = (size_t)(close + 1 - open);
    if (strcasecmp(name, "device") == 0 || condition_find_field(input->reader, name, &ret->ref, &error) == 0)
        return 1;
    return warn_of(input->reader, input->line, "these braces stay as they are, since %s", error.message);
}

static int find_placeholders(const struct input *input, struct rule *rule)
{
    struct placeholder found[TEXT_MAX / 3];
    size_t count = 0;
    for (const char *open = rule->message; (open = strchr(open, '{')); open++) {
        struct placeholder each = { (size_t)(open - rule->message) };
        int result = vocabularies(input->reader) ? find_placeholder(input, open, &each) : -ENOMEM;
        if (result < 0)
            return result;
        if (result > 0)
            found[count++] = each;
    }
    rule->placeholders = arena_array(input->reader->arena, count, sizeof *found);
    if (!rule->placeholders)
        return -ENOMEM;
    memcpy(rule->placeholders, found, count * sizeof *found);
    rule->placeholder_count = count;
    return 0;
}

static int parse_message(const struct input *input, void *target)
{
    if (strlen(input->text) > TEXT_MAX &&
        warn_of(input->reader, input->line, "the message is cut to %d bytes", TEXT_MAX) < 0)
        return -ENOMEM;
    int result = keep_message(input->reader, input->text, target);
    return result < 0 ? result : find_placeholders(input, input->base);
}

#define AT(member) offsetof(struct rule, member)

static const struct config_key rule_keys[] = {
    { "when", parse_condition, AT(when) },
    { "clear", parse_condition, AT(clear), .may_be_empty = true },
    { "for", parse_duration, AT(duration), 0, DURATION_MAX },
    { "severity", parse_severity, AT(severity) },
    { "message", parse_message, AT(message), .may_be_empty = true, .prose = true },
    { "devices", parse_device_list, AT(devices), .may_be_empty = true },
    { 0 },
};

static int name_rule(struct reader *reader, const struct section *section, struct rule *rule)
{
    int result = section_name_check(reader, section, ALERT_CODE_MAX - 1, "an alert", "low-battery");
    if (result < 0)
        return result;
    rule->name = section_name_in_snake_case(reader, section);
    return rule->name ? keep_text(reader, section->name, &rule->code) : -ENOMEM;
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
        result = keys_read_table(reader, section, rule_keys, rule);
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
            (!rule->clear.text || condition_fits(&rule->clear, &each->layout)))
            return true;
    return false;
}

static int check_devices(struct reader *reader, const struct section *section)
{
    const struct rule *rule = section->result;
    const struct codec *fitting = NULL;
    int result = device_list_check(reader, section, &rule->devices);
    for (size_t i = 0; result == 0 && i < rule->devices.count; i++) {
        const struct device_config *device = config_find_device(reader->config, rule->devices.items[i]);
        if (!device || device->codec == fitting)
            continue;
        if (fits(reader, rule, device->codec))
            fitting = device->codec;
        else
            result = warn_of(reader, section_find(section, "devices")->line,
                             "%s is of type %s, which lacks a field that this rule needs", device->name,
                             device->codec->name);
    }
    return result;
}

static int check_zone(struct reader *reader, unsigned line, const char *name)
{
    const struct config *config = reader->config;
    if (same_text(name, ZONE_OUTSIDE) && config->zone_count == 0)
        return warn_of(reader, line, "no robot is outside while there is no [zone NAME] section");
    if (same_text(name, ZONE_OUTSIDE))
        return 0;
    for (size_t i = 0; i < config->zone_count; i++)
        if (same_text(config->zones[i].name, name))
            return 0;

    struct suggestion suggestion = { name };
    for (size_t i = 0; i < config->zone_count; i++)
        suggestion_offer(&suggestion, config->zones[i].name);
    suggestion_offer(&suggestion, ZONE_OUTSIDE);
    return mistake(reader, line, "%s names no [zone NAME] section; %s", shown(reader, name),
                   suggestion_advice(&suggestion, "add one"));
}

static int check_zones(struct reader *reader, const struct entry *entry, const struct condition *condition)
{
    const struct expression_step *steps = condition->expression.steps;
    int result = 0;
    for (size_t i = 1; result == 0 && i < condition->expression.count; i++)
        if (steps[i].text && condition_field(steps[i - 1].id).field == FIELD_ZONE)
            result = check_zone(reader, entry->line, steps[i].text);
    return result;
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
    if (result == 0)
        result = check_zones(reader, section_find(section, "when"), &rule->when);
    if (result == 0)
        result = check_zones(reader, section_find(section, "clear"), &rule->clear);
    return result < 0 ? result : check_devices(reader, section);
}

const struct section_kind alert_section = {
    .name = "alert",
    .tables = KEY_TABLES(rule_keys),
    .named = true,
    .prepare = prepare_rules,
    .read = read_rule,
    .check = check_rule,
    .finish = rules_make_index,
};
