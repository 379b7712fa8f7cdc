/* Picks which of a destination's waiting notices go next, and makes one message of them. Pure.
 * A picked notice has a `ticket` of 1. */
#pragma once

#include "base/json_read.h"
#include "gateway/mqtt/message.h"

enum batch_kind {
    BATCH_NONE,
    BATCH_SINGLE,
    BATCH_MANY,    /* The same status, of many robots. */
    BATCH_SUMMARY, /* Incidents that opened and closed while they waited, and events. */
};

struct notice_backlog {
    const struct message_list *waiting;
    usec_t wall;
    bool after_failure;
    bool combine;
};

/* `before` is what is picked already. That stays, so that a retry is the same message, unless a summary is
 * due. */
enum batch_kind batch_pick(const struct notice_backlog *backlog, enum batch_kind before);
/* The picked notices as one. Its id rests on theirs alone. NULL if they cannot be read. The caller frees it.
 */
cJSON *batch_notice(const struct message_list *waiting, enum batch_kind kind);
