#include <stdio.h>

#include "base/text.h"
#include "gateway/cli/check/connect_check.h"
#include "gateway/cli/check/notify_check.h"
#include "gateway/cli/check/recorder_summary.h"
#include "gateway/cli/setup.h"
#include "gateway/cli/terminal.h"
#include "gateway/config/destination.h"
#include "gateway/config/origins.h"
#include "gateway/config/rule.h"

#define LISTED_MAX 20
#define ORIGINS_LISTED_MAX 100
#define WAIT_DEFAULT_SECONDS 10
#define WAIT_MAX_SECONDS 600

enum {
    CONFIG,
    ALL,
    CONNECT,
    NOTIFY,
    WAIT
};

static const struct cli_option options[] = {
    [CONFIG] = CLI_CONFIG_OPTION,
    [ALL] = { "all", NULL,
              "Say where each value comes from, also past the first 100, and with --connect or --notify" },
    [CONNECT] = { "connect", NULL, "Also try each broker and robot, and say what is wrong" },
    [NOTIFY] = { "notify", "NAME", "Also send a test message to the section [notify NAME]" },
    [WAIT] = { "wait", "SECONDS", "How long --connect waits for a robot's report (default: 10)" },
    { 0 },
};

static void print_label(const char *label)
{
    printf("  %-15s ", label);
}

static void print_list(const char *before, const struct text_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        printf("%s%s", i == 0 ? before : ", ", list->items[i]);
}

static void print_broker(const struct broker_config *broker)
{
    for (size_t i = 0; i < broker->url_count; i++)
        printf("%s%s", i == 0 ? "" : " or ", broker->urls[i].text);
    if (broker->username)
        printf(", with a user name and %s password", broker->password ? "a" : "no");
}

static void print_gateway(const struct config *config)
{
    print_label("Gateway");
    printf("%s", config->name);
    if (config->shard_count > 1)
        printf(", shard %u/%u", config->shard, config->shard_count);
    printf(", with its state in %s\n", config->state_dir);

    print_label("Broker");
    print_broker(&config->mqtt);
    printf(", topics under %s/\n", config->prefix);

    print_label("Home Assistant");
    if (config->homeassistant.enabled)
        printf("discovery under %s/\n", config->homeassistant.prefix);
    else
        puts("off");

    print_label("HTTP");
    const char *host = config->http.host;
    if (host)
        printf(strchr(host, ':') ? "http://[%s]:%u/%s\n" : "http://%s:%u/%s\n", host, config->http.port,
               config->http.token ? ", with a token" : "");
    else
        puts("off");
}

static void print_address(const struct device_config *device)
{
    const char *interface = device->host ? device->interface : device->dds.interface;
    if (device->host) {
        struct channel channels[CHANNELS_MAX];
        device->codec->socket->channels(&device->settings, channels);
        printf(" at %s, %s port %u", device->host, channels[0].kind == CHANNEL_TCP ? "TCP" : "UDP",
               channels[0].port);
    } else if (device->serial) {
        printf(" with serial %s", device->serial);
    } else {
        printf(" in DDS domain %u", device->dds.domain);
        if (device->dds.ros_namespace)
            printf(", namespace %s", device->dds.ros_namespace);
        print_list(", peers: ", &device->dds.peers);
    }
    if (interface)
        printf(", through %s", interface);
}

static void print_device(const struct config *config, const struct device_config *device)
{
    print_label("Device");
    printf(device->label ? "%s (%s)" : "%s", device->name, device->label);
    printf(": %s", device->codec->name);
    print_address(device);
    print_list(", commands: ", &device->commands);
    puts(config_owns_device(config, device) ? "" : " (another shard's)");
}

static void print_robots(const struct config *config)
{
    for (size_t i = 0; i < config->device_count; i++)
        print_device(config, &config->devices[i]);

    bool any = config->device_count > 0 || config->follow;
    if (config->follow) {
        print_label("Following");
        printf("the robots of other gateways under %s/\n", config->prefix);
    }
    for (size_t i = 0; i < config->make_count; i++) {
        const struct make_config *make = &config->makes[i];
        any |= make->discover;
        print_label("Discovery");
        printf("%s: %s, listening on ", make->codec->name, make->discover ? "on" : "off");
        print_broker(make->broker ? make->broker : &config->mqtt);
        putchar('\n');
    }
    if (!any) {
        print_label("Devices");
        puts("none yet; add a [device NAME] section");
    }
}

static void print_rules(const struct config *config)
{
    print_label("Rules");
    for (size_t i = 0; i < SMALLER(config->rule_count, LISTED_MAX); i++)
        printf("%s%s", i == 0 ? "" : ", ", config->rules[i].code);
    if (config->rule_count > LISTED_MAX)
        printf(" and %zu more", config->rule_count - LISTED_MAX);
    puts(config->rule_count == 0 ? "none" : "");
}

static void print_logbook(const struct config *config)
{
    print_label("Logbook");
    if (config->logbook.enabled)
        printf("on, for %g days or up to %g MiB\n", (double)config->logbook.keep / DAY,
               (double)config->logbook.limit / MIB);
    else
        puts("off");
}

static void print_origins(const struct config *config, bool all)
{
    const struct origin *origin = config->origins->first;
    if (origin)
        puts("Where each value comes from (all others are built in):");
    const char *heading = NULL;
    for (size_t count = 0; origin && (all || count < ORIGINS_LISTED_MAX); count++, origin = origin->next) {
        if (origin->heading != heading)
            printf("  [%s]\n", origin->heading);
        heading = origin->heading;
        char place[512];
        text_copy_printable(place, sizeof place, origin->place, strlen(origin->place));
        int width = printf("    %s = %s", origin->key, origin->value ? origin->value : "(not shown)");
        printf("%*s  %s\n", LARGER(40 - width, 0), "", place);
    }
    if (origin)
        puts("  There are more: --all lists them.");
}

/* Never the URL, which is a secret. */
static void print_destinations(const struct config *config)
{
    for (size_t i = 0; i < config->destination_count; i++) {
        const struct notify_config *destination = &config->destinations[i];
        print_label("Notify");
        printf("%s: %s, from severity %s", destination->name, notify_type_names[destination->type],
               severity_names[destination->severity]);
        print_list(", devices: ", &destination->devices);
        print_list(", events: ", &destination->events);
        puts(destination->watchdog ? ", with a watchdog" : "");
    }
}

static void print_notices(const struct config *config)
{
    for (const struct codec *const *codec = codecs; *codec; codec++)
        if ((*codec)->notice && config_uses(config, *codec))
            printf("Note on %s: %s\n", (*codec)->name, (*codec)->notice);
}

static void print_finding(bool good, const char *subject, const char *text)
{
    print_line("  %-6s  %s: %s", good ? "ok" : "FAILED", subject, text);
}

static int try_connecting(const struct config *config, usec_t wait)
{
    puts("Trying each broker and robot:");
    fflush(stdout);
    int failures = connect_check_run(config, wait, print_finding);
    if (failures == 0)
        puts("All is well.");
    fflush(stdout);
    if (failures < 0)
        return cli_fail(EXIT_FAILURE, "cannot try the connections: %s", strerror(-failures));
    return failures == 0
               ? EXIT_SUCCESS
               : cli_fail(EXIT_FAILURE, "%d %s failed", failures, failures == 1 ? "check" : "checks");
}

static int run(const struct invocation *invocation)
{
    const char *wait = invocation->options[WAIT];
    double seconds = WAIT_DEFAULT_SECONDS;
    if (wait && (!invocation->options[CONNECT] || !text_to_number(wait, strlen(wait), &seconds) ||
                 seconds < 1 || seconds > WAIT_MAX_SECONDS))
        return cli_fail(EXIT_USAGE, "--wait goes with --connect, and takes 1 to %d seconds",
                        WAIT_MAX_SECONDS);

    CLEANUP(config_freep) struct config *config = NULL;
    int status = cli_load_config_with_origins(invocation->options[CONFIG], &config);
    if (status == EXIT_SUCCESS)
        status = cli_prepare_service(config);
    if (status != EXIT_SUCCESS)
        return status;
    if (config->service_obstacle)
        return cli_fail(EXIT_CONFIG, "%s", config->service_obstacle);

    if (config->has_file)
        printf("%s is valid.\n", config->path);
    else
        printf("The configuration is valid. It has no %s.\n", config->path);
    print_gateway(config);
    print_robots(config);
    print_rules(config);
    print_destinations(config);
    print_logbook(config);
    print_label("Flight recorder");
    print_recorder_summary(config);
    /* They would bury the answer that --connect and --notify are asked for. */
    if (invocation->options[ALL] || !(invocation->options[CONNECT] || invocation->options[NOTIFY]))
        print_origins(config, invocation->options[ALL]);
    print_notices(config);
    fflush(stdout);
    for (size_t i = 0; i < config->warnings.count; i++)
        cli_note("warning: %s", config->warnings.items[i]);
    if (invocation->options[NOTIFY])
        status = notify_check_run(config, invocation->options[NOTIFY]);
    int tried =
        invocation->options[CONNECT] ? try_connecting(config, (usec_t)(seconds * SECOND)) : EXIT_SUCCESS;
    return status != EXIT_SUCCESS ? status : tried;
}

const struct subcommand check_subcommand = {
    .name = "check",
    .summary = "Check the configuration and say what it sets up",
    .options = options,
    .run = run,
};
