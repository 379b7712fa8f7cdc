/* A button for each allowed command, or a switch or a select for each of its arguments.
 *
 * They send at Home Assistant's default QoS of 0, so that no press is repeated after a reconnect. */
#include "gateway/outputs/homeassistant/controls.h"

#include <stdio.h>

/* Each command has ARGUMENTS_MAX numbers. The one after them all tells how a command went. */
#define RESULT (COMMANDS_MAX * ARGUMENTS_MAX)
_Static_assert(RESULT < CONTROL_ENTITIES_MAX, "too many controls");

struct control {
    const struct command *command;   /* NULL if there is no such control. */
    const struct argument *argument; /* NULL for a button. */
};

static struct control control_at(const struct device *device, size_t number)
{
    const struct command_set *set = device->config->codec->commands;
    if (!set)
        return (struct control){ 0 };
    const struct command *command = set->commands;
    for (size_t left = number / ARGUMENTS_MAX; left > 0 && command->name; left--)
        command++;
    if (!command->name || !command_is_for(command, device->type))
        return (struct control){ 0 };
    const struct argument *argument = &command->arguments[number % ARGUMENTS_MAX];
    if (argument_is_shown(argument))
        return (struct control){ command, argument };
    return (struct control){ number % ARGUMENTS_MAX == 0 ? command : NULL };
}

static enum standing standing(const struct device *device, size_t number)
{
    if (number == RESULT && device->config->codec->commands)
        return device->config->commands.count > 0 ? ENTITY_SHOWN : ENTITY_WITHHELD;
    const struct command *command = control_at(device, number).command;
    if (!command)
        return ENTITY_ABSENT;
    return device_allows(device, command) ? ENTITY_SHOWN : ENTITY_WITHHELD;
}

static void name(const struct device *device, size_t number, struct entity_name *ret)
{
    struct control control = control_at(device, number);
    if (!control.command) {
        entity_set_name(ret, "event", "command_result");
        return;
    }
    bool several = control.argument && control.command->arguments[1].name;
    ret->platform = !control.argument ? "button" : control.argument->choices ? "select" : "switch";
    snprintf(ret->key, sizeof ret->key, CONTROL_KEY_PREFIX "%s%s%s", control.command->name,
             several ? "_" : "", several ? control.argument->name : "");
}

static void put_switch(struct buffer *out, struct control control, const char *field)
{
    const char *command = control.command->name;
    entity_put_format(out, "payload_on", "{\"command\":\"%s\",\"%s\":1}", command, control.argument->name);
    entity_put_format(out, "payload_off", "{\"command\":\"%s\",\"%s\":0}", command, control.argument->name);
    json_put_text(out, "state_on", "1");
    json_put_text(out, "state_off", "0");
    entity_put_template(out, field);
}

static void put_select(struct buffer *out, struct control control, const char *field)
{
    entity_put_format(out, "command_template", "{\"command\":\"%s\",\"%s\":\"{{ value }}\"}",
                      control.command->name, control.argument->name);
    /* The robot may be in a state that cannot be chosen. */
    CLEANUP(buffer_done) struct buffer choices = { 0 };
    entity_put_words(out, "options", control.argument->choices, &choices);
    entity_put_format(out, "value_template",
                      "{{ value_json.get('%s') if value_json is defined and value_json.get('%s') in [%s]"
                      " else None }}",
                      field, field, buffer_text(&choices));
}

static void write_result(struct buffer *out, const struct device *device)
{
    json_put_text(out, "name", "Command result");
    json_put_text(out, "icon", "mdi:message-reply-text");
    entity_put_words(out, "event_types", outcome_names, NULL);
    entity_put_topic(out, "state_topic", device, "command/result");
    json_put_text(out, "value_template",
                  "{{ dict(value_json, event_type=value_json.get('result')) | tojson" IF_JSON " }}");
    json_put_integer(out, "qos", 1);
    entity_put_availability(out, device->fleet->config, NULL);
}

static void write_control(struct buffer *out, const struct device *device, size_t number)
{
    struct control control = control_at(device, number);
    if (!control.command) {
        write_result(out, device);
        return;
    }
    json_put_text(out, "name", control.argument ? control.argument->label : control.command->label);
    entity_put_topic(out, "command_topic", device, "command");
    if (!control.argument) {
        json_put_text(out, "payload_press", control.command->name);
        return;
    }
    char field[FIELD_NAME_MAX];
    field_name(control.argument->shown_by, field);
    entity_put_topic(out, "state_topic", device, "state");
    if (control.argument->choices)
        put_select(out, control, field);
    else
        put_switch(out, control, field);
}

const struct entity_family control_entities = { RESULT + 1, standing, name, write_control };

static const char *allowed_with_role(const struct device *device, enum command_role role)
{
    const struct command *command = command_with_role(device->config->codec, role);
    return device_allows(device, command) ? command->name : NULL;
}

void controls_put_mower(struct buffer *out, const struct device *device)
{
    const char *start = allowed_with_role(device, COMMAND_ROLE_START);
    const char *resume = allowed_with_role(device, COMMAND_ROLE_RESUME);
    if (resume)
        start = start ? COMMAND_START_OR_RESUME : resume;
    const struct {
        const char *topic_key;
        const char *template_key;
        const char *command;
    } buttons[] = {
        { "start_mowing_command_topic", "start_mowing_command_template", start },
        { "pause_command_topic", "pause_command_template", allowed_with_role(device, COMMAND_ROLE_PAUSE) },
        { "dock_command_topic", "dock_command_template", allowed_with_role(device, COMMAND_ROLE_DOCK) },
    };
    for (size_t i = 0; i < LENGTH_OF(buttons); i++) {
        if (!buttons[i].command)
            continue;
        entity_put_topic(out, buttons[i].topic_key, device, "command");
        json_put_text(out, buttons[i].template_key, buttons[i].command);
    }
}
