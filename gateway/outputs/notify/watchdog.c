/* Lets a receiver notice that the gateway has died. A webhook gets pings. ntfy gets a delayed message, which
 * is put off again and again. */
#include <inttypes.h>
#include <stdio.h>

#include "gateway/outputs/notify/destination_state.h"
#include "gateway/outputs/notify/formats.h"
#include "gateway/runtime/wall_time.h"

/* In the store: when ntfy's delayed message is due, in seconds on the wall clock. */
#define DUE_KEY "watchdog"

static void on_watchdog_due(struct timer *timer)
{
    struct destination *destination = CONTAINER_OF(timer, struct destination, watchdog.due);
    const struct notify_config *config = destination->config;
    const struct fleet *fleet = destination->context->fleet;
    bool to_take_back = config->type == NOTIFY_NTFY && destination_get(destination, DUE_KEY);
    if ((!config->watchdog && !to_take_back) || !sender_may_start(&destination->watchdog))
        return;
    char id[NOTICE_ID_MAX];
    format_watchdog(&destination->watchdog.request, config, fleet->config, notice_new_id(id, fleet),
                    fleet->clock->wall);
    sender_start(&destination->watchdog);
}

static void note_delayed_message(struct destination *destination)
{
    usec_t wall = destination_clock(destination)->wall;
    const char *stored = destination_get(destination, DUE_KEY);
    long long due_s = stored ? strtoll(stored, NULL, 10) : 0;
    if (due_s >= WALL_TIME_EARLIEST / SECOND && due_s < wall / SECOND)
        destination_put_own(destination,
                            (struct notice){ .status = "info",
                                             .severity = SEVERITY_INFO,
                                             .title = "Heard from again",
                                             .text = "It watches its robots, and can send messages." });
    char due[24];
    snprintf(due, sizeof due, "%" PRId64, (wall + destination->config->watchdog) / SECOND);
    destination_set(destination, DUE_KEY, due);
}

static void on_watchdog_done(struct job *job)
{
    struct destination *destination = CONTAINER_OF(job, struct destination, watchdog.job);
    struct clock *clock = destination_clock(destination);
    bool took_back = destination->watchdog.request.method != NULL;
    usec_t period = destination->cancelled ? 0 : destination->config->watchdog;
    if (!sender_finish(&destination->watchdog, period ? LARGER(period / 8, SECOND) : NEVER) ||
        destination->cancelled)
        return;
    if (took_back)
        destination_set(destination, DUE_KEY, NULL);
    else if (destination->config->type == NOTIFY_NTFY)
        note_delayed_message(destination);
    /* Twice in each period leaves time for retries. */
    timer_set(clock, &destination->watchdog.due, clock->now + (took_back ? 0 : period / 2));
}

void watchdog_init(struct destination *destination)
{
    destination->watchdog =
        (struct sender){ { .done = on_watchdog_done }, destination, .due = { on_watchdog_due } };
}
