/* Runs the fleet, its rules and its outputs on a recording's time. It has no link, no store and no real
 * clock, so the same lines always make the same messages. */
#pragma once

#include "gateway/outputs/outputs.h"
#include "gateway/storage/recording/reader.h"

/* Set the first two members, and zero the rest. It must not move once it has started. */
struct player {
    /* Takes each message. It may wait, but must not call the player. May be NULL. */
    void (*emit)(struct player *player, const struct message *message);
    /* Called before time moves to `elapsed` since the start. It may sleep until then. May be NULL. */
    void (*pace)(struct player *player, usec_t elapsed);
    bool stopped; /* Either callback may set it, to stop the clock. */

    struct clock clock;
    struct fleet fleet;
    struct mqtt_client mqtt;
    struct outputs outputs;
    usec_t recorded_at; /* The monotonic stamp of the last line. */
    struct described_device *described;
    uint64_t payloads;
};

/* Observers may be added to the fleet after this. The configuration must last until player_done(). */
void player_start(struct player *player, const struct config *config, struct stamp stamp);
int player_play(struct player *player, const struct recorded_line *line, struct error *error);
/* Advances time until the last states are sent and the alerts' holds end. No robot goes offline meanwhile. */
void player_finish(struct player *player);
void player_done(struct player *player);
