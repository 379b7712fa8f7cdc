#include "gateway/cli/setup.h"

#include <unistd.h>

#include "gateway/config/load.h"
#include "gateway/inputs/links.h"
#include "gateway/outputs/notify/notify.h"
#include "gateway/profiles/profiles.h"

#define SERVICE_STATE_DIR "/var/lib/robot2mqtt"

static int load_with(int (*load)(const char *, struct config **, struct error *), const char *path,
                     struct config **ret)
{
    struct error error;
    int result = profiles_add_folder(path ? path : CONFIG_DEFAULT_PATH, false, &error);
    if (result == 0)
        result = load(path ? path : CONFIG_DEFAULT_PATH, ret, &error);
    if (result < 0)
        return cli_fail(result == -ENOMEM ? EXIT_FAILURE : EXIT_CONFIG, "%s", error.message);
    return EXIT_SUCCESS;
}

/* Under sudo, STATE_DIRECTORY is not set as it is for the service. */
static void use_service_state_dir(const char *path)
{
    if ((!path || same_text(path, CONFIG_DEFAULT_PATH)) && access(SERVICE_STATE_DIR, W_OK) == 0)
        setenv("STATE_DIRECTORY", SERVICE_STATE_DIR, false);
}

int cli_load_own_config(const char *path, struct config **ret)
{
    return load_with(config_load, path, ret);
}

int cli_load_config(const char *path, struct config **ret)
{
    use_service_state_dir(path);
    return load_with(config_load, path, ret);
}

int cli_load_config_with_origins(const char *path, struct config **ret)
{
    use_service_state_dir(path);
    return load_with(config_load_with_origins, path, ret);
}

int cli_load_profiles(const char *path)
{
    struct error error;
    int result = profiles_add_folder(path ? path : CONFIG_DEFAULT_PATH, false, &error);
    if (result == 0 || (!path && result == -EACCES))
        return EXIT_SUCCESS;
    return cli_fail(path ? EXIT_CONFIG : EXIT_SUCCESS, "%s%s", path ? "" : "warning: ", error.message);
}

int cli_prepare_links(const struct config *config)
{
    struct error error;
    return links_prepare(config, &error) < 0 ? cli_fail(EXIT_CONFIG, "%s", error.message) : EXIT_SUCCESS;
}

int cli_prepare_service(const struct config *config)
{
    struct error error;
    int status = cli_prepare_links(config);
    if (status == EXIT_SUCCESS && notify_prepare(config, &error) < 0)
        return cli_fail(EXIT_CONFIG, "%s", error.message);
    return status;
}

int cli_check_device_name(const char *name)
{
    if (is_device_name(name))
        return EXIT_SUCCESS;
    return cli_fail(EXIT_USAGE,
                    "\"%s\" is no device name, which has lowercase letters, digits, - and _; "
                    "`robot2mqtt status` lists the names",
                    name);
}

int cli_connect(struct blocking_client *client, const struct broker_config *broker)
{
    struct error error;
    if (blocking_client_open(client, broker, &error) < 0)
        return cli_fail(EXIT_FAILURE, "%s", error.message);
    return EXIT_SUCCESS;
}

static int set_flag(sd_event_source *source, const struct signalfd_siginfo *info, void *flag)
{
    *(bool *)flag = true;
    return 0;
}

int cli_set_on_signal(struct loop *loop, int number, bool *flag)
{
    return loop_on_signal(loop, number, set_flag, flag);
}
