#include "gateway/cli/check/broker_trials.h"

#include "gateway/mqtt/blocking_client.h"

#define FAREWELL_TIMEOUT SECOND

int broker_trials_start(struct broker_trials *trials, struct loop *loop, const struct broker_config *config)
{
    trials->urls = calloc(config->url_count, sizeof *trials->urls);
    if (!trials->urls)
        return -ENOMEM;
    trials->config = config;
    int result = 0;
    for (size_t i = 0; i < config->url_count && result >= 0; i++) {
        struct broker_config one = *config;
        one.urls = &config->urls[i];
        one.url_count = 1;
        result = broker_new_for_cli(loop, &one, &trials->urls[i].broker);
    }
    return result;
}

void broker_trials_done(struct broker_trials *trials)
{
    for (size_t i = 0; trials->config && i < trials->config->url_count; i++)
        broker_free(trials->urls[i].broker, FAREWELL_TIMEOUT);
    free(TAKE(trials->urls));
}

/* Returns whether it has connected or failed. */
static bool advance(struct broker_trials *trials, struct url_trial *trial, const char *url, bool out_of_time)
{
    if (!trial->broker || trial->problem.message[0])
        return true;
    struct mqtt_client *mqtt = broker_client(trial->broker);
    if (mqtt->connected) {
        trials->mqtt_url = trials->mqtt ? trials->mqtt_url : url;
        trials->mqtt = trials->mqtt ? trials->mqtt : mqtt;
        return true;
    }
    if (broker_problem(trial->broker))
        error_set(&trial->problem, 0, "%s", broker_problem(trial->broker));
    else if (out_of_time)
        error_set(&trial->problem, 0, "no reply from the broker at %s; check the URL and the DNS", url);
    else
        return false;
    /* Paho connects one client at a time, so retrying a failed URL would delay the others. */
    if (mqtt != trials->mqtt)
        broker_free(TAKE(trial->broker), FAREWELL_TIMEOUT);
    return true;
}

bool broker_trials_advance(struct broker_trials *trials, bool out_of_time)
{
    bool settled = true;
    for (size_t i = 0; trials->config && i < trials->config->url_count; i++)
        settled &= advance(trials, &trials->urls[i], trials->config->urls[i].text, out_of_time);
    return settled;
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
        failures += !good;
    }
    return failures;
}
