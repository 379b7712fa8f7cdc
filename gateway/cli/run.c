#include <signal.h>

#include "gateway/cli/setup.h"
#include "gateway/service/service.h"

static int run(const struct invocation *invocation)
{
    signal_defer(SIGHUP);
    signal_defer(SIGTERM);
    CLEANUP(config_freep) struct config *config = NULL;
    int status = cli_load_own_config(invocation->options[CLI_CONFIG], &config);
    if (status == EXIT_SUCCESS)
        status = cli_prepare_service(config);
    if (status != EXIT_SUCCESS)
        return status;

    struct error error;
    if (service_run(TAKE(config), &error) == 0)
        return EXIT_SUCCESS;
    log_line(LOG_ERR, NULL, "%s", error.message);
    return EXIT_FAILURE;
}

const struct subcommand run_subcommand = {
    .name = "run",
    .summary = "Run the gateway. SIGHUP reloads the configuration, and SIGTERM stops it",
    .options = cli_config_options,
    .run = run,
};
