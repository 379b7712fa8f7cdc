#include "gateway/cli/check/broker_trials.h"

#include "gateway/mqtt/blocking_client.h"

#define FAREWELL_TIMEOUT SECOND
/* A rehearsal may lose the connection many times, but not for so long without getting on. */
#define STANDSTILL_MAX (12 * SECOND)
#define FINDINGS_TOLD_MAX 12

int broker_trials_start(struct broker_trials *trials, struct loop *loop, const struct config *config,
                        const struct make_config *make)
{
    const struct broker_config *broker = make ? make->broker : &config->mqtt;
    trials->urls = calloc(broker->url_count, sizeof *trials->urls);
    if (!trials->urls)
        return -ENOMEM;
    trials->config = broker;
    trials->clock = &loop->clock;
    for (size_t i = 0; i < broker->url_count; i++) {
        struct url_trial *trial = &trials->urls[i];
        char id[UNIQUE_CLIENT_ID_MAX];
        struct broker_config one = *broker;
        one.urls = &broker->urls[i];
        one.url_count = 1;
        unique_client_id(id);
        struct broker_options options = { &one, id, .quiet = true, .lossless = true, .tries_will = !make };
        int result = broker_new(loop, &options, &trial->broker);
        if (result < 0)
            return result;
        rehearsal_start(&trial->rehearsal, config, make, broker_client(trial->broker));
    }
    return 0;
}

void broker_trials_done(struct broker_trials *trials)
{
    for (size_t i = 0; trials->config && i < trials->config->url_count; i++) {
        broker_free(trials->urls[i].broker, FAREWELL_TIMEOUT);
        rehearsal_done(&trials->urls[i].rehearsal);
    }
    free(TAKE(trials->urls));
}

/* Returns whether it has its result. */
static bool advance(struct broker_trials *trials, struct url_trial *trial, const char *url, bool out_of_time)
{
    usec_t now = trials->clock->now;
    if (!trial->broker)
        return true;
    if (rehearsal_advance(&trial->rehearsal, now)) {
        trials->mqtt_url = trials->mqtt ? trials->mqtt_url : url;
        trials->mqtt = trials->mqtt ? trials->mqtt : broker_client(trial->broker);
        return true;
    }
    if (trial->steps != trial->rehearsal.steps)
        trial->stepped_at = now;
    trial->steps = trial->rehearsal.steps;
    if (broker_problem(trial->broker))
        error_set(&trial->last_loss, 0, "%s", broker_problem(trial->broker));

    bool has_connected = trial->steps > 0;
    if (has_connected ? now - trial->stepped_at < STANDSTILL_MAX
                      : !out_of_time && !trial->last_loss.message[0])
        return false;
    trial->problem = trial->last_loss;
    if (!trial->problem.message[0])
        error_set(&trial->problem, 0, "no reply from the broker at %s; %s", url,
                  has_connected ? "it took the login, but nothing after it: see its log"
                                : "check the URL and the DNS");
    broker_free(TAKE(trial->broker), 0);
    return true;
}

bool broker_trials_advance(struct broker_trials *trials, bool out_of_time)
{
    bool settled = true;
    for (size_t i = 0; trials->config && i < trials->config->url_count; i++)
        settled &= advance(trials, &trials->urls[i], trials->config->urls[i].text, out_of_time);
    return settled;
}

static int tell_findings(const struct message_list *findings, const char *subject, finding_function *tell)
{
    size_t told = 0;
    for (const struct message *each = findings->first; each && told < FINDINGS_TOLD_MAX;
         each = each->next, told++)
        tell(false, subject, each->payload);
    if (told < findings->count) {
        struct error text;
        error_set(&text, 0, "and %zu more like these", findings->count - told);
        tell(false, subject, text.message);
    }
    return (int)findings->count;
}

int broker_trials_tell(const struct broker_trials *trials, const char *subject, finding_function *tell)
{
    int failures = 0;
    for (size_t i = 0; trials->config && i < trials->config->url_count; i++) {
        struct error text = trials->urls[i].problem;
        bool good = !text.message[0];
        if (good)
            error_set(&text, 0, "connected to %s", trials->config->urls[i].text);
        tell(good, subject, text.message);
        failures += !good + tell_findings(&trials->urls[i].rehearsal.findings, subject, tell);
    }
    return failures;
}
