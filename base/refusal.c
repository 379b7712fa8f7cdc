#include "base/refusal.h"

static const struct {
    const char *name;
    const char *reason;
} refusals[REFUSAL_COUNT] = {
    [REFUSAL_NONE] = { "none", "it is good" },
    [REFUSAL_TRUNCATED] = { "truncated", "it is cut short" },
    [REFUSAL_TOO_BIG] = { "too_big", "it is larger than 1 MiB, or has more than 65,536 values" },
    [REFUSAL_TOO_DEEP] = { "too_deep", "it is nested deeper than 32 levels" },
    [REFUSAL_MALFORMED] = { "malformed", "its syntax is broken" },
    [REFUSAL_WRONG_TYPE] = { "wrong_type", "a part of it has the wrong type" },
    [REFUSAL_UNDECRYPTABLE] = { "undecryptable", "it does not decrypt" },
    [REFUSAL_ENCRYPTED_LINK] = { "encrypted_link", "the robot speaks TLS" },
    [REFUSAL_UNKNOWN_TOPIC] = { "unknown_topic", "its topic is not known" },
    [REFUSAL_ROBOT_ERROR] = { "robot_error", "the robot refused the request" },
    [REFUSAL_TOO_MANY_ALERTS] = { "too_many_alerts", "a device may have at most 512 active alerts" },
    [REFUSAL_TOO_MANY_DEVICES] = { "too_many_devices", "the fleet is full; raise [gateway] max_devices" },
    [REFUSAL_NO_MEMORY] = { "no_memory", "memory ran out" },
};

const char *refusal_name(enum refusal cause)
{
    return refusals[cause].name;
}

const char *refusal_reason(enum refusal cause)
{
    return refusals[cause].reason;
}
