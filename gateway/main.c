#include <signal.h>
#include <stdio.h>

#include "gateway/cli/cli.h"

static const struct subcommand *const subcommands[] = {
    &run_subcommand,     &check_subcommand,   &decode_subcommand,   &status_subcommand, &send_subcommand,
    &fields_subcommand,  &explain_subcommand, &forget_subcommand,   &ack_subcommand,    &mute_subcommand,
    &profile_subcommand, &record_subcommand,  &replay_subcommand,   &health_subcommand, &log_subcommand,
    &report_subcommand,  &export_subcommand,  &serviced_subcommand,
};

static void print_usage(FILE *to)
{
    fputs("Usage: robot2mqtt COMMAND [OPTIONS]\n\n"
          "Turns what robots say in their makers' protocols into one vocabulary on MQTT.\n\n"
          "Commands:\n",
          to);
    for (size_t i = 0; i < LENGTH_OF(subcommands); i++)
        fprintf(to, "  %-8s %s\n", subcommands[i]->name, subcommands[i]->summary);
    fputs("\n`robot2mqtt COMMAND --help` tells more. --version prints the version.\n", to);
}

static int dispatch(int argc, char **argv)
{
    if (argc < 2) {
        print_usage(stderr);
        return EXIT_USAGE;
    }
    if (same_text(argv[1], "--help") || same_text(argv[1], "-h") || same_text(argv[1], "help")) {
        print_usage(stdout);
        return EXIT_SUCCESS;
    }
    if (same_text(argv[1], "--version"))
        return cli_print_version();
    for (size_t i = 0; i < LENGTH_OF(subcommands); i++)
        if (same_text(argv[1], subcommands[i]->name))
            return cli_run(subcommands[i], argc - 1, argv + 1);
    return cli_fail(EXIT_USAGE, "unknown command \"%s\"; see `robot2mqtt --help`", argv[1]);
}

int main(int argc, char **argv)
{
    /* A peer that hangs up, or a file at its size limit, is an error to handle and no reason to die. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    int status = dispatch(argc, argv);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == EXIT_SUCCESS && errno != EPIPE)
        return cli_fail(EXIT_FAILURE, "cannot write the output: %s", strerror(errno));
    return status;
}
