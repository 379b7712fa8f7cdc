/* `ack` and `mute`. Each publishes a request, and waits until the incident topic shows the result. */
#include <stdio.h>

#include "base/text.h"
#include "gateway/cli/setup.h"
#include "gateway/model/model.h"
#include "gateway/mqtt/blocking_client.h"
#include "gateway/mqtt/topic.h"

#define RETAINED_TIMEOUT (2 * SECOND)
#define ANSWER_TIMEOUT (8 * SECOND)

struct exchange {
    struct listener listener;
    struct blocking_client client;
    struct config *config;
    const char *device;
    cJSON *incident; /* The newest. */
    bool is_fresh;   /* It came after the request. */
    bool has_alerts;
    char gateway[DEVICE_NAME_MAX + 1]; /* The robot's own, if its state names it. */
    bool gateway_heard, gateway_offline;
    const char *key; /* The member of the incident that shows the result, and its value then. */
    bool wanted;
};

static void exchange_done(struct exchange *exchange)
{
    blocking_client_done(&exchange->client);
    cJSON_Delete(exchange->incident);
    config_free(exchange->config);
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct exchange *exchange = CONTAINER_OF(listener, struct exchange, listener);
    char name[DEVICE_NAME_MAX + 1];
    CLEANUP(json_freep) cJSON *json = NULL;
    if (topic_gateway_name(exchange->config, message->topic, "availability", name)) {
        exchange->gateway_heard = true;
        exchange->gateway_offline = same_text(message->payload, "offline");
    }
    if (json_parse(message->payload, message->size, &json) != REFUSAL_NONE)
        return;
    if (topic_device(exchange->config, message->topic, "state", name)) {
        exchange->has_alerts = json_number(json_member(json, "alert_count")) > 0;
        const char *gateway = json_member_text(json, "gateway");
        snprintf(exchange->gateway, sizeof exchange->gateway, "%s",
                 gateway && !strpbrk(gateway, "+#") ? gateway : "");
        return;
    }
    /* A follower answers for a robot whose own gateway is cut off. */
    if (topic_gateway_name(exchange->config, message->topic, "incident", name) &&
        !same_text(json_member_text(json, "device"), exchange->device))
        return;
    cJSON_Delete(exchange->incident);
    exchange->incident = TAKE(json);
    exchange->is_fresh = !message->retain;
}

static bool has_incident(void *exchange)
{
    return ((struct exchange *)exchange)->incident;
}

static bool has_heard_gateway(void *exchange)
{
    return ((struct exchange *)exchange)->gateway_heard;
}

/* Then its retained incident is old, and a follower may have a newer one. */
static bool is_cut_off(struct exchange *exchange)
{
    char leaf[DEVICE_NAME_MAX + sizeof "/availability"];
    char topic[TOPIC_MAX];
    if (!exchange->gateway[0] || !exchange->client.mqtt)
        return false;
    snprintf(leaf, sizeof leaf, "%s/availability", exchange->gateway);
    mqtt_subscribe(exchange->client.mqtt, topic_of_device(topic, exchange->config, "gateways", leaf), 0);
    blocking_client_wait(&exchange->client, RETAINED_TIMEOUT, has_heard_gateway, exchange);
    return exchange->gateway_offline;
}

static bool shows_result(const struct exchange *exchange)
{
    return json_number(json_member(exchange->incident, exchange->key)) == exchange->wanted;
}

static bool is_confirmed(void *exchange)
{
    return ((struct exchange *)exchange)->is_fresh && shows_result(exchange);
}

/* These two return an exit status. */

static int open_exchange(struct exchange *exchange, const struct invocation *invocation)
{
    exchange->device = invocation->operands[0];
    int status = cli_check_device_name(exchange->device);
    if (status != EXIT_SUCCESS)
        return status;
    status = cli_load_config(invocation->options[CLI_CONFIG], &exchange->config);
    if (status != EXIT_SUCCESS)
        return status;
    status = cli_connect(&exchange->client, &exchange->config->mqtt);
    if (status != EXIT_SUCCESS)
        return status;

    char topic[TOPIC_MAX];
    struct mqtt_client *mqtt = exchange->client.mqtt;
    exchange->listener.received = on_received;
    mqtt_listen(mqtt, &exchange->listener);
    mqtt_subscribe(mqtt, topic_of_device(topic, exchange->config, exchange->device, "state"), 0);
    mqtt_subscribe(mqtt, topic_of_device(topic, exchange->config, exchange->device, "incident"), 0);
    mqtt_subscribe(mqtt, topic_of_device(topic, exchange->config, "gateways/+", "incident"), 0);
    /* A broker may retain nothing, so the request goes out either way. */
    blocking_client_wait(&exchange->client, RETAINED_TIMEOUT, has_incident, exchange);
    return EXIT_SUCCESS;
}

static int ask(struct exchange *exchange, const char *leaf, const char *payload)
{
    char topic[TOPIC_MAX];
    struct mqtt_client *mqtt = exchange->client.mqtt;
    topic_of_device(topic, exchange->config, exchange->device, leaf);
    exchange->is_fresh = false;
    const struct message request = { .topic = topic, .payload = payload, .size = strlen(payload), .qos = 1 };
    bool sent = mqtt && mqtt->send(mqtt, &request);
    int result =
        sent ? blocking_client_wait(&exchange->client, ANSWER_TIMEOUT, is_confirmed, exchange) : -ENOTCONN;
    if (result == -ETIMEDOUT)
        return cli_fail(
            EXIT_FAILURE,
            "no gateway confirmed it; check that one runs and has the device %s, and that the broker "
            "lets this user write %s",
            exchange->device, topic);
    return result < 0 ? cli_fail(EXIT_FAILURE, "the broker was lost before a gateway confirmed it; try again")
                      : EXIT_SUCCESS;
}

/* Returns `text`. */
static const char *printable_member(const struct exchange *exchange, const char *key, char text[TEXT_MAX + 1])
{
    const char *value = json_member_text(exchange->incident, key);
    text_copy_printable(text, TEXT_MAX + 1, value ? value : "", value ? strlen(value) : 0);
    return text;
}

static int run_ack(const struct invocation *invocation)
{
    CLEANUP(exchange_done) struct exchange exchange = { .key = "acknowledged", .wanted = true };
    int status = open_exchange(&exchange, invocation);
    if (status != EXIT_SUCCESS)
        return status;
    bool cut_off = is_cut_off(&exchange);
    /* With alerts, one is about to open. */
    bool open = same_text(json_member_text(exchange.incident, "status"), "open");
    if (!cut_off && exchange.incident && !open && !exchange.has_alerts)
        return cli_fail(EXIT_FAILURE, "%s has no open incident", exchange.device);

    bool already = !cut_off && open && shows_result(&exchange);
    status = already ? EXIT_SUCCESS : ask(&exchange, "acknowledge", "{}");
    char title[TEXT_MAX + 1];
    if (status == EXIT_SUCCESS)
        printf("%s for %s: %s\n", already ? "Already acknowledged" : "Acknowledged", exchange.device,
               printable_member(&exchange, "title", title));
    return status;
}

static int run_mute(const struct invocation *invocation)
{
    usec_t duration = 0;
    if (!mute_parse(invocation->operands[1], &duration))
        return cli_fail(EXIT_USAGE, "\"%s\" is neither a duration of at most 365d, such as 2h, nor off",
                        invocation->operands[1]);
    CLEANUP(exchange_done) struct exchange exchange = { .key = "muted", .wanted = duration > 0 };
    int status = open_exchange(&exchange, invocation);
    if (status == EXIT_SUCCESS && (duration > 0 || !shows_result(&exchange)))
        status = ask(&exchange, "mute", invocation->operands[1]);
    char until[TEXT_MAX + 1];
    if (status == EXIT_SUCCESS && duration > 0)
        printf("%s is muted until %s.\n", exchange.device, printable_member(&exchange, "muted_until", until));
    else if (status == EXIT_SUCCESS)
        printf("%s is not muted.\n", exchange.device);
    return status;
}

const struct subcommand ack_subcommand = {
    .name = "ack",
    .summary = "Acknowledge a robot's open incident, which stops its reminders",
    .operands = "DEVICE",
    .operands_min = 1,
    .operands_max = 1,
    .options = cli_config_options,
    .run = run_ack,
};

const struct subcommand mute_subcommand = {
    .name = "mute",
    .summary = "Notify nobody of a robot for a duration such as 2h, or end that with off",
    .operands = "DEVICE DURATION",
    .operands_min = 2,
    .operands_max = 2,
    .options = cli_config_options,
    .run = run_mute,
};
