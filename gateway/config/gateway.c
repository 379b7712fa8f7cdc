#include "gateway/config/gateway.h"

#include <limits.h>
#include <pwd.h>
#include <syslog.h>
#include <unistd.h>

#include "gateway/config/files.h"
#include "gateway/config/normalize.h"
#include "gateway/config/values.h"

#define GATEWAY_NAME_MAX 64
#define SHARDS_MAX 4096

static int parse_name(const struct input *input, void *target)
{
    if (!is_made_of(input->text, NAME_CHARACTERS))
        return refuse_value(input, "made of letters, digits, - and _");
    return parse_text(input, target);
}

/* NULL for a user with no home, as a service may be. */
static const char *home_folder(void)
{
    const char *home = getenv("HOME");
    if (home && home[0] == '/')
        return home;
    const struct passwd *user = getpwuid(geteuid());
    return user ? user->pw_dir : NULL;
}

static int parse_folder(const struct input *input, void *target)
{
    const char *in_home = after_prefix(input->text, "~/");
    const char *home = in_home ? home_folder() : NULL;
    if (!home && strchr("~$", input->text[0]))
        return refuse_value(input, "a path that is written out");
    const char **folder = target;
    *folder = home ? arena_printf(input->reader->arena, "%s/%s", home, in_home)
                   : path_beside_config(input->reader, input->text);
    return *folder ? 0 : -ENOMEM;
}

static int parse_count(const struct input *input, void *target)
{
    int64_t count = 0;
    int result = parse_integer(input, &count);
    *(size_t *)target = (size_t)count;
    return result;
}

static int parse_shard(const struct input *input, void *target)
{
    CLEANUP(freep) char *copy = strdup(input->text);
    if (!copy)
        return -ENOMEM;
    char *total = copy;
    char *part = strsep(&total, "/");
    int64_t shard = 0;
    int64_t count = 0;
    if (!total || !text_to_integer(trim_spaces(total), 1, SHARDS_MAX, &count) ||
        !text_to_integer(trim_spaces(part), 1, count, &shard))
        return refuse_value(input, "this gateway's number, from 1, and how many there are, such as 2/4");
    struct config *config = target;
    config->shard = (unsigned)shard;
    config->shard_count = (unsigned)count;
    return 0;
}

static int parse_log_level(const struct input *input, void *target)
{
    static const int levels[] = { LOG_ERR, LOG_WARNING, LOG_INFO, LOG_DEBUG };
    int index = find_choice(input, CHOICES("error", "warning", "info", "debug"));
    if (index < 0)
        return index;
    *(int *)target = levels[index];
    return 0;
}

static int parse_telemetry(const struct input *input, void *target)
{
    struct config *config = target;
    if (text_to_yes_no(input->text, &config->telemetry))
        return 0;
    if (!strchr(DIGITS ".", input->text[0]))
        return refuse_value(input, "yes or no, or a duration such as 10s");
    return parse_duration(input, &config->telemetry_interval);
}

#define AT(member) offsetof(struct config, member)

static const struct config_key gateway_keys[] = {
    { "name", parse_name, AT(name), .max = GATEWAY_NAME_MAX },
    { "state_dir", parse_folder, AT(state_dir) },
    { "state_interval", parse_duration, AT(state_interval), 0, DURATION_MAX },
    { "alert_hold", parse_duration, AT(alert_hold), 0, DURATION_MAX },
    { "incident_hold", parse_duration, AT(incident_hold), 0, DURATION_MAX },
    { "stuck_after", parse_duration, AT(stuck_after), 0, DURATION_MAX },
    { "silent_after", parse_duration, AT(silent_after), 0, DURATION_MAX },
    { "telemetry", parse_telemetry, .max = DURATION_MAX },
    { "history", parse_yes_no, AT(history) },
    { "flight_recorder", parse_yes_no, AT(flight_recorder) },
    { "flight_recorder_memory", parse_size, AT(flight_recorder_memory), 64 * KIB, 1024 * MIB },
    { "follow", parse_yes_no, AT(follow) },
    { "max_devices", parse_count, AT(max_devices), 1, 10000000 },
    { "store_limit", parse_size, AT(store_limit), 64 * KIB, INT64_C(1) << 40 },
    { "shard", parse_shard },
    { "log_level", parse_log_level, AT(log_level) },
    { 0 },
};

static int prepare_gateway(struct reader *reader, size_t count)
{
    struct config *config = reader->config;
    config->state_interval = 5 * SECOND;
    config->alert_hold = 3 * SECOND;
    config->incident_hold = MINUTE;
    config->stuck_after = 5 * MINUTE;
    config->silent_after = 5 * MINUTE;
    config->telemetry = true;
    config->flight_recorder = true;
    config->flight_recorder_memory = 6 * MIB;
    config->max_devices = 10000;
    config->store_limit = 64 * MIB;
    config->shard = 1;
    config->shard_count = 1;
    config->log_level = LOG_INFO;
    return 0;
}

static const char *default_name(struct reader *reader)
{
    char host[HOST_NAME_MAX + 1] = "";
    if (gethostname(host, sizeof host - 1) < 0)
        host[0] = '\0';
    host[SMALLER(strcspn(host, "."), GATEWAY_NAME_MAX - strlen("-4096"))] = '\0';
    for (char *at = host; *at; at++)
        if (!strchr(NAME_CHARACTERS, *at))
            *at = '-';

    /* An engine makes up a new host name for each container, which would be a new gateway at each update. */
    if (getenv("container") && strlen(host) == 12 && is_made_of(host, DIGITS "abcdef"))
        memcpy(host, "container", sizeof "container");

    const char *name = host[0] ? host : "gateway";
    if (reader->config->shard_count > 1)
        return arena_printf(reader->arena, "%s-%u", name, reader->config->shard);
    return arena_copy(reader->arena, name, strlen(name));
}

static const char *default_state_dir(struct reader *reader)
{
    /* systemd joins several folders with colons. */
    const char *given = getenv("STATE_DIRECTORY");
    if (given && given[0] != '\0')
        return arena_copy(reader->arena, given, strcspn(given, ":"));
    const char *state_home = getenv("XDG_STATE_HOME");
    if (state_home && state_home[0] == '/')
        return arena_printf(reader->arena, "%s/robot2mqtt", state_home);
    const char *home = home_folder();
    return home ? arena_printf(reader->arena, "%s/.local/state/robot2mqtt", home) : "/var/lib/robot2mqtt";
}

static int finish_gateway(struct reader *reader)
{
    struct config *config = reader->config;
    if (!config->name)
        config->name = default_name(reader);
    if (!config->state_dir)
        config->state_dir = default_state_dir(reader);
    if (config->name)
        config->mqtt.probe_topic =
            arena_printf(reader->arena, "%s/gateways/%s/probe", config->prefix, config->name);
    return config->mqtt.probe_topic && config->state_dir ? 0 : -ENOMEM;
}

const struct section_kind gateway_section = {
    .name = "gateway",
    .tables = KEY_TABLES(gateway_keys),
    .prepare = prepare_gateway,
    .finish = finish_gateway,
};
