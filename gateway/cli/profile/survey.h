/* What `profile draft` has heard: the topics, and each path in their messages. Nothing that looks secret is
 * kept. */
#pragma once

#include "base/json_read.h"
#include "codecs/layout.h"
#include "codecs/mqtt_topics.h"

#define SEEN_PATHS_MAX 500
#define SAMPLES_MAX 6

struct seen_path {
    char *path;                 /* "payload" for a bare value. */
    int type;                   /* cJSON's, of the last value. */
    double lowest, highest;     /* NaN if it was never a number. */
    char *samples[SAMPLES_MAX]; /* Distinct values. */
    size_t sample_count;
    uint64_t last_message;
    uint64_t count; /* Of the messages that had it. */
};

struct seen_topic {
    char pattern[TOPIC_PATTERN_MAX + 1];
    char *example_topic;
    char *example; /* The first payload that is short enough, without its secrets. May be NULL. */
    uint64_t messages;
    bool retained;
    bool too_many_paths;
    struct seen_path paths[SEEN_PATHS_MAX];
    size_t path_count;
};

/* Start from { topic }. */
struct survey {
    const char *given; /* A filter, or a pattern with {serial}. */
    struct seen_topic *topics[LAYOUT_REPORTS_MAX];
    size_t topic_count;
    uint64_t messages;
    uint64_t unreadable; /* Messages that are neither JSON nor a short text. */
    bool too_many_topics;
    bool had_secrets;
    bool out_of_memory;
};

void survey_add(struct survey *survey, const char *topic, const char *payload, size_t size, bool retained);
void survey_done(struct survey *survey);
