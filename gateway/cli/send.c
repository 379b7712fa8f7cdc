#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "base/json_read.h"
#include "gateway/cli/setup.h"
#include "gateway/cli/terminal.h"
#include "gateway/mqtt/blocking_client.h"
#include "gateway/mqtt/topic.h"

/* No step of the command is sent later than this. It is also how long we wait if nothing says that the robot
 * is online, since a gateway would refuse at once. */
#define LIFETIME (10 * SECOND)
/* The further time that a gateway may need to see the effect. */
#define CONFIRMATION_TIME (20 * SECOND)
#define ARGUMENT_OPERANDS_MAX 8

struct sending {
    struct listener listener;
    char result_topic[TOPIC_MAX];
    char availability_topic[TOPIC_MAX];
    cJSON *request;
    cJSON *result;
    bool online;
};

static void sending_done(struct sending *sending)
{
    cJSON_Delete(sending->request);
    cJSON_Delete(sending->result);
}

static const char *text_of(const cJSON *object, const char *key)
{
    const char *text = json_member_text(object, key);
    return text ? text : "";
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct sending *sending = CONTAINER_OF(listener, struct sending, listener);
    if (same_text(message->topic, sending->availability_topic))
        sending->online |= same_text(message->payload, "online");
    CLEANUP(json_freep) cJSON *json = NULL;
    if (!sending->result && !message->retain && same_text(message->topic, sending->result_topic) &&
        json_parse(message->payload, message->size, &json) == REFUSAL_NONE &&
        same_text(text_of(json, "id"), text_of(sending->request, "id")))
        sending->result = TAKE(json);
}

static bool has_result(void *sending)
{
    return ((struct sending *)sending)->result;
}

static bool add_default(cJSON *request, const char *key, const char *text)
{
    return json_member(request, key) || cJSON_AddStringToObject(request, key, text);
}

/* The gateway judges the keys and values: its configuration may not be the one that we have. */
static char *write_request(cJSON *request, const struct invocation *invocation, usec_t wall)
{
    bool whole = cJSON_AddStringToObject(request, "command", invocation->operands[1]);
    for (size_t i = 2; whole && i < invocation->operand_count; i++) {
        const char *operand = invocation->operands[i];
        const char *equals = strchr(operand, '=');
        CLEANUP(freep) char *key = equals ? strndup(operand, (size_t)(equals - operand)) : strdup("value");
        whole = key && cJSON_AddStringToObject(request, key, equals ? equals + 1 : operand);
    }

    char id[64];
    snprintf(id, sizeof id, "send-%" PRIx64 "-%x", (uint64_t)wall, (unsigned)getpid());
    char expires[32];
    struct tm utc;
    strftime(expires, sizeof expires, "%FT%TZ", gmtime_r(&(time_t){ (wall + LIFETIME) / SECOND }, &utc));
    whole = whole && add_default(request, "id", id) && add_default(request, "expires", expires);
    return whole ? cJSON_PrintUnformatted(request) : NULL;
}

static int print_result(const cJSON *result)
{
    print_line("%s: %s", text_of(result, "result"), text_of(result, "reason"));
    return same_text(text_of(result, "result"), "done") ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int exchange(struct blocking_client *client, struct sending *sending, const struct config *config,
                    const struct invocation *invocation)
{
    const char *device = invocation->operands[0];
    struct mqtt_client *mqtt = client->mqtt;
    CLEANUP(freep) char *payload = write_request(sending->request, invocation, client->loop.clock.wall);
    char topic[TOPIC_MAX];
    mqtt_listen(mqtt, &sending->listener);
    if (!payload ||
        !mqtt_subscribe(mqtt, topic_of_device(sending->result_topic, config, device, "command/result"), 1) ||
        !mqtt_subscribe(mqtt, topic_of_device(sending->availability_topic, config, device, "availability"),
                        0) ||
        !mqtt->send(mqtt, &(struct message){ .topic = topic_of_device(topic, config, device, "command"),
                                             .payload = payload,
                                             .size = strlen(payload),
                                             .qos = 1 }))
        return cli_fail(EXIT_FAILURE, "the command was not sent: %s", strerror(ENOMEM));

    int result = blocking_client_wait(client, LIFETIME, has_result, sending);
    if (result == -ETIMEDOUT && sending->online)
        result = blocking_client_wait(client, CONFIRMATION_TIME, has_result, sending);
    if (result == -ETIMEDOUT)
        return cli_fail(EXIT_FAILURE,
                        "no result came; check that a gateway runs and has the device %s, and that the "
                        "broker lets this user write %s and read its results",
                        device, topic);
    if (result < 0)
        return cli_fail(EXIT_FAILURE, "the broker was lost before a result came; the robot may still obey");
    return print_result(sending->result);
}

static int run(const struct invocation *invocation)
{
    int status = cli_check_device_name(invocation->operands[0]);
    if (status != EXIT_SUCCESS)
        return status;
    CLEANUP(config_freep) struct config *config = NULL;
    status = cli_load_config(invocation->options[CLI_CONFIG], &config);
    if (status != EXIT_SUCCESS)
        return status;

    CLEANUP(sending_done)
    struct sending sending = { { .received = on_received }, .request = cJSON_CreateObject() };
    CLEANUP(blocking_client_done) struct blocking_client client = { 0 };
    status = cli_connect(&client, &config->mqtt);
    if (status != EXIT_SUCCESS)
        return status;
    return exchange(&client, &sending, config, invocation);
}

const struct subcommand send_subcommand = {
    .name = "send",
    .summary = "Send a robot a command through the broker, and wait for its result",
    .operands = "DEVICE COMMAND [KEY=VALUE...]",
    .operands_min = 2,
    .operands_max = 2 + ARGUMENT_OPERANDS_MAX,
    .options = cli_config_options,
    .run = run,
};
