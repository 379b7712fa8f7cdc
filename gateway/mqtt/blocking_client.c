#include "gateway/mqtt/blocking_client.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/random.h>
#include <unistd.h>

#include "gateway/runtime/log.h"

/* An attempt ends by itself well before this. It is for a name server that never answers. */
#define PATIENCE_PER_URL (20 * SECOND)
#define FAREWELL_TIMEOUT SECOND
#define LOOK_INTERVAL (10 * MILLISECOND)

static int run_briefly(struct blocking_client *client)
{
    return loop_run(&client->loop, client->loop.clock.now + LOOK_INTERVAL);
}

void unique_client_id(char id[UNIQUE_CLIENT_ID_MAX])
{
    uint64_t random = (uint64_t)monotonic_now();
    if (getrandom(&random, sizeof random, GRND_NONBLOCK) < 0)
        random ^= (uint64_t)getpid() << 24;
    snprintf(id, UNIQUE_CLIENT_ID_MAX, "robot2mqtt-%012" PRIx64, random & UINT64_C(0xFFFFFFFFFFFF));
}

static int broker_new_for_cli(struct loop *loop, const struct broker_config *config, struct broker **ret)
{
    char id[UNIQUE_CLIENT_ID_MAX];
    unique_client_id(id);
    return broker_new(loop, &(struct broker_options){ config, id, .quiet = true, .lossless = true }, ret);
}

static void on_refused(struct listener *listener, const struct broker_refusal *refusal)
{
    log_line(LOG_WARNING, NULL, "%s", refusal->text);
}

static int start(struct blocking_client *client, const struct broker_config *config)
{
    client->has_loop = true;
    int result = loop_init(&client->loop);
    if (result >= 0)
        result = broker_new_for_cli(&client->loop, config, &client->broker);
    if (result < 0)
        return result;
    client->mqtt = broker_client(client->broker);
    client->listener.refused = on_refused;
    mqtt_listen(client->mqtt, &client->listener);
    return 0;
}

int blocking_client_open(struct blocking_client *client, const struct broker_config *config,
                         struct error *error)
{
    int result = start(client, config);
    usec_t deadline = client->loop.clock.now + (usec_t)config->url_count * PATIENCE_PER_URL;
    for (; result >= 0 && !client->mqtt->connected; result = run_briefly(client)) {
        if (broker_problem(client->broker))
            return error_set(error, -ENOTCONN, "%s", broker_problem(client->broker));
        if (client->loop.clock.now >= deadline)
            return error_set(error, -ETIMEDOUT, "the broker at %s does not answer; check the URL and the DNS",
                             config->urls[0].text);
    }
    return result < 0 ? error_set(error, result, "cannot start an MQTT client: %s", strerror(-result)) : 0;
}

void blocking_client_done(struct blocking_client *client)
{
    broker_free(client->broker, FAREWELL_TIMEOUT);
    if (client->has_loop)
        loop_done(&client->loop);
    *client = (struct blocking_client){ 0 };
}

int blocking_client_wait(struct blocking_client *client, usec_t timeout, bool (*finished)(void *context),
                         void *context)
{
    usec_t deadline = timeout == NEVER ? NEVER : monotonic_now() + timeout;
    while (!finished || !finished(context)) {
        if (!client->mqtt->connected)
            return -ENOTCONN;
        if (monotonic_now() >= deadline)
            return -ETIMEDOUT;
        int result = run_briefly(client);
        if (result < 0)
            return result;
    }
    return 0;
}

static bool all_is_acknowledged(void *context)
{
    const struct mqtt_client *mqtt = context;
    return mqtt->connected && mqtt->acknowledged == mqtt->sent;
}

int blocking_client_flush(struct blocking_client *client, usec_t timeout)
{
    int result = blocking_client_wait(client, timeout, all_is_acknowledged, client->mqtt);
    return result == 0 && client->mqtt->set_aside > 0 ? -EACCES : result;
}
