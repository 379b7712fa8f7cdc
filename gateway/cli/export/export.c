/* Writes a recording's decoded values in a format that other programs read. */
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/cli/export/format.h"
#include "gateway/cli/replay/playback.h"
#include "gateway/cli/replay/player.h"

enum {
    CONFIG,
    NO_CONFIG,
    FORMAT,
    OUTPUT
};

static const struct cli_option options[] = {
    [CONFIG] = CLI_CONFIG_OPTION,
    [NO_CONFIG] = PLAYBACK_NO_CONFIG_OPTION,
    [FORMAT] = { "format", "F",
                 "csv for a spreadsheet, or mcap for Foxglove (default: by the ending of -o, else csv)" },
    [OUTPUT] = { "output", "FILE", "Write to FILE, and not to standard output", 'o' },
    { 0 },
};

static const struct export_format *const formats[] = { &csv_format, &mcap_format };

static const struct export_format *choose_format(const struct invocation *invocation)
{
    const char *given = invocation->options[FORMAT];
    const char *dot = invocation->options[OUTPUT] ? strrchr(invocation->options[OUTPUT], '.') : NULL;
    const char *name = given ? given : dot ? dot + 1 : "";
    for (size_t i = 0; i < LENGTH_OF(formats); i++)
        if (strcasecmp(formats[i]->name, name) == 0)
            return formats[i];
    return given ? NULL : &csv_format;
}

static int convert(struct playback *playback, const struct export_format *format, FILE *file)
{
    struct observer *observer = format->begin(file);
    if (!observer)
        return cli_fail(EXIT_FAILURE, "cannot begin: %s", strerror(errno));
    struct player player = { 0 };
    player_start(&player, playback->config, playback->start);
    fleet_observe(&player.fleet, observer);

    struct error error;
    struct recorded_line line;
    int result = 0;
    while (result >= 0 && !ferror(file) && (result = reader_next(&playback->reader, &line, &error)) > 0)
        result = player_play(&player, &line, &error);
    player_finish(&player);
    player_done(&player);
    int finished = format->finish(observer);
    if (finished < 0)
        return cli_fail(EXIT_FAILURE, "only a part of %s was written: %s", playback->path,
                        finished == -E2BIG ? "it has too many robots or fields for one file"
                                           : strerror(-finished));
    int status = playback_tell_of_gaps(playback);
    return result < 0 ? cli_fail(EXIT_FAILURE, "cannot read all of %s: %s", playback->path, error.message)
                      : status;
}

static int convert_to_file(struct playback *playback, const struct export_format *format, const char *path)
{
    struct stat in;
    struct stat out;
    if (fstat(fileno(playback->reader.file), &in) == 0 && stat(path, &out) == 0 && in.st_dev == out.st_dev &&
        in.st_ino == out.st_ino)
        return cli_fail(EXIT_USAGE, "%s is the recording itself; choose another name", path);
    umask(S_IRWXG | S_IRWXO); /* It is as private as the recording. */
    FILE *file = fopen(path, "we");
    if (!file)
        return cli_fail(EXIT_FAILURE, "cannot write %s: %s", path, strerror(errno));
    int status = convert(playback, format, file);
    bool failed = ferror(file);
    return fclose(file) != 0 || failed ? cli_fail(EXIT_FAILURE, "cannot write %s: %s", path, strerror(errno))
                                       : status;
}

static int run(const struct invocation *invocation)
{
    const struct export_format *format = choose_format(invocation);
    const char *path = same_text(invocation->options[OUTPUT], "-") ? NULL : invocation->options[OUTPUT];
    if (!format)
        return cli_fail(EXIT_USAGE, "--format takes csv or mcap");
    if (format->is_binary && !path && isatty(STDOUT_FILENO))
        return cli_fail(EXIT_USAGE, "%s is no text; give a file with -o, as in -o robot.%s", format->name,
                        format->name);
    if (invocation->options[NO_CONFIG] && invocation->options[CONFIG])
        return cli_fail(EXIT_USAGE, "--no-config does not go with -c");

    CLEANUP(playback_done) struct playback playback = { 0 };
    int status = playback_open(&playback, invocation->operands[0], invocation->options[CONFIG], false,
                               invocation->options[NO_CONFIG]);
    if (status != EXIT_SUCCESS || !playback.config)
        return status;
    return path ? convert_to_file(&playback, format, path) : convert(&playback, format, stdout);
}

const struct subcommand export_subcommand = {
    .name = "export",
    .summary = "Write a recording's decoded values as CSV or MCAP",
    .operands = "RECORDING",
    .operands_min = 1,
    .operands_max = 1,
    .options = options,
    .run = run,
};
