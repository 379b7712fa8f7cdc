#include "gateway/profiles/test_sections.h"

#include "codecs/mqtt_topics.h"
#include "gateway/profiles/conditions.h"

static const char *const actions[] = {
    [TEST_SEND] = "payload",  [TEST_WAIT] = "wait",     [TEST_EXPECT] = "expect",
    [TEST_ABSENT] = "absent", [TEST_ALERTS] = "alerts",
};

static int read_topic(struct builder *builder, struct entry *entry, const char **ret)
{
    const char *topic = normalize_value(entry->value, COMMENTS_ANY);
    const struct mqtt_protocol *mqtt = builder->profile->codec.mqtt;
    char serial[SERIAL_MAX + 1];
    for (const char *const *pattern = mqtt->topics; *pattern; pattern++)
        if (topic_pattern_match(*pattern, topic, serial) && mqtt->is_serial(serial))
            return keep_text(builder->reader, topic, ret);
    return REFUSE(builder,
                  "no report has this topic; write one such as %s, with a serial in place of {serial}",
                  mqtt->topics[0]);
}

static int check_absent(struct builder *builder, const struct text_list *names)
{
    for (size_t i = 0; i < names->count; i++) {
        size_t line = 0;
        if (profile_find_field(builder, names->items[i], &line) < 0)
            return -EINVAL;
    }
    return 0;
}

/* All the rest of the line counts, since JSON has # and ; in it. Only quotes round an object are dropped, as
 * in a line copied from a shell. */
static int read_payload(struct builder *builder, const char *text, struct test_step *step)
{
    if (!step->topic)
        return REFUSE(builder, "this payload has no topic; put `topic =` above it");
    size_t length = strlen(text);
    size_t quotes = length > 2 && strchr("\"'", text[0]) && text[1] == '{' && text[length - 1] == text[0];
    step->text = arena_copy(builder->reader->arena, text + quotes, length - 2 * quotes);
    return step->text ? 0 : -ENOMEM;
}

static int read_step(struct builder *builder, const struct entry *entry, struct test_step *step)
{
    if (step->action == TEST_SEND)
        return read_payload(builder, entry->value, step);

    int result = 0;
    char *text = builder_value(builder, entry, &result);
    if (!text)
        return result;
    if (step->action != TEST_EXPECT && (step->action != TEST_ALERTS || !strchr(text, ' ')))
        text = normalize_value(text, COMMENTS_NONE);
    struct config_key key = { entry->key, .max = DAY };
    struct input input = { builder->reader, &key, text, entry->line };
    if (step->action == TEST_WAIT)
        return parse_duration(&input, &step->duration);
    if (step->action == TEST_EXPECT)
        return profile_condition_read_of_state(builder, text, &step->condition);
    if (step->action == TEST_ALERTS && strcasecmp(text, "none") == 0)
        return 0;
    result = parse_list(&input, &step->names);
    return result == 0 && step->action == TEST_ABSENT ? check_absent(builder, &step->names) : result;
}

static int find_action(struct builder *builder, const char *key)
{
    struct suggestion suggestion = { key };
    suggestion_offer(&suggestion, "topic");
    for (size_t i = 0; i < LENGTH_OF(actions); i++) {
        if (same_text(key, actions[i]))
            return (int)i;
        suggestion_offer(&suggestion, actions[i]);
    }
    return REFUSE(builder, "unknown key %s in a test; %s", shown(builder->reader, key),
                  suggestion_advice(&suggestion, ""));
}

int test_section_read(struct builder *builder, struct section *section)
{
    struct profile_test *test = &builder->file->tests[builder->file->test_count++];
    test->steps = arena_array(builder->reader->arena, section->entry_count + 1, sizeof *test->steps);
    int result = test->steps ? keep_text(builder->reader, section->name, &test->name) : -ENOMEM;
    const char *topic = NULL;
    bool sends = false, checks = false;
    for (size_t i = 0; result == 0 && i < section->entry_count; i++) {
        struct entry *entry = &section->entries[i];
        builder->line = entry->line;
        if (same_text(entry->key, "topic")) {
            result = read_topic(builder, entry, &topic);
            continue;
        }
        int action = find_action(builder, entry->key);
        if (action < 0)
            return action;
        sends |= action == TEST_SEND;
        checks |= sends && action >= TEST_EXPECT;
        test->steps[test->step_count] =
            (struct test_step){ (enum test_action)action, entry->line, .topic = topic };
        result = read_step(builder, entry, &test->steps[test->step_count++]);
    }
    if (result == 0 && !checks)
        return mistake(builder->reader, section->line,
                       "this test checks nothing; give it a `topic`, a `payload` and then an `expect`");
    return result;
}
