/* Takes a destination's waiting notices to its receiver, a batch at a time. */
#include <inttypes.h>
#include <stdio.h>

#include "gateway/outputs/notify/destination_state.h"
#include "gateway/outputs/notify/formats.h"
#include "gateway/storage/store/hidden_fields.h"

/* The most notices that are in memory, and so in one message. */
#define WINDOW 1000
/* A notice waits this long for those of other robots. Each new one extends the wait, up to the limit. */
#define LINGER SECOND
#define LINGER_MAX (5 * SECOND)
/* A message that the server rejects this often is given up, or it would block all behind it for ever. */
#define REJECTIONS_MAX 8
/* A combined one is taken apart sooner, as it may only be too large. */
#define COMBINED_REJECTIONS_MAX 2

/* Returns how many it removed. */
static size_t remove_batch(struct destination *destination)
{
    size_t count = 0;
    for (struct message *message = store_queue_peek(destination->queue)->first, *next; message;
         message = next) {
        next = message->next;
        if (message->ticket) {
            store_queue_remove(destination->queue, message);
            count++;
        }
    }
    destination->batch = BATCH_NONE;
    destination->rejections = 0;
    destination->one_by_one &= store_queue_peek(destination->queue)->count > 0;
    return count;
}

static void give_up_batch(struct destination *destination, const char *why)
{
    size_t count = remove_batch(destination);
    destination->health.dropped += count;
    destination->untold_drops += count;
    destination->notices.failures = 0;
    log_line(LOG_ERR, NULL, "a message for [notify %s] is given up: %s", destination->name, why);
    timer_set(destination_clock(destination), &destination->notices.due,
              destination_clock(destination)->now + RETRY_FIRST);
}

/* Only once messages get through again, or these would fill the store themselves. */
static void tell_of_drops(struct destination *destination)
{
    if (destination->untold_drops == 0)
        return;
    char text[160];
    snprintf(text, sizeof text,
             "Lost: %" PRIu64 ". The gateway's log says why, and `robot2mqtt status` shows what stands now.",
             destination->untold_drops);
    destination->untold_drops = 0;
    destination_put_own(destination, (struct notice){ .status = "info",
                                                      .severity = SEVERITY_WARNING,
                                                      .title = "Notifications were lost",
                                                      .text = text });
}

static void note_rejection(struct destination *destination)
{
    destination->rejections++;
    if (destination->batch != BATCH_SINGLE && destination->rejections >= COMBINED_REJECTIONS_MAX) {
        destination->one_by_one = true;
        destination->batch = BATCH_NONE;
        destination->rejections = 0;
    } else if (destination->rejections >= REJECTIONS_MAX) {
        give_up_batch(destination, destination->notices.result.problem);
    }
}

static void on_notice_done(struct job *job)
{
    struct destination *destination = CONTAINER_OF(job, struct destination, notices.job);
    const struct http_result *result = &destination->notices.result;
    bool rejected = result->status == 400 || result->status == 413 || result->status == 422;
    if (!sender_finish(&destination->notices, NEVER)) {
        if (rejected && !destination->cancelled)
            note_rejection(destination);
        return;
    }
    destination->health.sent += remove_batch(destination);
    if (destination->cancelled)
        return;
    tell_of_drops(destination);
    /* Wait for the store to fetch more, so that as much of a backlog as possible is combined. */
    struct clock *clock = destination_clock(destination);
    bool more_on_disk = store_waiting(destination->context->store, destination->queue_name) >
                        store_queue_peek(destination->queue)->count;
    if (store_queue_peek(destination->queue)->count > 0)
        timer_set(clock, &destination->notices.due,
                  clock->now + (more_on_disk && destination->config->combine ? LINGER : 0));
}

/* A field may have been hidden while the notice waited. */
static cJSON *read_batch(const struct destination *destination)
{
    const struct message_list *waiting = store_queue_peek(destination->queue);
    CLEANUP(buffer_done) struct buffer shown = { 0 };
    int hidden = destination->batch == BATCH_SINGLE
                     ? hidden_fields_remove(destination->context->fleet->config, waiting->first, &shown)
                     : 0;
    if (hidden <= 0)
        return hidden < 0 ? NULL : batch_notice(waiting, destination->batch);
    cJSON *notice = cJSON_Parse(buffer_text(&shown));
    cJSON_DeleteItemFromObjectCaseSensitive(notice, "event"); /* It may hold the same fields. */
    return notice;
}

static void on_notices_due(struct timer *timer)
{
    struct destination *destination = CONTAINER_OF(timer, struct destination, notices.due);
    struct sender *sender = &destination->notices;
    if (!sender_may_start(sender))
        return;
    destination->linger_until = 0;
    const struct notice_backlog backlog = { store_queue_peek(destination->queue),
                                            destination_clock(destination)->wall, sender->failures > 0,
                                            destination->config->combine && !destination->one_by_one };
    /* A message that may have arrived is repeated unchanged, so that the receiver knows it by its id. */
    if (destination->batch == BATCH_NONE || !sender->result.maybe_delivered)
        destination->batch = batch_pick(&backlog, destination->batch);
    if (destination->batch == BATCH_NONE)
        return;
    CLEANUP(json_freep) cJSON *notice = read_batch(destination);
    if (!cJSON_IsObject(notice)) {
        give_up_batch(destination, "it cannot be read");
        return;
    }
    format_notice(&sender->request, destination->config, notice, backlog.wall);
    sender_start(sender);
}

static size_t wanted(struct store_queue_client *client)
{
    const struct destination *destination = CONTAINER_OF(client, struct destination, client);
    return WINDOW - SMALLER(store_queue_peek(destination->queue)->count, WINDOW);
}

static void on_fetched(struct store_queue_client *client)
{
    struct destination *destination = CONTAINER_OF(client, struct destination, client);
    struct clock *clock = destination_clock(destination);
    if (destination->notices.busy || destination->notices.failures > 0 || destination->cancelled)
        return;
    if (!destination->linger_until)
        destination->linger_until = clock->now + (destination->config->combine ? LINGER_MAX : 0);
    timer_set(clock, &destination->notices.due, SMALLER(clock->now + LINGER, destination->linger_until));
}

static void on_dropped(struct store_queue_client *client, uint64_t count)
{
    CONTAINER_OF(client, struct destination, client)->untold_drops += count;
}

void delivery_init(struct destination *destination)
{
    destination->client =
        (struct store_queue_client){ .wanted = wanted, .fetched = on_fetched, .dropped = on_dropped };
    destination->notices =
        (struct sender){ { .done = on_notice_done }, destination, .due = { on_notices_due } };
}
