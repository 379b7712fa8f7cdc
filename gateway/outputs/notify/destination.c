#include "gateway/outputs/notify/destination.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/json_write.h"
#include "gateway/mqtt/topic.h"
#include "gateway/outputs/notify/batch.h"
#include "gateway/outputs/notify/formats.h"
#include "gateway/runtime/log.h"
#include "gateway/runtime/wall_time.h"
#include "gateway/runtime/worker.h"
#include "gateway/storage/store/hidden_fields.h"
#include "gateway/storage/store/queue.h"

/* The most notices that are in memory, and so in one message. */
#define WINDOW 1000
/* A notice waits so long for those of other robots, and each that comes extends the wait up to the limit. */
#define LINGER SECOND
#define LINGER_MAX (5 * SECOND)
#define RETRY_FIRST SECOND
#define RETRY_MAX_UNREACHED MINUTE
#define RETRY_MAX_REFUSED (5 * MINUTE)
/* A message that the server calls bad so often is given up, or it would block all behind it for ever. */
#define REJECTIONS_MAX 8
/* A combined one is taken apart sooner. It may only be too large. */
#define COMBINED_REJECTIONS_MAX 2
#define KEY_MAX 128

/* One request at a time, again and again. */
struct sender {
    struct job job;
    struct destination *destination;
    struct http_request request;
    struct http_result result;
    bool busy;
    unsigned failures; /* In a row. */
    struct timer due;
};

struct destination {
    char name[DESTINATION_NAME_MAX + 1];
    char queue_name[DESTINATION_NAME_MAX + sizeof DESTINATION_KEY_PREFIX];
    struct destination_context *context;
    const struct notify_config *config;
    struct store_queue_client client;
    struct store_queue *queue; /* NULL once it is stopped. */
    struct worker *worker;
    atomic_bool cancelled;

    struct sender notices;
    struct sender watchdog;
    enum batch_kind batch; /* What is picked in the queue. */
    unsigned rejections;   /* Of that. */
    bool one_by_one;       /* Until the queue is empty. */
    usec_t linger_until;
    usec_t not_before; /* From a Retry-After. */

    struct destination_health health;
    uint64_t untold_drops;
    char logged_problem[sizeof((struct http_result *)NULL)->problem];
    struct log_limit lines;
};

static struct clock *clock_of(const struct destination *destination)
{
    return &destination->context->loop->clock;
}

static const char *key_of(const struct destination *destination, const char *what, char key[KEY_MAX])
{
    snprintf(key, KEY_MAX, "%s %s", destination->queue_name, what);
    return key;
}

const char *destination_get(const struct destination *destination, const char *what)
{
    char key[KEY_MAX];
    return store_get(destination->context->store, key_of(destination, what, key));
}

void destination_set(struct destination *destination, const char *what, const char *value)
{
    char key[KEY_MAX];
    store_set(destination->context->store, key_of(destination, what, key), value);
}

struct destination_health destination_health(const struct destination *destination)
{
    struct destination_health health = destination->health;
    health.waiting = store_waiting(destination->context->store, destination->queue_name);
    health.dropped += store_dropped(destination->context->store, destination->queue_name);
    return health;
}

void destination_put(struct destination *destination, const char *device, const char *status,
                     const char *json)
{
    /* The notice that it would remind of is not through either. */
    if (same_text(status, "reminder") && destination->notices.failures > 0)
        return;
    char topic[TOPIC_MAX];
    const struct config *config = destination->context->fleet->config;
    store_queue_put(destination->queue,
                    &(struct message){ .topic = device ? topic_of_device(topic, config, device, "incident")
                                                       : topic_of_gateway(topic, config, "incident"),
                                       .payload = json,
                                       .size = strlen(json),
                                       .rank = same_text(status, "event") ? RANK_ROUTINE : RANK_ALERT });
    destination->context->health_changed(destination->context);
}

void destination_put_own(struct destination *destination, struct notice notice)
{
    const struct fleet *fleet = destination->context->fleet;
    char id[NOTICE_ID_MAX];
    CLEANUP(buffer_done) struct buffer title = { 0 };
    buffer_printf(&title, "Gateway %s: %s", fleet->config->name, notice.title);
    notice.id = notice.id ? notice.id : notice_new_id(id, fleet);
    notice.title = buffer_text(&title);

    CLEANUP(buffer_done) struct buffer json = { 0 };
    notice_open(&json, &notice, fleet->config->name, fleet->clock->wall);
    json_close(&json, '}');
    const char *payload = buffer_text(&json);
    if (!json.failed)
        destination_put(destination, NULL, notice.status, payload);
}

/* Requests */

static void run_request(struct job *job)
{
    struct sender *sender = CONTAINER_OF(job, struct sender, job);
    sender->result = http_request_send(&sender->request, &sender->destination->cancelled);
}

static void submit(struct sender *sender)
{
    sender->busy = true;
    sender->result = (struct http_result){ .problem = "no thread could be started for it" };
    if (worker_submit(sender->destination->worker, &sender->job) < 0)
        sender->job.done(&sender->job);
}

static void log_result(struct destination *destination, const char *problem)
{
    if (same_text(problem, destination->logged_problem) ||
        !log_allowed(&destination->lines, clock_of(destination)->now, 6))
        return;
    snprintf(destination->logged_problem, sizeof destination->logged_problem, "%s", problem);
    if (problem[0])
        log_line(LOG_ERR, NULL, "cannot send to [notify %s]: %s. Its messages wait, and it is tried again",
                 destination->name, problem);
    else
        log_line(LOG_NOTICE, NULL, "[notify %s] takes messages again", destination->name);
}

/* Returns whether it was delivered. If not, the sender is due again after a delay of at most `delay_max`. */
static bool finish(struct sender *sender, usec_t delay_max)
{
    struct destination *destination = sender->destination;
    struct clock *clock = clock_of(destination);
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

/* If not, and it is for a Retry-After, it is due again then. */
static bool may_start(struct sender *sender)
{
    struct destination *destination = sender->destination;
    struct clock *clock = clock_of(destination);
    if (sender->busy || destination->cancelled)
        return false;
    if (clock->now < destination->not_before)
        timer_set(clock, &sender->due, destination->not_before);
    return clock->now >= destination->not_before;
}

/* Notices */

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
    timer_set(clock_of(destination), &destination->notices.due, clock_of(destination)->now + RETRY_FIRST);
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
    if (!finish(&destination->notices, NEVER)) {
        if (rejected && !destination->cancelled)
            note_rejection(destination);
        return;
    }
    destination->health.sent += remove_batch(destination);
    if (destination->cancelled)
        return;
    tell_of_drops(destination);
    /* A full window gets the time to fill again, so that a backlog is judged whole. */
    struct clock *clock = clock_of(destination);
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
    if (!may_start(sender))
        return;
    destination->linger_until = 0;
    const struct notice_backlog backlog = { store_queue_peek(destination->queue), clock_of(destination)->wall,
                                            sender->failures > 0,
                                            destination->config->combine && !destination->one_by_one };
    /* What may have arrived is repeated as it was, so that the receiver knows its id. */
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
    submit(sender);
}

static size_t wanted(struct store_queue_client *client)
{
    const struct destination *destination = CONTAINER_OF(client, struct destination, client);
    return WINDOW - SMALLER(store_queue_peek(destination->queue)->count, WINDOW);
}

static void on_fetched(struct store_queue_client *client)
{
    struct destination *destination = CONTAINER_OF(client, struct destination, client);
    struct clock *clock = clock_of(destination);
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

/* The watchdog. For ntfy, the store keeps when its delayed message is due. */

static void on_watchdog_due(struct timer *timer)
{
    struct destination *destination = CONTAINER_OF(timer, struct destination, watchdog.due);
    const struct notify_config *config = destination->config;
    const struct fleet *fleet = destination->context->fleet;
    bool to_take_back = config->type == NOTIFY_NTFY && destination_get(destination, "watchdog");
    if ((!config->watchdog && !to_take_back) || !may_start(&destination->watchdog))
        return;
    char id[NOTICE_ID_MAX];
    format_watchdog(&destination->watchdog.request, config, fleet->config, notice_new_id(id, fleet),
                    fleet->clock->wall);
    submit(&destination->watchdog);
}

static void note_delayed_message(struct destination *destination)
{
    usec_t wall = clock_of(destination)->wall;
    const char *stored = destination_get(destination, "watchdog");
    long long due_s = stored ? strtoll(stored, NULL, 10) : 0;
    if (due_s >= WALL_TIME_EARLIEST / SECOND && due_s < wall / SECOND)
        destination_put_own(destination,
                            (struct notice){ .status = "info",
                                             .severity = SEVERITY_INFO,
                                             .title = "Heard from again",
                                             .text = "It watches its robots, and can send messages." });
    char due[24];
    snprintf(due, sizeof due, "%" PRId64, (wall + destination->config->watchdog) / SECOND);
    destination_set(destination, "watchdog", due);
}

static void on_watchdog_done(struct job *job)
{
    struct destination *destination = CONTAINER_OF(job, struct destination, watchdog.job);
    struct clock *clock = clock_of(destination);
    bool took_back = destination->watchdog.request.method != NULL;
    usec_t period = destination->cancelled ? 0 : destination->config->watchdog;
    if (!finish(&destination->watchdog, period ? LARGER(period / 8, SECOND) : NEVER) ||
        destination->cancelled)
        return;
    if (took_back)
        destination_set(destination, "watchdog", NULL);
    else if (destination->config->type == NOTIFY_NTFY)
        note_delayed_message(destination);
    /* Twice in each period leaves time for retries. */
    timer_set(clock, &destination->watchdog.due, clock->now + (took_back ? 0 : period / 2));
}

/* Life cycle */

void destination_configure(struct destination *destination, const struct notify_config *config)
{
    /* The reload may have mended what was wrong. */
    struct clock *clock = clock_of(destination);
    destination->config = config;
    destination->not_before = 0;
    timer_set(clock, &destination->watchdog.due, clock->now);
    if (destination->notices.failures > 0 && !destination->notices.busy)
        timer_set(clock, &destination->notices.due, clock->now);
}

int destination_new(struct destination_context *context, const struct notify_config *config,
                    struct destination **ret)
{
    CLEANUP(freep) struct destination *destination = malloc(sizeof *destination);
    if (!destination)
        return -ENOMEM;
    *destination = (struct destination){
        .context = context,
        .client = { .wanted = wanted, .fetched = on_fetched, .dropped = on_dropped },
        .notices = { { run_request, on_notice_done }, destination, .due = { on_notices_due } },
        .watchdog = { { run_request, on_watchdog_done }, destination, .due = { on_watchdog_due } },
        .health = { destination->name },
    };
    snprintf(destination->name, sizeof destination->name, "%s", config->name);
    snprintf(destination->queue_name, sizeof destination->queue_name, DESTINATION_KEY_PREFIX "%s",
             config->name);
    int result = worker_new(context->loop, "notify", 2, &destination->worker);
    if (result >= 0)
        result = store_queue_open(context->store, destination->queue_name, &destination->client,
                                  &destination->queue);
    if (result < 0) {
        worker_free(destination->worker, 0);
        return result;
    }
    destination_configure(destination, config);
    *ret = TAKE(destination);
    return 0;
}

void destination_cancel(struct destination *destination)
{
    destination->cancelled = true;
    timer_stop(clock_of(destination), &destination->notices.due);
    timer_stop(clock_of(destination), &destination->watchdog.due);
}

void destination_stop(struct destination *destination)
{
    store_queue_close(TAKE(destination->queue));
    destination->config = NULL;
}

bool destination_is_busy(const struct destination *destination)
{
    return destination->notices.busy || destination->watchdog.busy;
}

void destination_free(struct destination *destination, usec_t timeout)
{
    bool ended = worker_free(destination->worker, timeout);
    destination_stop(destination);
    if (ended)
        free(destination);
}
