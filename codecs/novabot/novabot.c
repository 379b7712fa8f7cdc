/* The Novabot mower and its charging station. They are two devices, and no message says which belong
 * together. */
#include <math.h>
#include <stdio.h>

#include "base/text.h"
#include "codecs/novabot/cipher.h"
#include "codecs/novabot/commands.h"
#include "codecs/novabot/faults.h"
#include "codecs/novabot/message.h"
#include "codecs/novabot/options.h"
#include "codecs/novabot/reports.h"
#include "codecs/novabot/stops.h"
#include "codecs/novabot/values.h"
#include "crypto/aes.h"

const struct device_type novabot_mower = { "novabot-mower", "Novabot", "Mower", BODY_MOWER };
const struct device_type novabot_charger = { "novabot-charger", "Novabot", "Charging station", BODY_STATION };

static const struct report_type *const reports[] = {
    &novabot_robot_report.type,       &novabot_timer_report.type,
    &novabot_exception_report.type,   &novabot_charger_report.type,
    &novabot_heartbeat_report.type,   &novabot_battery_report.type,
    &novabot_work_report.type,        &novabot_task_result_report.type,
    &novabot_error_event_report.type, &novabot_error_reply_report.type,
    &novabot_outline_report.type,     &novabot_unbind_report.type,
    &novabot_version_report.type,     NULL,
};

#define KEY_PREFIX_SIZE (AES_KEY_SIZE - NOVABOT_SERIAL_IN_KEY)

const struct option_spec novabot_options[] = {
    [NOVABOT_KEY_PREFIX] = { "key_prefix", OPTION_TEXT, KEY_PREFIX_SIZE, KEY_PREFIX_SIZE, .shared = true,
                             .secret = true },
    [NOVABOT_IV] = { "iv", OPTION_TEXT, AES_BLOCK_SIZE, AES_BLOCK_SIZE, .shared = true, .secret = true },
    [NOVABOT_HEADLIGHT] = { "headlight", OPTION_INTEGER, 0, 255 },
    [NOVABOT_SOUND] = { "sound", OPTION_INTEGER, 0, 255 },
    [NOVABOT_OBSTACLE_AVOIDANCE_SENSITIVITY] = { "obstacle_avoidance_sensitivity", OPTION_INTEGER, 0, 3 },
    [NOVABOT_PATH_DIRECTION] = { "path_direction", OPTION_INTEGER, 0, 360 },
    [NOVABOT_MANUAL_CONTROLLER_V] = { "manual_controller_v", OPTION_INTEGER, 0, 1000 },
    [NOVABOT_MANUAL_CONTROLLER_W] = { "manual_controller_w", OPTION_INTEGER, 0, 1000 },
    [NOVABOT_CUTTING_HEIGHT_CM] = { "cutting_height_cm", OPTION_INTEGER, 2, 9 },
    [NOVABOT_MAPS] = { "maps", OPTION_SET, .choices = CHOICES("0", "1", "2", "3", "4") },
    { 0 },
};

const struct novabot_report *novabot_find_report(const char *name)
{
    for (const struct report_type *const *type = reports; *type; type++)
        if (same_text((*type)->name, name))
            return CONTAINER_OF(*type, const struct novabot_report, type);
    return NULL;
}

static void read_report(const struct novabot_report *known, const cJSON *body, bool encrypted,
                        struct sink *sink)
{
    struct report report;
    report_init(&report, &known->type);
    report.encrypted = encrypted;
    for (const struct key *const *table = known->type.tables; *table; table++)
        json_read_keys(&report, body, *table, JSON_STRICT);
    if (known->finish)
        known->finish(&report, body);
    if (!report_is_empty(&report))
        sink_report(sink, &report);
}

/* Hands the reply on. Returns its value if it tells of success, else NULL. */
static const cJSON *read_reply(const struct novabot_message *message, struct sink *sink)
{
    char request[TEXT_MAX + 1];
    text_copy_printable(request, sizeof request, message->name,
                        strlen(message->name) - strlen(NOVABOT_REPLY_SUFFIX));

    char failure[64] = "the device's answer has no result";
    double result = novabot_number(message->body, "result");
    if (result != 0 && !isnan(result))
        snprintf(failure, sizeof failure, "the device refused it, with result %.10g", result);

    sink_reply(sink, &(struct reply){ request, .failure = result == 0 ? NULL : failure });
    return result == 0 ? json_member(message->body, "value") : NULL;
}

static int decode(const struct payload *payload, const struct settings *settings, struct sink *sink)
{
    CLEANUP(novabot_message_done) struct novabot_message message = { 0 };
    int result = novabot_message_read(&message, payload, settings, sink);
    if (result < 0 || !message.name)
        return result;

    const cJSON *body = message.is_reply ? read_reply(&message, sink) : message.body;
    const struct novabot_report *known = novabot_find_report(message.name);
    if (!known)
        return 0;
    if (cJSON_IsObject(body) || known->any_body)
        read_report(known, body, message.encrypted, sink);
    else if (!message.is_reply)
        return sink_refuse(sink, REFUSAL_WRONG_TYPE, "the body of %s is not an object", known->type.name);
    return 0;
}

const struct codec novabot_codec = {
    .name = "novabot",
    .if_silent = "A Novabot calls mqtt.lfibot.com: point that name at this broker in your local DNS, or set "
                 "url in [novabot] to the broker that it uses. Check that it is on, and that the broker "
                 "admits it.",
    .offline_after = 15 * SECOND,
    .device_types = (const struct device_type *const[]){ &novabot_mower, &novabot_charger, NULL },
    .reports = reports,
    .faults = novabot_faults,
    .options = novabot_options,
    .stops = &novabot_stops,
    .commands = &novabot_commands,
    .decode = decode,
    .censor = novabot_censor,
    .mqtt = &novabot_mqtt,
};
