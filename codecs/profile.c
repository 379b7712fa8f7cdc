#include "codecs/profile.h"

#include "base/compressed.h"
#include "codecs/json_keys.h"
#include "codecs/mqtt_topics.h"
#include "codecs/profile_lines.h"

size_t profile_memory_size(const struct profile *profile)
{
    return sizeof(struct codec_memory) + sizeof(struct profile_memory) +
           profile->path_count * sizeof(struct reading);
}

static const cJSON *node_at(const struct profile_message *message, size_t path)
{
    const char *text = message->profile->paths[path].text;
    return text ? json_find(message->json, text, JSON_STRICT) : message->whole;
}

/* For `when`, which looks at a message before it is remembered. */
struct when_test {
    const struct profile_message *message;
    struct reading readings[2]; /* The two sides of a comparison. */
    size_t count;
};

static struct expression_value look_up_in_message(const void *context, uint32_t path)
{
    struct when_test *test = (struct when_test *)context;
    struct reading *reading = &test->readings[test->count++ % LENGTH_OF(test->readings)];
    reading_from_json(reading, node_at(test->message, path));
    return reading_value(reading);
}

/* Returns false, and changes nothing, if the message has none of the report's paths though it must. */
static bool remember(struct profile_message *message)
{
    const struct profile *profile = message->profile;
    const struct profile_report *report = &profile->reports[message->report];
    const cJSON *nodes[PROFILE_PATHS_MAX];
    bool any = !report->needs_value;
    for (size_t i = 0; i < profile->path_count; i++) {
        nodes[i] = profile->paths[i].report == message->report ? node_at(message, i) : NULL;
        any |= nodes[i] != NULL;
    }
    for (size_t i = 0; any && i < profile->path_count; i++)
        if (profile->paths[i].report == message->report && (nodes[i] || !report->partial))
            reading_from_json(&message->memory->readings[i], nodes[i]);
    return any;
}

static void forget_overdue(const struct profile *profile, struct profile_memory *memory, uint32_t current)
{
    for (size_t i = 0; i < profile->path_count; i++)
        if (!(current >> profile->paths[i].report & 1))
            memory->readings[i].kind = READING_ABSENT;
    for (size_t i = 0; i < profile->line_count; i++)
        if (!(current >> profile->lines[i].report & 1))
            memory->errors[i] = 0;
}

/* `reports` are those of the message's topic. */
static int give_reports(struct profile_message *message, uint32_t reports, struct codec_memory *memory,
                        struct sink *sink)
{
    const struct profile *profile = message->profile;
    const char *unmet = NULL;
    bool given = false;
    message->memory = (struct profile_memory *)memory->data;
    forget_overdue(profile, message->memory, memory->current);
    for (message->report = 0; message->report < profile->report_count; message->report++) {
        const struct profile_report *report = &profile->reports[message->report];
        struct when_test test = { message };
        if (!(reports >> message->report & 1) ||
            (report->when && expression_test(report->when, look_up_in_message, &test) != TRUTH_TRUE))
            continue;
        if (!remember(message)) {
            unmet = report->type.name;
            continue;
        }
        given = true;
        memory->current |= UINT32_C(1) << message->report;
        profile_give_report(message, memory->current, sink);
    }
    if (unmet && !given)
        return sink_refuse(sink, REFUSAL_WRONG_TYPE,
                           "it has none of the paths of [report %s] in the profile %s", unmet,
                           profile->codec.name);
    return 0;
}

/* With no topic, a profile that has only one knows which is meant. */
static uint32_t reports_of(const struct profile *profile, const char *topic)
{
    uint32_t reports = 0;
    char serial[SERIAL_MAX + 1];
    for (size_t i = 0; i < profile->report_count; i++)
        if (topic ? topic_pattern_match(profile->reports[i].topic, topic, serial)
                  : !profile->codec.mqtt->topics[1])
            reports |= UINT32_C(1) << i;
    return reports;
}

static bool any_is_bare(const struct profile *profile, uint32_t reports)
{
    for (size_t i = 0; i < profile->report_count; i++)
        if ((reports >> i & 1) && profile->reports[i].bare)
            return true;
    return false;
}

/* Without the white space round it. */
static char *copy_trimmed(char to[TEXT_MAX + 1], const char *text, size_t size)
{
    for (; size > 0 && strchr(" \t\r\n", text[0]); size--)
        text++;
    while (size > 0 && strchr(" \t\r\n", text[size - 1]))
        size--;
    text_copy_valid(to, TEXT_MAX + 1, text, size);
    return to;
}

int profile_decode(const struct codec *codec, const struct payload *payload, struct sink *sink)
{
    const struct profile *profile = CONTAINER_OF(codec, const struct profile, codec);
    uint32_t reports = reports_of(profile, payload->topic);
    if (!reports)
        return sink_refuse(sink, REFUSAL_UNKNOWN_TOPIC, "the topic must be one of the profile's, such as %s",
                           codec->mqtt->topics[0]);
    /* An empty message only removes a retained one from the broker. */
    if (payload->size == 0)
        return 0;

    CLEANUP(buffer_done) struct buffer inflated = { 0 };
    const char *text = (const char *)payload->data;
    size_t size = payload->size;
    if (is_compressed(payload->data, size)) {
        enum refusal cause = inflate_all(payload->data, size, PAYLOAD_MAX, &inflated);
        if (cause)
            return sink_refuse(sink, cause, "it is compressed, and cannot be inflated: %s",
                               refusal_reason(cause));
        text = buffer_text(&inflated);
        size = inflated.size;
    }
    CLEANUP(json_freep) cJSON *json = NULL;
    enum refusal cause = json_parse_allowing_nan(text, size, &json);
    bool bare = any_is_bare(profile, reports);
    if (cause == REFUSAL_NO_MEMORY || (cause && !bare))
        return sink_refuse(sink, cause, "it is not whole JSON: %s", refusal_reason(cause));

    /* A bare 1.20 may be a version, so it stays as it was written. */
    char written[TEXT_MAX + 1];
    cJSON as_written = { .type = cJSON_String,
                         .valuestring = bare ? copy_trimmed(written, text, size) : NULL };
    struct profile_message message = { profile, .json = json,
                                       .whole = !json || cJSON_IsNumber(json) ? &as_written : json };

    CLEANUP(freep) struct codec_memory *first = payload->memory ? NULL : calloc(1, codec->memory_size);
    if (!payload->memory && !first)
        return sink_refuse(sink, REFUSAL_NO_MEMORY, "%s", refusal_reason(REFUSAL_NO_MEMORY));
    return give_reports(&message, reports, first ? first : payload->memory, sink);
}
