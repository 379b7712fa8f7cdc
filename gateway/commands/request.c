#include "gateway/commands/request.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <strings.h>

#include "base/json_read.h"
#include "gateway/runtime/timestamp.h"

/* Past this a double holds no whole number exactly, and two ids could be taken for one. */
#define NUMERIC_ID_LIMIT 0x1p53

static int read_name(const struct codec *codec, bool paused, const char *name, size_t size,
                     struct command_request *request, struct error *error)
{
    text_copy_printable(request->name, sizeof request->name, name, size);
    const struct command *command =
        same_text(request->name, COMMAND_START_OR_RESUME)
            ? command_with_role(codec, paused ? COMMAND_ROLE_RESUME : COMMAND_ROLE_START)
            : command_find(codec, request->name);
    if (!command)
        return error_set(error, -ENOENT, "unknown command: this robot has none of that name");
    request->order.command = command;
    snprintf(request->name, sizeof request->name, "%s", command->name);
    return 0;
}

static int read_id(const cJSON *item, struct command_request *request, struct error *error)
{
    if (!item)
        return 0;
    double number = json_number(item);
    if (fabs(number) < NUMERIC_ID_LIMIT) {
        /* The shorter form, if it says the same. */
        snprintf(request->id, sizeof request->id, "%.16g", number);
        if (strtod(request->id, NULL) != number)
            snprintf(request->id, sizeof request->id, "%.17g", number);
        request->id_is_number = true;
        return 0;
    }
    const char *text = cJSON_GetStringValue(item);
    if (text && text_copy_printable(request->id, sizeof request->id, text, strlen(text)) > 0 &&
        same_text(request->id, text))
        return 0;
    return error_set(error, -EINVAL,
                     "malformed: id must be 1 to %d bytes of printable text, or a number below 2^53",
                     TEXT_MAX);
}

static int switch_value(const cJSON *item)
{
    static const char *const spellings[] = { "0", "1", "off", "on", "false", "true" };
    if (cJSON_IsBool(item))
        return cJSON_IsTrue(item);
    if (json_number(item) == 0 || json_number(item) == 1)
        return item->valueint;
    for (int i = 0; cJSON_IsString(item) && i < (int)LENGTH_OF(spellings); i++)
        if (strcasecmp(item->valuestring, spellings[i]) == 0)
            return i % 2;
    return ARGUMENT_ABSENT;
}

static int choice_value(const cJSON *item, const char *const *choices)
{
    for (int i = 0; choices[i]; i++)
        if (same_text(cJSON_GetStringValue(item), choices[i]))
            return i;
    return ARGUMENT_ABSENT;
}

/* An item of a set is one of its words, or the same as a number. */
static int member_bit(const cJSON *item, const char *const *choices)
{
    for (int i = 0; choices[i]; i++) {
        double number = 0;
        if (same_text(cJSON_GetStringValue(item), choices[i]) ||
            (text_to_number(choices[i], strlen(choices[i]), &number) && json_number(item) == number))
            return 1 << i;
    }
    return ARGUMENT_ABSENT;
}

static int setting_value(const cJSON *item, const struct option_spec *setting)
{
    if (setting->kind == OPTION_INTEGER) {
        double number = json_number(item);
        bool fits =
            number >= (double)setting->min && number <= (double)setting->max && number == floor(number);
        return fits ? (int)number : ARGUMENT_ABSENT;
    }
    if (!cJSON_IsArray(item))
        return member_bit(item, setting->choices);
    int bits = 0;
    for (const cJSON *each = item->child; each; each = each->next) {
        int bit = member_bit(each, setting->choices);
        if (bit == ARGUMENT_ABSENT)
            return ARGUMENT_ABSENT;
        bits |= bit;
    }
    return bits ? bits : ARGUMENT_ABSENT;
}

static int argument_value(const cJSON *item, const struct argument *argument)
{
    if (argument->setting)
        return setting_value(item, argument->setting);
    return argument->choices ? choice_value(item, argument->choices) : switch_value(item);
}

static void describe_values(struct buffer *out, const struct argument *argument)
{
    const struct option_spec *setting = argument->setting;
    const char *const *choices = setting ? setting->choices : argument->choices;
    if (setting && !choices)
        buffer_printf(out, "a whole number from %d to %d", (int)setting->min, (int)setting->max);
    else
        buffer_append_text(out, setting ? "a list of any of " : choices ? "" : "on or off");
    for (size_t i = 0; choices && choices[i]; i++)
        buffer_printf(out, "%s%s", i ? ", " : "", choices[i]);
}

/* Says what is wrong, and all that the command takes. */
static int refuse_arguments(const struct command *command, const char *subject, const char *fault,
                            struct error *error)
{
    CLEANUP(buffer_done) struct buffer usage = { 0 };
    for (const struct argument *argument = command->arguments; argument->name; argument++) {
        buffer_printf(&usage, "%s%s (", usage.size ? " and " : "", argument->name);
        describe_values(&usage, argument);
        buffer_append_char(&usage, ')');
    }
    char printable[48];
    text_copy_printable(printable, sizeof printable, subject, strlen(subject));
    return error_set(error, -EINVAL, "malformed: \"%s\" %s; %s takes %s", printable, fault, command->name,
                     command->arguments[0].name ? buffer_text(&usage) : "no arguments");
}

static int read_argument(const cJSON *member, struct order *order, struct error *error)
{
    const struct argument *arguments = order->command->arguments;
    bool for_only_one = same_text(member->string, "value") && !arguments[1].name;
    for (size_t i = 0; arguments[i].name; i++) {
        if (!for_only_one && !same_text(member->string, arguments[i].name))
            continue;
        if (order->values[i] != ARGUMENT_ABSENT)
            return refuse_arguments(order->command, arguments[i].name, "is given twice", error);
        order->values[i] = argument_value(member, &arguments[i]);
        if (order->values[i] == ARGUMENT_ABSENT)
            return refuse_arguments(order->command, member->string, "has a wrong value", error);
        return 0;
    }
    return refuse_arguments(order->command, member->string, "is an unknown key", error);
}

static int read_member(const cJSON *object, const cJSON *member, struct command_request *request,
                       struct error *error)
{
    const char *key = member->string;
    if (json_member(object, key) != member)
        return refuse_arguments(request->order.command, key, "is given twice", error);
    if (same_text(key, "command") || same_text(key, "id"))
        return 0;
    if (!same_text(key, "expires"))
        return read_argument(member, &request->order, error);
    if (cJSON_IsString(member) && timestamp_parse(member->valuestring, &request->expires))
        return 0;
    return error_set(error, -EINVAL,
                     "malformed: expires must be a time with its zone, as 2026-03-01T12:00:00Z");
}

/* Every choice must be given, and at least one switch of a command that has any. */
static int check_complete(const struct order *order, struct error *error)
{
    const struct argument *arguments = order->command->arguments;
    bool any = !argument_is_shown(&arguments[0]);
    for (size_t i = 0; arguments[i].name; i++) {
        any |= order->values[i] != ARGUMENT_ABSENT;
        if (arguments[i].choices && order->values[i] == ARGUMENT_ABSENT)
            return refuse_arguments(order->command, arguments[i].name, "is missing", error);
    }
    return any ? 0 : refuse_arguments(order->command, arguments[0].name, "is missing", error);
}

static int read_json(const struct codec *codec, bool paused, const char *payload, size_t size,
                     struct command_request *request, struct error *error)
{
    CLEANUP(json_freep) cJSON *json = NULL;
    enum refusal cause = json_parse(payload, size, &json);
    if (cause)
        return error_set(error, -EINVAL, "malformed: the JSON cannot be read: %s", refusal_reason(cause));

    const char *name = cJSON_GetStringValue(cJSON_IsString(json) ? json : json_member(json, "command"));
    int result =
        name ? read_name(codec, paused, name, strlen(name), request, error)
             : error_set(error, -EINVAL, "malformed: it needs the key \"command\", with a name as text");
    if (read_id(json_member(json, "id"), request, error) < 0)
        return -EINVAL;
    for (const cJSON *member = json->child; member && result == 0; member = member->next)
        result = read_member(json, member, request, error);
    return result;
}

int request_parse(const struct codec *codec, bool paused, const char *payload, size_t size,
                  struct command_request *ret, struct error *error)
{
    *ret = (struct command_request){ .expires = NEVER };
    for (size_t i = 0; i < ARGUMENTS_MAX; i++)
        ret->order.values[i] = ARGUMENT_ABSENT;
    if (size > REQUEST_SIZE_MAX)
        return error_set(error, -EINVAL, "malformed: it is longer than %zu bytes", REQUEST_SIZE_MAX);
    /* A NUL would end a text early, and hide the rest of it. */
    if (memchr(payload, '\0', size))
        return error_set(error, -EINVAL, "malformed: it holds a NUL");

    for (; size > 0 && isspace((unsigned char)payload[0]); size--)
        payload++;
    while (size > 0 && isspace((unsigned char)payload[size - 1]))
        size--;
    int result = size > 0 && strchr("{[\"", payload[0]) ? read_json(codec, paused, payload, size, ret, error)
                                                        : read_name(codec, paused, payload, size, ret, error);
    return result < 0 ? result : check_complete(&ret->order, error);
}
