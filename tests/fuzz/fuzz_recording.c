/* Any bytes are refused with a message, or replay to the same well-formed messages each time. */
#include "gateway/loop/log.h"
#include "gateway/recording/player.h"
#include "gateway/recording/settings.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct run {
    struct player player;
    struct buffer *printed;
};

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void keep(struct player *player, const struct message *message)
{
    struct buffer *printed = CONTAINER_OF(player, struct run, player)->printed;
    require(!strpbrk(message->topic, "+# \n"));
    for (size_t i = 0; i < message->size; i++)
        require((uint8_t)message->payload[i] >= ' ');
    buffer_append_text(printed, message->topic);
    buffer_append(printed, message->payload, message->size);
}

static void play(struct line_reader *reader, struct buffer *printed)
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

    struct run run = { { keep }, printed };
    player_start(&run.player, config, line.stamp);
    while (result >= 0 && reader_next(reader, &line, &error) > 0)
        result = player_play(&run.player, &line, &error);
    player_finish(&run.player);
    player_done(&run.player);
    require(!run.player.clock.first);
}

static struct buffer replay(const uint8_t *data, size_t size)
{
    struct buffer printed = { 0 };
    struct line_reader reader = { fmemopen((void *)data, size, "r") };
    require(reader.file);
    play(&reader, &printed);
    reader_done(&reader);
    fclose(reader.file);
    return printed;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    log_set_level(LOG_CRIT);
    CLEANUP(buffer_done) struct buffer first = replay(data, size);
    CLEANUP(buffer_done) struct buffer second = replay(data, size);
    require(same_text(buffer_text(&first), buffer_text(&second)));
    return 0;
}
