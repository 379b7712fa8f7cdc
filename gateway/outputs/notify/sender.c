#include "gateway/outputs/notify/sender.h"

#include <stdio.h>

#include "gateway/outputs/notify/destination_state.h"

#define RETRY_MAX_UNREACHED MINUTE
#define RETRY_MAX_REFUSED (5 * MINUTE)
#define LOG_LINES_PER_MINUTE 6

static void run_request(struct job *job)
{
    struct sender *sender = CONTAINER_OF(job, struct sender, job);
    sender->result = http_request_send(&sender->request, &sender->destination->cancelled);
}

void sender_start(struct sender *sender)
{
    sender->job.run = run_request;
    sender->busy = true;
    sender->result = (struct http_result){ .problem = "no thread could be started for it" };
    if (worker_submit(sender->destination->worker, &sender->job) < 0)
        sender->job.done(&sender->job);
}

static void log_result(struct destination *destination, const char *problem)
{
    if (same_text(problem, destination->logged_problem) ||
        !log_allowed(&destination->log_limit, destination_clock(destination)->now, LOG_LINES_PER_MINUTE))
        return;
    snprintf(destination->logged_problem, sizeof destination->logged_problem, "%s", problem);
    if (problem[0])
        log_line(LOG_ERR, NULL, "cannot send to [notify %s]: %s. Its messages wait, and it is tried again",
                 destination->name, problem);
    else
        log_line(LOG_NOTICE, NULL, "[notify %s] takes messages again", destination->name);
}

bool sender_finish(struct sender *sender, usec_t delay_max)
{
    struct destination *destination = sender->destination;
    struct clock *clock = destination_clock(destination);
    const struct http_result *result = &sender->result;
    bool failed = result->problem[0] != '\0';
    http_request_done(&sender->request);
    sender->request = (struct http_request){ 0 };
    sender->busy = false;
    if (destination->cancelled)
        return !failed && destination->queue;

    sender->failures = failed ? sender->failures + 1 : 0;
    destination->health.failures += failed;
    /* A watchdog that gets through does not make up for notices that do not. */
    destination->health.failing = failed || destination->notices.failures > 0;
    if (failed || !destination->health.failing)
        log_result(destination, result->problem);
    destination->context->health_changed(destination->context);
    if (!failed)
        return true;

    usec_t delay = RETRY_FIRST << SMALLER(sender->failures - 1, 16);
    delay = SMALLER(delay, result->status ? RETRY_MAX_REFUSED : RETRY_MAX_UNREACHED);
    destination->not_before = LARGER(destination->not_before, clock->now + result->retry_after);
    timer_set(clock, &sender->due, clock->now + SMALLER(delay, delay_max));
    return false;
}

bool sender_may_start(struct sender *sender)
{
    struct destination *destination = sender->destination;
    struct clock *clock = destination_clock(destination);
    if (sender->busy || destination->cancelled)
        return false;
    if (clock->now < destination->not_before)
        timer_set(clock, &sender->due, destination->not_before);
    return clock->now >= destination->not_before;
}
