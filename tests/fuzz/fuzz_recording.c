/* Any bytes are refused with a message, or replay to well-formed messages. */
#include "gateway/cli/replay/player.h"
#include "gateway/runtime/log.h"
#include "gateway/storage/recording/settings.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void check_message(struct player *player, const struct message *message)
{
    require(!strpbrk(message->topic, "+# \n"));
    for (size_t i = 0; i < message->size; i++)
        require((uint8_t)message->payload[i] >= ' ');
}

static void play(struct line_reader *reader)
{
    struct error error = { "" };
    struct recorded_line line;
    int result = reader_next(reader, &line, &error);
    require(result >= 0 || error.message[0]);
    if (result <= 0)
        return;
    require(line.kind == LINE_HEADER);

    CLEANUP(config_freep) struct config *config = NULL;
    if (settings_read_gateway(line.json, &config, &error) < 0)
        require(settings_read_gateway(NULL, &config, &error) == 0);
    /* A recording has no say in what is contacted or opened. */
    require(config->device_count == 0 && !config->http.host && !config->mqtt.password);
    for (size_t i = 0; i < config->make_count; i++)
        require(!config->makes[i].broker);

    /* Discovery would take most of the time, and reads nothing of a recording. */
    config->homeassistant.enabled = false;
    struct player player = { check_message };
    player_start(&player, config, line.stamp);
    while (result >= 0 && reader_next(reader, &line, &error) > 0)
        result = player_play(&player, &line, &error);
    player_finish(&player);
    player_done(&player);
    require(!player.clock.first);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    log_set_level(LOG_CRIT);
    struct line_reader reader = { fmemopen((void *)data, size, "r") };
    require(reader.file);
    play(&reader);
    reader_done(&reader);
    fclose(reader.file);
    return 0;
}
