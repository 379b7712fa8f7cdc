#include "gateway/commands/results.h"

#include <inttypes.h>

#include "base/json_write.h"
#include "gateway/mqtt/topic.h"

#define REFUSAL_RESULTS_PER_MINUTE 300
/* This many go out even behind a backlog. */
#define REFUSAL_RESULTS_ASSURED 10
#define REFUSAL_LINES_PER_MINUTE 60

static void log_result(const struct device *device, const struct command_request *request,
                       enum outcome outcome, const char *reason)
{
    const struct log_field fields[] = {
        { "COMMAND", request->name },
        { "COMMAND_ID", request->id },
        { "COMMAND_RESULT", outcome_names[outcome] },
        { "COMMAND_REASON", reason },
        { 0 },
    };
    log_fields(outcome == OUTCOME_DONE ? LOG_NOTICE : LOG_WARNING, device->name, fields,
               "command \"%s\" %s: %s (id %s)", request->name, outcome_names[outcome], reason, request->id);
}

void results_log_sent(const struct device *device, const struct command_request *request, size_t step)
{
    CLEANUP(buffer_done) struct buffer words = { 0 };
    order_describe(&request->order, &words);
    const struct log_field fields[] = { { "COMMAND", request->name }, { "COMMAND_ID", request->id }, { 0 } };
    log_fields(LOG_NOTICE, device->name, fields, "command \"%s\" sent%s (id %s)", buffer_text(&words),
               step > 0 ? ", its next step" : "", request->id);
}

static void publish(struct results *results, const struct device *device,
                    const struct command_request *request, enum outcome outcome, const char *reason,
                    bool lasting)
{
    CLEANUP(buffer_done) struct buffer json = { 0 };
    json_open(&json, NULL, '{');
    json_put_key(&json, "id");
    if (request->id_is_number)
        buffer_append_text(&json, request->id);
    else
        json_append_text(&json, request->id);
    json_put_text(&json, "command", request->name);
    json_put_text(&json, "result", outcome_names[outcome]);
    json_put_text(&json, "reason", reason);
    json_close(&json, '}');
    if (json.failed)
        return;

    char topic[TOPIC_MAX];
    topic_of_device(topic, results->fleet->config, device->name, "command/result");
    struct message message = { .topic = topic, .payload = json.data, .size = json.size, .qos = 1 };
    if (lasting)
        outbox_put(results->outbox, &message);
    else
        results->mqtt->send(results->mqtt, &message);
}

void results_tell(struct results *results, const struct device *device, const struct command_request *request,
                  enum outcome outcome, const char *reason)
{
    log_result(device, request, outcome, reason);
    publish(results, device, request, outcome, reason, true);
}

void results_refuse(struct results *results, const struct device *device, struct log_limit *limit,
                    const struct command_request *request, const char *reason)
{
    struct clock *clock = results->fleet->clock;
    bool room = results->mqtt->has_room(results->mqtt);
    if (log_allowed(limit, clock->now, room ? REFUSAL_RESULTS_PER_MINUTE : REFUSAL_RESULTS_ASSURED))
        publish(results, device, request, OUTCOME_REFUSED, reason, false);
    else
        results->mqtt->dropped++;

    if (log_allowed(&results->log_limit, clock->now, REFUSAL_LINES_PER_MINUTE)) {
        log_result(device, request, OUTCOME_REFUSED, reason);
    } else {
        results->left_out++;
        timer_set_by(clock, &results->summary, clock->now + MINUTE);
    }
}

static void summarize(struct timer *timer)
{
    struct results *results = CONTAINER_OF(timer, struct results, summary);
    if (results->left_out > 0)
        log_line(LOG_WARNING, NULL, "%" PRIu64 " more commands were refused, and left out of the log",
                 results->left_out);
    results->left_out = 0;
}

void results_init(struct results *results, struct fleet *fleet, struct mqtt_client *mqtt,
                  struct outbox *outbox)
{
    *results = (struct results){ fleet, mqtt, outbox, .summary = { summarize } };
}

void results_done(struct results *results)
{
    timer_stop(results->fleet->clock, &results->summary);
    summarize(&results->summary);
}
