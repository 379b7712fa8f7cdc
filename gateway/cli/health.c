#include <stdio.h>

#include "gateway/cli/setup.h"
#include "gateway/config/load.h"
#include "gateway/service/health_socket.h"

static int run(const struct invocation *invocation)
{
    CLEANUP(config_freep) struct config *config = NULL;
    if (cli_load_config(invocation->options[CLI_CONFIG], &config) != EXIT_SUCCESS)
        return EXIT_FAILURE; /* Container engines know no other status. */

    const struct timeval patience = { 5 };
    struct sockaddr_un gateway;
    socklen_t size = health_socket_address(config, &gateway);
    CLEANUP(closep) int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    /* Binding to no name gives it one, which the answer goes to. */
    if (fd < 0 || bind(fd, (struct sockaddr *)&gateway, sizeof(sa_family_t)) < 0 ||
        setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) < 0 ||
        setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) < 0)
        return cli_fail(EXIT_FAILURE, "cannot make a socket: %s", strerror(errno));
    if (connect(fd, (struct sockaddr *)&gateway, size) < 0)
        return cli_fail(EXIT_FAILURE, "no gateway runs here with the state folder %s", config->state_dir);

    char text[256] = "";
    if (send(fd, "?", 1, 0) < 0 || recv(fd, text, sizeof text - 1, 0) <= 0)
        return cli_fail(EXIT_FAILURE, "the gateway does not answer");
    if (!same_text(text, HEALTH_OK))
        return cli_fail(EXIT_FAILURE, "%s", text);
    puts(text);
    return EXIT_SUCCESS;
}

const struct subcommand health_subcommand = {
    .name = "health",
    .summary = "Succeed if the gateway on this computer runs, has its broker and can write its store",
    .options = cli_config_options,
    .run = run,
};
