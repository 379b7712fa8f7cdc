/* Sends a destination's requests one at a time, on its threads, and waits longer after each failure. Private
 * to this folder. */
#pragma once

#include "gateway/outputs/notify/http_client.h"
#include "gateway/runtime/worker.h"

#define RETRY_FIRST SECOND

struct destination;

/* Its owner sets `job.done`, `destination` and `due.fire`. */
struct sender {
    struct job job;
    struct destination *destination;
    struct http_request request;
    struct http_result result;
    bool busy;
    unsigned failures; /* In a row. */
    struct timer due;
};

/* False while it is busy or cancelled, or while a Retry-After runs. At the end of that, `due` fires again. */
bool sender_may_start(struct sender *sender);
/* Sends `request`, and then calls `job.done`. */
void sender_start(struct sender *sender);
/* Call it from `job.done`. Returns whether the request was delivered. If not, `due` fires again within
 * `delay_max`. */
bool sender_finish(struct sender *sender, usec_t delay_max);
