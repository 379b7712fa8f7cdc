#include "gateway/storage/recording/writer.h"

#include <mbedtls/base64.h>

#include "base/json_write.h"
#include "base/text.h"
#include "gateway/model/model.h"
#include "gateway/profiles/profiles.h"
#include "gateway/storage/recording/hidden_reports.h"
#include "gateway/storage/recording/settings.h"

static void put_stamp(struct buffer *out, struct stamp stamp)
{
    json_put_time(out, "time", stamp.wall);
    json_put_integer(out, "monotonic_us", stamp.monotonic);
}

/* Not json_open(), which would put a comma after the line before. */
static struct buffer *open_line(struct writer *writer, const char *kind, struct stamp stamp)
{
    buffer_append_char(&writer->lines, '{');
    json_put_text(&writer->lines, "kind", kind);
    put_stamp(&writer->lines, stamp);
    return &writer->lines;
}

static void close_line(struct buffer *out)
{
    buffer_append_text(out, "}\n");
}

static void put_sender(struct buffer *out, struct sender sender)
{
    json_put_text(out, "device", sender.name);
    json_put_text(out, "type", sender.config->codec->name);
    json_put_text(out, "serial", sender.serial);
}

void writer_put_header(struct writer *writer, struct stamp stamp, const struct config *config)
{
    struct buffer *out = &writer->lines;
    buffer_append_text(out, RECORDING_MAGIC);
    json_put_integer(out, "version", RECORDING_VERSION);
    json_put_text(out, "program", "robot2mqtt " ROBOT2MQTT_VERSION);
    put_stamp(out, stamp);
    settings_put_gateway(out, config);
    profiles_put_json(out, config);
    close_line(out);
}

void writer_put_device(struct writer *writer, struct stamp stamp, const struct device *device)
{
    struct buffer *out = open_line(writer, "device", stamp);
    put_sender(out, sender_of(device));
    settings_put_device(out, device->config);
    close_line(out);
}

static bool is_plain_text(const uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (data[i] < ' ' || data[i] > '~')
            return false;
    return true;
}

/* A NUL follows the bytes. */
static void put_bytes(struct buffer *out, const uint8_t *data, size_t size)
{
    if (is_plain_text(data, size)) {
        json_put_text(out, "text", (const char *)data);
        return;
    }
    size_t length = (size + 2) / 3 * 4;
    json_put_key(out, "base64");
    buffer_append_char(out, '"');
    if (buffer_reserve(out, length) &&
        mbedtls_base64_encode((uint8_t *)out->data + out->size, length + 1, &length, data, size) == 0)
        out->size += length;
    buffer_append_char(out, '"');
}

/* Returns why the payload is left out, or NULL once it is written. */
static const char *put_censored(struct buffer *out, const struct device_config *config,
                                const struct payload *payload)
{
    if (payload->size > PAYLOAD_MAX || (!payload->data && payload->size > 0))
        return "too_big";
    CLEANUP(freep) uint8_t *copy = calloc(1, payload->size + 1);
    if (!copy)
        return "no_memory";
    if (payload->size > 0)
        memcpy(copy, payload->data, payload->size);
    if (config->codec->censor && !config->codec->censor(payload, &config->settings, copy))
        return "may_hold_secret";
    put_bytes(out, copy, payload->size);
    return NULL;
}

static void put_payload(struct writer *writer, struct stamp stamp, struct sender sender,
                        const struct payload *payload, bool hidden)
{
    struct buffer *out = open_line(writer, "payload", stamp);
    put_sender(out, sender);
    if (payload->topic) {
        char topic[TEXT_MAX + 1];
        text_copy_printable(topic, sizeof topic, payload->topic, strlen(payload->topic));
        json_put_text(out, "topic", topic);
    }
    const char *cause = hidden ? "hidden" : put_censored(out, sender.config, payload);
    if (cause) {
        json_put_text(out, "left_out", cause);
        json_put_integer(out, "size", (int64_t)payload->size);
    }
    writer->payloads += !cause;
    writer->left_out += cause != NULL;
    close_line(out);
}

void writer_put_payload(struct writer *writer, struct stamp stamp, struct sender sender,
                        const struct payload *payload)
{
    put_payload(writer, stamp, sender, payload, false);
}

void writer_put_unless_hidden(struct writer *writer, struct stamp stamp, struct sender sender,
                              const struct payload *payload)
{
    put_payload(writer, stamp, sender, payload, payload_is_hidden(sender.config, payload));
}

void writer_put_alert(struct writer *writer, const struct device *device, const struct alert *alert)
{
    struct buffer *out = open_line(writer, "alert", stamp_now(device->fleet->clock));
    put_sender(out, sender_of(device));
    alert_put_json(out, alert);
    usec_t held = device_alert_held_for(device, alert);
    if (held > 0)
        json_put_integer(out, "held_us", held);
    close_line(out);
}

void writer_put_end(struct writer *writer, struct stamp stamp)
{
    struct buffer *out = open_line(writer, "end", stamp);
    json_put_integer(out, "payloads", (int64_t)writer->payloads);
    json_put_integer(out, "left_out", (int64_t)writer->left_out);
    close_line(out);
}
