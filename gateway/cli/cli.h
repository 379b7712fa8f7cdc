/* The command line. A subcommand is one file here, and one line in main.c. */
#pragma once

#include "gateway/config/config.h"

#define EXIT_USAGE 2
#define EXIT_CONFIG 78

#define CLI_OPTIONS_MAX 8

/* A NULL name ends a table. */
struct cli_option {
    const char *name;
    const char *argument; /* Its name in the help, or NULL if it takes none. */
    const char *help;
    char letter;
};

#define CLI_CONFIG_OPTION                                                             \
    {                                                                                 \
        "config", "FILE", "The configuration (default: " CONFIG_DEFAULT_PATH ")", 'c' \
    }

#define CLI_PROFILES_OPTION                                                                \
    {                                                                                      \
        "config", "FILE", "Know the types in profiles/ beside this configuration too", 'c' \
    }

/* For a subcommand whose only option is -c. */
enum {
    CLI_CONFIG
};
extern const struct cli_option cli_config_options[];

struct invocation {
    /* In the order of the subcommand's options: NULL if not given, "" for one without an argument. */
    const char *options[CLI_OPTIONS_MAX];
    char **operands;
    size_t operand_count;
};

struct subcommand {
    const char *name;
    const char *summary;
    const char *operands; /* For the help: "CODEC [FILE]". */
    size_t operands_min;
    size_t operands_max;
    const struct cli_option *options;
    int (*run)(const struct invocation *invocation); /* Returns the exit status. */
};

extern const struct subcommand ack_subcommand;
extern const struct subcommand check_subcommand;
extern const struct subcommand decode_subcommand;
extern const struct subcommand forget_subcommand;
extern const struct subcommand explain_subcommand;
extern const struct subcommand export_subcommand;
extern const struct subcommand fields_subcommand;
extern const struct subcommand log_subcommand;
extern const struct subcommand health_subcommand;
extern const struct subcommand mute_subcommand;
extern const struct subcommand profile_subcommand;
extern const struct subcommand record_subcommand;
extern const struct subcommand replay_subcommand;
extern const struct subcommand report_subcommand;
extern const struct subcommand run_subcommand;
extern const struct subcommand send_subcommand;
extern const struct subcommand serviced_subcommand;
extern const struct subcommand status_subcommand;

int cli_run(const struct subcommand *subcommand, int argc, char **argv);
int cli_print_version(void);

/* Prints the message on standard error and returns `status`. */
int cli_fail(int status, const char *format, ...) PRINTF(2, 3);
/* The same for a warning or a remark, after which the subcommand goes on. */
#define cli_note(...) cli_fail(EXIT_SUCCESS, __VA_ARGS__)
