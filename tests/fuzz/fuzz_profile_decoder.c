/* The decoder under random profiles. The input's first bytes pick the lines of a profile, which is thus
 * nearly always valid. The rest are its messages: each a byte for the topic, the wait and zlib, and then a
 * line. */
#include "base/compressed.h"
#include "gateway/config/load.h"
#include "gateway/model/model.h"
#include "gateway/profiles/profiles.h"
#include "tests/support/decoded.h"

#define CHOICE_BYTES 96
#define MESSAGES_MAX 8

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct dice {
    const uint8_t *bytes;
    size_t used;
};

static const char *pick(struct dice *dice, const char *const *choices)
{
    size_t count = 1;
    while (choices[count])
        count++;
    return choices[dice->bytes[dice->used++ % CHOICE_BYTES] % count];
}

#define PICK(...) pick(dice, CHOICES(__VA_ARGS__))
#define PATH() PICK("a", "b", "c", "a.b", "c.0", "c.1.a", "payload")

static void write_condition(struct dice *dice, struct buffer *out)
{
    buffer_append_text(out, PATH());
    buffer_append_text(out, PICK(" == 1", " != x", " < 0", " == \"\"", " * b > 2", " == x or c > 0",
                                 " > 0 and error_faults > 0"));
}

static void write_value(struct dice *dice, struct buffer *out)
{
    const char *conversion = PICK("", "", "", "", "degrees", "number", "count", "nmea_latitude", "nmea_fix",
                                  "bit", "ratio", "max");
    buffer_printf(out, "%s%s%s", conversion, *conversion ? "(" : "", PATH());
    if (*conversion)
        buffer_append_text(out, strchr("brm", *conversion) ? PICK(", b)", ", 3)") : ")");
}

static void write_line(struct dice *dice, struct buffer *out)
{
    const char *field = PICK("x_m", "yaw_deg", "latitude", "longitude", "left_battery_percent", "charging",
                             "online", "activity", "gait", "model");
    buffer_printf(out, "%s = ", field);
    write_value(dice, out);
    if (strchr("xyl", *field))
        buffer_append_text(out, PICK("", " * 100", " / -3 + 1e300"));
    buffer_append_text(out, PICK("", " unless 0, x"));
    if (strchr("ag", *field))
        buffer_append_text(out, PICK(": 0 idle, 1-5 error, x working", ": y emergency_stop, 2 unknown"));
    if (*PICK("", "if")) {
        buffer_append_text(out, " if ");
        write_condition(dice, out);
    }
    buffer_append_char(out, '\n');
}

static void write_profile(struct dice *dice, struct buffer *out)
{
    buffer_append_text(out, "[profile]\ntype = toy\n");
    for (int report = 0; report < 3; report++) {
        buffer_printf(out, "[fault %d]\nname = broken\nseverity = error\nmessage = It broke.\n[report r%d]\n",
                      report + 1, report);
        buffer_printf(out, "topic = toy/{serial}/%s\n", PICK("0", "1", "+"));
        buffer_append_text(out, PICK("", "partial = yes\n", "lasts = forever\n", "when = a != x\n"));
        const char *list =
            "fault = c[].a\nfault_message = c[].b\nfault_hint = c[].c\nfault_component = c[].a\n"
            "fault_severity = c[].b: 1 critical, x info\n";
        buffer_append_text(out, PICK("fault = a\n", "fault = payload\n", "fault = [] unless 1\n", list));
        buffer_printf(out, "fault %d = ", report + 1);
        write_condition(dice, out);
        buffer_append_char(out, '\n');
        for (int line = 0; line < 4; line++)
            write_line(dice, out);
    }
}

/* For the last message only, as this is slow. What the censor lets through must still decode. */
static void try_alone(const struct codec *codec, const struct payload *payload)
{
    CLEANUP(decoded_done)
    struct decoded live = decode_with("toy", NULL, payload->topic, payload->data, payload->size);
    CLEANUP(freep) uint8_t *copy = malloc(payload->size + 1);
    memcpy(copy, payload->data, payload->size);
    if (!codec->censor(payload, &(struct settings){ 0 }, copy))
        return;
    CLEANUP(decoded_done)
    struct decoded replayed = decode_with("toy", NULL, payload->topic, copy, payload->size);
    if (live.result == 0 && replayed.result < 0 && replayed.cause != REFUSAL_WRONG_TYPE)
        abort();
}

static void send_messages(const struct codec *codec, const struct config *config, const uint8_t *data,
                          size_t size)
{
    struct clock clock = { HOUR, HOUR };
    struct fleet fleet;
    fleet_init(&fleet, &clock, config, "run");
    for (size_t at = 0, count = 0; at + 1 < size && count < MESSAGES_MAX; count++) {
        uint8_t how = data[at++];
        const uint8_t *end = memchr(data + at, '\n', size - at);
        struct payload payload = { how & 1 ? "toy/a/1" : "toy/a/0", data + at,
                                   end ? (size_t)(end - data) - at : size - at };
        at += payload.size + 1;
        uint8_t packed[512];
        if ((how & 0x0A) == 0x0A &&
            deflate_into(&(struct buffer){ (char *)payload.data, payload.size }, packed, sizeof packed))
            payload = (struct payload){ payload.topic, packed, sizeof packed };
        if (at >= size)
            try_alone(codec, &payload);
        fleet_receive_from(&fleet, codec, "a", &payload);
        clock_advance(&clock, how & 4 ? 2 * MINUTE : SECOND);
    }
    fleet_done(&fleet);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char settings[] = "[toy]\n";
    struct error error;
    if (size < CHOICE_BYTES || profiles_add_shipped(&error) < 0)
        return 0;
    CLEANUP(buffer_done) struct buffer text = { 0 };
    write_profile(&(struct dice){ data }, &text);

    size_t profiles = profiles_count();
    const struct profile_file *file = NULL;
    if (profiles_add_text("toy.conf", text.data, text.size, &file, &error) < 0)
        return 0;
    struct config *config = NULL;
    if (config_parse("test.conf", settings, strlen(settings), &config, &error) < 0)
        abort();
    send_messages(&file->profile.codec, config, data + CHOICE_BYTES, size - CHOICE_BYTES);
    config_free(config);
    profiles_keep_first(profiles);
    return 0;
}
