/* Tells the gateway, through the broker, that a robot's maintenance was done. */
#include <stdio.h>
#include <strings.h>

#include "gateway/cli/setup.h"
#include "gateway/config/device_filter.h"
#include "gateway/config/normalize.h"
#include "gateway/mqtt/blocking_client.h"
#include "gateway/mqtt/topic.h"
#include "gateway/outputs/topics/service_requests.h"

#define PATIENCE (8 * SECOND)

struct confirmation {
    struct listener listener;
    const char *code;
    bool came;
};

static void on_received(struct listener *listener, const struct message *message)
{
    struct confirmation *confirmation = CONTAINER_OF(listener, struct confirmation, listener);
    CLEANUP(json_freep) cJSON *json = NULL;
    confirmation->came |= !message->retain &&
                          json_parse(message->payload, message->size, &json) == REFUSAL_NONE &&
                          same_text(json_member_text(json, "event_type"), "serviced") &&
                          same_text(json_member_text(json, "name"), confirmation->code);
}

static bool has_come(void *confirmation)
{
    return ((struct confirmation *)confirmation)->came;
}

static int refuse_name(const struct config *config, const char *device, const char *name)
{
    CLEANUP(buffer_done) struct buffer others = { 0 };
    for (size_t i = 0; i < config->maintenance_count; i++)
        if (device_list_has(&config->maintenance[i].devices, device))
            buffer_printf(&others, "%s%s", others.size ? ", " : "; it has ", config->maintenance[i].code);
    return cli_fail(EXIT_FAILURE, "%s has no [maintenance %s] for %s%s", config->path, name, device,
                    buffer_text(&others));
}

static int tell_gateway(const struct config *config, const char *device, const char *code)
{
    struct confirmation confirmation = { { .received = on_received }, code };
    CLEANUP(blocking_client_done) struct blocking_client client = { 0 };
    char topic[TOPIC_MAX];
    int status = cli_connect(&client, &config->mqtt);
    if (status != EXIT_SUCCESS)
        return status;
    mqtt_listen(client.mqtt, &confirmation.listener);
    if (!mqtt_subscribe(client.mqtt, topic_of_device(topic, config, device, "event"), 1) ||
        !client.mqtt->send(client.mqtt,
                           &(struct message){ .topic = topic_of_device(topic, config, device, SERVICED_LEAF),
                                              .payload = code,
                                              .size = strlen(code),
                                              .qos = 1 }) ||
        blocking_client_wait(&client, PATIENCE, has_come, &confirmation) < 0)
        return cli_fail(EXIT_FAILURE,
                        "no gateway confirmed it; check that one runs, has the device %s and has loaded "
                        "[maintenance %s], and that the broker lets this user write %s",
                        device, code, topic);
    printf("%s: %s counts anew from now.\n", device, code);
    return EXIT_SUCCESS;
}

static int run(const struct invocation *invocation)
{
    const char *device = to_lowercase(invocation->operands[0]);
    const char *name = invocation->operands[1];
    int status = cli_check_device_name(device);
    if (status != EXIT_SUCCESS)
        return status;
    CLEANUP(config_freep) struct config *config = NULL;
    status = cli_load_config(invocation->options[CLI_CONFIG], &config);
    if (status != EXIT_SUCCESS)
        return status;
    if (!config->logbook.enabled)
        return cli_fail(EXIT_FAILURE, "nothing is counted while [logbook] has `enabled = no`");
    for (const struct maintenance *each = config->maintenance;
         each < config->maintenance + config->maintenance_count; each++)
        if (strcasecmp(each->code, name) == 0 && device_list_has(&each->devices, device))
            return tell_gateway(config, device, each->code);
    return refuse_name(config, device, name);
}

const struct subcommand serviced_subcommand = {
    .name = "serviced",
    .summary = "Say that a robot's [maintenance NAME] was done, so that it counts anew",
    .operands = "DEVICE NAME",
    .operands_min = 2,
    .operands_max = 2,
    .options = cli_config_options,
    .run = run,
};
