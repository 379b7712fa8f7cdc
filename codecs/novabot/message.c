#include "codecs/novabot/message.h"

#include "codecs/novabot/cipher.h"
#include "codecs/novabot/reports.h"

#define REPORT_TOPIC "Dart/Receive_mqtt/"
#define SERVER_TOPIC "Dart/Receive_server_mqtt/"
#define SERIAL_LENGTH_MAX 32

static bool is_letter_or_digit(char c)
{
    return (c >= '0' && c <= '9') || (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z');
}

static bool is_serial(const char *text)
{
    size_t length = 0;
    while (is_letter_or_digit(text[length]))
        length++;
    return text[length] == '\0' && length >= NOVABOT_SERIAL_IN_KEY && length <= SERIAL_LENGTH_MAX;
}

static const struct device_type *type_of(const char *serial)
{
    if (after_prefix(serial, "LFIN"))
        return &novabot_mower;
    return after_prefix(serial, "LFIC") ? &novabot_charger : NULL;
}

const struct mqtt_protocol novabot_mqtt = {
    .topics = CHOICES(REPORT_TOPIC "{serial}", SERVER_TOPIC "{serial}"),
    .serial_form = "4 to 32 letters and digits",
    .is_serial = is_serial,
    .type_of = type_of,
};

/* What follows the prefix of one of the devices' topics, or NULL. */
static const char *serial_in(const char *topic)
{
    for (const char *const *prefix = CHOICES(REPORT_TOPIC, SERVER_TOPIC); *prefix; prefix++) {
        const char *serial = after_prefix(topic, *prefix);
        if (serial)
            return serial;
    }
    return after_prefix(topic, NOVABOT_COMMAND_TOPIC);
}

static int read_envelope(struct novabot_message *message, struct sink *sink)
{
    const cJSON *first = message->root->child;
    if (!first)
        return sink_refuse(sink, REFUSAL_MALFORMED, "it is an empty object, which names no report");

    const char *type = json_member_text(message->root, "type");
    message->typed = type != NULL;
    message->name = type ? type : first->string;
    message->body = type ? json_member(message->root, "message") : first;
    message->is_reply = same_text(strrchr(message->name, '_'), NOVABOT_REPLY_SUFFIX);
    return 0;
}

int novabot_message_read(struct novabot_message *message, const struct payload *payload,
                         const struct settings *settings, struct sink *sink)
{
    const char *serial = payload->topic ? serial_in(payload->topic) : NULL;
    if (!serial)
        return sink_refuse(sink, REFUSAL_UNKNOWN_TOPIC,
                           "the topic must be " REPORT_TOPIC "<serial> or " SERVER_TOPIC "<serial>");
    if (!is_serial(serial))
        return sink_refuse(sink, REFUSAL_UNKNOWN_TOPIC, "the topic must end in a serial of %s",
                           novabot_mqtt.serial_form);
    if (after_prefix(payload->topic, NOVABOT_COMMAND_TOPIC))
        return 0;

    int result = novabot_open(settings, serial, payload, sink, &message->root, &message->encrypted);
    return result < 0 ? result : read_envelope(message, sink);
}

void novabot_message_done(struct novabot_message *message)
{
    cJSON_Delete(message->root);
}
