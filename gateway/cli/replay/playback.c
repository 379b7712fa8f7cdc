#include "gateway/cli/replay/playback.h"

#include <inttypes.h>
#include <unistd.h>

#include "gateway/cli/setup.h"
#include "gateway/runtime/log.h"
#include "gateway/storage/recording/open.h"
#include "gateway/storage/recording/settings.h"

int playback_tell_of_gaps(const struct playback *playback)
{
    const struct line_reader *reader = &playback->reader;
    if (reader->left_out > 0)
        log_line(LOG_NOTICE, NULL, "payloads that were left out when this was recorded: %" PRIu64,
                 reader->left_out);
    if (reader->cuts > 0)
        log_line(LOG_WARNING, NULL, "%s was cut short; it was replayed up to the cut", playback->path);
    if (reader->foreign > 0)
        cli_fail(EXIT_FAILURE, "%s: lines skipped, as their type of robot needs a newer robot2mqtt: %" PRIu64,
                 playback->path, reader->foreign);
    if (reader->damaged > 0)
        cli_fail(EXIT_FAILURE, "%s: damaged lines skipped: %" PRIu64 ", the first of them line %" PRIu64,
                 playback->path, reader->damaged, reader->first_damaged);
    return reader->foreign > 0 || reader->damaged > 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int configure_from(const cJSON *header, struct config **ret)
{
    struct error error;
    if (settings_read_gateway(header, ret, &error) == 0)
        return EXIT_SUCCESS;
    log_line(LOG_WARNING, NULL, "%s. The defaults are used, and no rules", error.message);
    return settings_read_gateway(NULL, ret, &error) < 0 ? cli_fail(EXIT_FAILURE, "%s", error.message)
                                                        : EXIT_SUCCESS;
}

int playback_open(struct playback *playback, const char *path, const char *config_path, bool needed,
                  bool no_config)
{
    *playback = (struct playback){ path, { recording_open_to_read(path) } };
    if (!playback->reader.file)
        return cli_fail(EXIT_FAILURE, "cannot read %s: %s", path, strerror(errno));
    CLEANUP(config_freep) struct config *config = NULL;
    bool has_default = !no_config && access(CONFIG_DEFAULT_PATH, R_OK) == 0;
    int status = config_path || needed || has_default ? cli_load_config(config_path, &config) : EXIT_SUCCESS;
    if (status != EXIT_SUCCESS)
        return status;

    struct error error;
    struct recorded_line header;
    int result = reader_next(&playback->reader, &header, &error);
    if (result < 0)
        return cli_fail(EXIT_FAILURE, "cannot replay %s: %s", path, error.message);
    if (result == 0)
        return playback_tell_of_gaps(playback);
    status = config ? EXIT_SUCCESS : configure_from(header.json, &config);
    playback->config = TAKE(config);
    playback->start = header.stamp;
    return status;
}

void playback_done(struct playback *playback)
{
    FILE *file = playback->reader.file;
    reader_done(&playback->reader);
    if (file)
        fclose(file);
    config_free(playback->config);
}
