/* Takes Cyclone's own log lines to our log, at the debug level and only so many a minute. */
#pragma once

#include "gateway/mqtt/message.h"
#include "gateway/runtime/log.h"
#include "gateway/runtime/loop.h"

struct cyclone_log {
    struct loop *loop;
    struct wakeup wakeup;
    struct log_limit limit;
    pthread_mutex_t lock;
    struct message_list lines;
};

int cyclone_log_init(struct cyclone_log *log, struct loop *loop);
/* Only when no participant is left. */
void cyclone_log_done(struct cyclone_log *log);

/* The last line that Cyclone logged on this thread since the last call, or "". It explains a failure better
 * than the error code does. */
const char *cyclone_log_take_last(void);
