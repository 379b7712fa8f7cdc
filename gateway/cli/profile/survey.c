#include "gateway/cli/profile/survey.h"

#include <ctype.h>
#include <stdio.h>

#include "base/compressed.h"
#include "base/text.h"
#include "codecs/secrets.h"

#define SERIAL "{serial}"
#define EXAMPLE_MAX (4 * KIB)
#define PATH_LENGTH_MAX 200
#define SAMPLE_LENGTH_MAX 100
#define ENTRIES_SHOWN 2

static bool is_plain(const char *text)
{
    return strlen(text) < (size_t)2 * TEXT_MAX && text_is_printable(text);
}

static const char *level_at(const char *topic, size_t index)
{
    for (; topic && index > 0; index--)
        topic = strchr(topic, '/') ? strchr(topic, '/') + 1 : NULL;
    return topic;
}

/* Takes the filter's last +. Without one, takes a level that has a digit and is no version such as v2, and
 * looks below the # first. Without that, guesses by the topic's length. */
static size_t guess_serial_level(const char *filter, const char *topic)
{
    size_t plus = SIZE_MAX, count = 0;
    for (const char *level; (level = level_at(filter, count)) && *level != '#'; count++)
        plus = *level == '+' ? count : plus;
    if (plus != SIZE_MAX)
        return plus;
    size_t first = strchr(filter, '#') ? count : 0;
    for (size_t pass = 0; pass < 2; pass++) {
        const char *level;
        for (size_t i = pass == 0 ? first : 0; (level = level_at(topic, i)); i++)
            if (strcspn(level, "0123456789") < strcspn(level, "/") &&
                !(level[0] == 'v' && isdigit((unsigned char)level[1])))
                return i;
    }
    return level_at(topic, first + 1) ? first : first > 0 ? first - 1 : level_at(topic, 2) ? 1 : 0;
}

/* False if no sound pattern comes of it. */
static bool make_pattern(const char *given, const char *topic, char pattern[TOPIC_PATTERN_MAX + 1])
{
    const char *marked = strstr(given, SERIAL);
    size_t index = marked ? 0 : guess_serial_level(given, topic);
    for (const char *at = given; marked && at < marked; at++)
        index += *at == '/';
    const char *level = level_at(topic, index);
    const char *written = marked ? level_at(given, index) : SERIAL;
    char serial[SERIAL_MAX + 1];
    return level && !strpbrk(topic, "\"';") && is_plain(topic) &&
           snprintf(pattern, TOPIC_PATTERN_MAX + 1, "%.*s%.*s%s", (int)(level - topic), topic,
                    (int)strcspn(written, "/"), written, level + strcspn(level, "/")) <= TOPIC_PATTERN_MAX &&
           !topic_pattern_problem(pattern) && topic_pattern_match(pattern, topic, serial) && serial[0] &&
           !strpbrk(serial, "{}");
}

static char *keep(struct survey *survey, const char *text)
{
    char *copy = strdup(text);
    survey->out_of_memory |= !copy;
    return copy;
}

static struct seen_topic *find_topic(struct survey *survey, const char *pattern)
{
    for (size_t i = 0; i < survey->topic_count; i++)
        if (same_text(survey->topics[i]->pattern, pattern))
            return survey->topics[i];
    if (survey->topic_count == LENGTH_OF(survey->topics)) {
        survey->too_many_topics = true;
        return NULL;
    }
    struct seen_topic *topic = calloc(1, sizeof *topic);
    survey->out_of_memory |= !topic;
    if (topic) {
        snprintf(topic->pattern, sizeof topic->pattern, "%s", pattern);
        survey->topics[survey->topic_count++] = topic;
    }
    return topic;
}

static struct seen_path *find_path(struct survey *survey, struct seen_topic *topic, const char *path)
{
    for (size_t i = 0; i < topic->path_count; i++)
        if (same_text(topic->paths[i].path, path))
            return &topic->paths[i];
    topic->too_many_paths |= topic->path_count == SEEN_PATHS_MAX;
    char *copy = topic->too_many_paths ? NULL : keep(survey, path);
    if (!copy)
        return NULL;
    topic->paths[topic->path_count] = (struct seen_path){ copy, .lowest = NAN, .highest = NAN };
    return &topic->paths[topic->path_count++];
}

static void note_value(struct survey *survey, struct seen_topic *topic, const char *path, const cJSON *node)
{
    struct seen_path *seen = find_path(survey, topic, path);
    if (!seen)
        return;
    seen->count += seen->last_message != topic->messages;
    seen->last_message = topic->messages;
    seen->type = cJSON_IsNull(node) && seen->type ? seen->type : node->type;
    seen->lowest = fmin(seen->lowest, json_number(node));
    seen->highest = fmax(seen->highest, json_number(node));

    char sample[SAMPLE_LENGTH_MAX + 1];
    if (cJSON_IsString(node))
        text_copy_printable(sample, sizeof sample, node->valuestring, strlen(node->valuestring));
    else if (cJSON_IsArray(node))
        snprintf(sample, sizeof sample, "[%d entries]", cJSON_GetArraySize(node));
    else if (cJSON_IsNumber(node))
        snprintf(sample, sizeof sample, "%.10g", node->valuedouble);
    else
        snprintf(sample, sizeof sample, "%s",
                 cJSON_IsNull(node)   ? "null"
                 : cJSON_IsTrue(node) ? "true"
                                      : "false");
    for (size_t i = 0; i < seen->sample_count; i++)
        if (same_text(seen->samples[i], sample))
            return;
    if (seen->sample_count < SAMPLES_MAX && (seen->samples[seen->sample_count] = keep(survey, sample)))
        seen->sample_count++;
}

/* {"name": "wifi_password", "value": ...} hides its secret under a harmless key. */
static bool names_a_secret(const cJSON *object)
{
    const cJSON *name = json_member(object, "name");
    return json_member(object, "value") && cJSON_IsString(name) && name_looks_secret(name->valuestring);
}

static bool is_secret(const cJSON *node)
{
    return (node->string && (name_looks_secret(node->string) || value_looks_secret(node->string))) ||
           names_a_secret(node) || (cJSON_IsString(node) && value_looks_secret(node->valuestring));
}

static void remove_secrets(struct survey *survey, cJSON *parent)
{
    for (cJSON *node = parent->child, *next; node; node = next) {
        next = node->next;
        if (is_secret(node)) {
            cJSON_Delete(cJSON_DetachItemViaPointer(parent, node));
            survey->had_secrets = true;
        } else {
            remove_secrets(survey, node);
        }
    }
}

static void walk(struct survey *survey, struct seen_topic *topic, const cJSON *parent, const char *above)
{
    size_t index = 0;
    for (const cJSON *node = parent->child; node && (node->string || index < ENTRIES_SHOWN);
         node = node->next, index++) {
        char number[24], path[PATH_LENGTH_MAX + 1];
        snprintf(number, sizeof number, "%zu", index);
        int length = snprintf(path, sizeof path, "%s%s%s", above, *above ? "." : "",
                              node->string ? node->string : number);
        if (length > PATH_LENGTH_MAX || !is_plain(path))
            continue;
        if (!cJSON_IsObject(node))
            note_value(survey, topic, same_text(path, "payload") ? "$.payload" : path, node);
        walk(survey, topic, node, path);
    }
}

/* A short text that is no JSON becomes a string. NULL if it is neither. */
static cJSON *read_payload(const char *text, size_t size)
{
    CLEANUP(json_freep) cJSON *json = NULL;
    if (json_parse_allowing_nan(text, size, &json) == REFUSAL_NONE)
        return cJSON_Duplicate(json, true);
    char bare[TEXT_MAX + 1];
    while (size > 0 && isspace((unsigned char)text[size - 1]))
        size--;
    bool fits = text_copy_valid(bare, sizeof bare, text, size) == size;
    return fits && is_plain(bare) && !strchr("{[", bare[0]) ? cJSON_CreateString(bare) : NULL;
}

static void keep_example(struct survey *survey, struct seen_topic *seen, const char *topic, const cJSON *json)
{
    CLEANUP(freep) char *text = seen->example ? NULL : cJSON_PrintUnformatted(json);
    if (!text || strlen(text) > EXAMPLE_MAX)
        return;
    char printable[EXAMPLE_MAX + 1];
    text_copy_printable(printable, sizeof printable, text, strlen(text));
    seen->example_topic = keep(survey, topic);
    seen->example = seen->example_topic ? keep(survey, printable) : NULL;
}

void survey_add(struct survey *survey, const char *topic, const char *payload, size_t size, bool retained)
{
    char pattern[TOPIC_PATTERN_MAX + 1];
    if (size == 0 || !make_pattern(survey->given, topic, pattern))
        return;
    survey->messages++;
    CLEANUP(buffer_done) struct buffer inflated = { 0 };
    if (is_compressed((const uint8_t *)payload, size) &&
        inflate_all((const uint8_t *)payload, size, PAYLOAD_MAX, &inflated) == REFUSAL_NONE) {
        payload = buffer_text(&inflated);
        size = inflated.size;
    }
    CLEANUP(json_freep) cJSON *json = read_payload(payload, size);
    survey->unreadable += !json;
    bool secret = json && (name_looks_secret(strstr(pattern, SERIAL)) || is_secret(json));
    survey->had_secrets |= secret;
    struct seen_topic *seen = json && !secret ? find_topic(survey, pattern) : NULL;
    if (!seen)
        return;

    seen->messages++;
    seen->retained |= retained;
    remove_secrets(survey, json);
    if (!cJSON_IsObject(json))
        note_value(survey, seen, "payload", json);
    walk(survey, seen, json, "");
    keep_example(survey, seen, topic, json);
}

void survey_done(struct survey *survey)
{
    for (size_t i = 0; i < survey->topic_count; i++) {
        struct seen_topic *topic = survey->topics[i];
        for (struct seen_path *seen = topic->paths; seen < topic->paths + topic->path_count; seen++) {
            free(seen->path);
            while (seen->sample_count > 0)
                free(seen->samples[--seen->sample_count]);
        }
        free(topic->example_topic);
        free(topic->example);
        free(topic);
    }
}
