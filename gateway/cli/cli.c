#include "gateway/cli/cli.h"

#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/text.h"
#include "codecs/check.h"
#include "gateway/cli/terminal.h"
#include "gateway/profiles/profiles.h"

enum {
    FIRST_LONG_OPTION = 256,
    VERSION_OPTION = FIRST_LONG_OPTION + CLI_OPTIONS_MAX
};

const struct cli_option cli_config_options[] = {
    [CLI_CONFIG] = CLI_CONFIG_OPTION,
    { 0 },
};

int cli_fail(int status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vprint_line(stderr, "robot2mqtt: ", format, arguments);
    va_end(arguments);
    return status;
}

int cli_print_version(void)
{
    puts("robot2mqtt " ROBOT2MQTT_VERSION);
    return EXIT_SUCCESS;
}

static int print_help(const struct subcommand *subcommand)
{
    const char *operands = subcommand->operands;
    printf("Usage: robot2mqtt %s [OPTIONS]%s%s\n\n%s.\n\nOptions:\n", subcommand->name, operands ? " " : "",
           operands ? operands : "", subcommand->summary);
    for (const struct cli_option *option = subcommand->options; option && option->name; option++) {
        char spelling[48];
        snprintf(spelling, sizeof spelling, "--%s %s", option->name,
                 option->argument ? option->argument : "");
        if (option->letter)
            printf("  -%c, %-18s %s\n", option->letter, spelling, option->help);
        else
            printf("      %-18s %s\n", spelling, option->help);
    }
    printf("  -h, %-18s Show this help\n      %-18s Show the version\n", "--help", "--version");
    return EXIT_SUCCESS;
}

int cli_run(const struct subcommand *subcommand, int argc, char **argv)
{
    struct error flaw;
    for (const struct codec *const *codec = codecs; *codec; codec++)
        if (codec_check(*codec, &flaw) < 0)
            return cli_fail(EXIT_FAILURE, "%s", flaw.message);
    if (profiles_add_shipped(&flaw) < 0)
        return cli_fail(EXIT_FAILURE, "%s", flaw.message);

    struct option known[CLI_OPTIONS_MAX + 3] = { 0 };
    char letters[2 * CLI_OPTIONS_MAX + 3] = ":h";
    size_t count = 0;
    for (; subcommand->options && subcommand->options[count].name; count++) {
        const struct cli_option *option = &subcommand->options[count];
        known[count] =
            (struct option){ option->name, option->argument ? required_argument : no_argument, NULL,
                             option->letter ? option->letter : FIRST_LONG_OPTION + (int)count };
        if (option->letter)
            snprintf(letters + strlen(letters), 3, "%c%s", option->letter, option->argument ? ":" : "");
    }
    known[count] = (struct option){ "help", no_argument, NULL, 'h' };
    known[count + 1] = (struct option){ "version", no_argument, NULL, VERSION_OPTION };

    struct invocation invocation = { 0 };
    for (int found; (found = getopt_long(argc, argv, letters, known, NULL)) != -1;) {
        if (found == 'h')
            return print_help(subcommand);
        if (found == VERSION_OPTION)
            return cli_print_version();
        /* Within a word such as -json, argv[optind - 1] is still the word before it. */
        if (found == '?' && optopt != 0 && optopt < FIRST_LONG_OPTION && !strchr(letters, optopt))
            return cli_fail(EXIT_USAGE, "unknown option -%c; see `robot2mqtt %s --help`", optopt,
                            subcommand->name);
        if (found == ':' || found == '?')
            return cli_fail(EXIT_USAGE, "%s %s; see `robot2mqtt %s --help`",
                            found == ':' ? "a value must follow" : "unknown option", argv[optind - 1],
                            subcommand->name);
        for (size_t i = 0; i < count; i++)
            if (known[i].val == found)
                invocation.options[i] = optarg ? optarg : "";
    }

    invocation.operands = argv + optind;
    invocation.operand_count = (size_t)(argc - optind);
    if (invocation.operand_count < subcommand->operands_min ||
        invocation.operand_count > subcommand->operands_max)
        return cli_fail(EXIT_USAGE, "%s takes %s; see `robot2mqtt %s --help`", subcommand->name,
                        subcommand->operands ? subcommand->operands : "only options", subcommand->name);
    return subcommand->run(&invocation);
}
