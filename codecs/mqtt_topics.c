#include "codecs/mqtt_topics.h"

#include <stdio.h>

#define SERIAL "{serial}"
#define SERIAL_SIZE (sizeof SERIAL - 1)

static size_t level_size(const char *level)
{
    return strcspn(level, "/");
}

const char *topic_pattern_problem(const char *pattern)
{
    if (strlen(pattern) > TOPIC_PATTERN_MAX)
        return "it is longer than 255 bytes";
    const char *serial = strstr(pattern, SERIAL);
    if (!serial || strstr(serial + 1, SERIAL))
        return "it must have " SERIAL " exactly once";
    for (const char *at = pattern; *at; at++) {
        bool whole_level = (at == pattern || at[-1] == '/') && level_size(at) == 1;
        if (*at == '+' && !whole_level)
            return "+ must be a whole level";
        if (*at == '#' && (!whole_level || at[1]))
            return "# must be the whole last level";
    }
    return NULL;
}

const char *topic_pattern_filter(const char *pattern, char filter[TOPIC_PATTERN_MAX + 1])
{
    const char *level = strstr(pattern, SERIAL);
    while (level > pattern && level[-1] != '/')
        level--;
    snprintf(filter, TOPIC_PATTERN_MAX + 1, "%.*s+%s", (int)(level - pattern), pattern,
             level + level_size(level));
    return filter;
}

static bool match_level(const char *pattern, const char *topic, char ret_serial[SERIAL_MAX + 1])
{
    size_t pattern_size = level_size(pattern);
    size_t topic_size = level_size(topic);
    const char *serial = memmem(pattern, pattern_size, SERIAL, SERIAL_SIZE);
    if (!serial)
        return *pattern == '+' || (pattern_size == topic_size && memcmp(pattern, topic, topic_size) == 0);

    size_t before = (size_t)(serial - pattern);
    size_t after = pattern_size - before - SERIAL_SIZE;
    if (topic_size < before + after || memcmp(pattern, topic, before) != 0 ||
        memcmp(serial + SERIAL_SIZE, topic + topic_size - after, after) != 0)
        return false;
    size_t size = topic_size - before - after;
    if (size > SERIAL_MAX)
        size = 0;
    memcpy(ret_serial, topic + before, size);
    ret_serial[size] = '\0';
    return true;
}

bool topic_pattern_match(const char *pattern, const char *topic, char ret_serial[SERIAL_MAX + 1])
{
    while (match_level(pattern, topic, ret_serial)) {
        pattern += level_size(pattern);
        topic += level_size(topic);
        if (same_text(pattern, "/#"))
            return true;
        if (!*pattern || !*topic)
            return *pattern == *topic;
        pattern++;
        topic++;
    }
    return false;
}
