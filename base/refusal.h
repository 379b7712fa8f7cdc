#pragma once

/* Why input was refused. The names are public: they are counted in the gateway's state and in metrics. */
enum refusal {
    REFUSAL_NONE,
    REFUSAL_TRUNCATED,
    REFUSAL_TOO_BIG,
    REFUSAL_TOO_DEEP,
    REFUSAL_MALFORMED,
    REFUSAL_WRONG_TYPE,
    REFUSAL_UNDECRYPTABLE,
    REFUSAL_ENCRYPTED_LINK,
    REFUSAL_UNKNOWN_TOPIC,
    REFUSAL_ROBOT_ERROR,
    REFUSAL_TOO_MANY_ALERTS,
    REFUSAL_TOO_MANY_DEVICES,
    REFUSAL_NO_MEMORY,
    REFUSAL_COUNT
};

const char *refusal_name(enum refusal cause);
/* The cause in words, for a codec that has nothing more exact to say. */
const char *refusal_reason(enum refusal cause);
