/* The configuration keys that only one make has. The codec declares them, and the gateway reads them. */
#pragma once

#include "base/base.h"

enum option_kind {
    OPTION_INTEGER, /* from `min` to `max` */
    OPTION_YES_NO,
    OPTION_CHOICE,    /* `number` is the index in `choices` */
    OPTION_SET,       /* bit n of `number` is set if `choices[n]` is in the list */
    OPTION_TEXT,      /* of `min` to `max` bytes */
    OPTION_ROS_TOPIC, /* a text: the name of a topic, or TOPIC_OFF */
};

#define TOPIC_OFF "off"

/* A NULL key ends a table. */
struct option_spec {
    const char *key;
    enum option_kind kind;
    int64_t min;
    int64_t max;
    const char *const *choices; /* NULL ends the list. */
    bool shared;                /* It goes in the make's own section, and holds for all of its robots. */
    bool secret;                /* No message may quote its value. */
};

#define CHOICES(...) ((const char *const[]){ __VA_ARGS__, NULL })
#define OPTIONS_MAX 16

struct setting {
    bool given;
    int64_t number;
    const char *text; /* For OPTION_TEXT and OPTION_ROS_TOPIC. */
};

/* The values, in the order of the codec's options. { 0 } means all defaults, which the codec supplies. */
struct settings {
    struct setting of[OPTIONS_MAX];
};

static inline int64_t setting_number(const struct settings *settings, size_t option, int64_t fallback)
{
    return settings->of[option].given ? settings->of[option].number : fallback;
}

static inline const char *setting_text(const struct settings *settings, size_t option, const char *fallback)
{
    return settings->of[option].given ? settings->of[option].text : fallback;
}
