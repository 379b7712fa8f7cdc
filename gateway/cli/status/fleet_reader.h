/* Fills a fleet table from a broker's retained topics, and keeps it up to date. It publishes nothing.
 *
 * A broker may silently drop what passes its limit for a queue, even the answer to a subscription. So a round
 * has only one wildcard over the devices, the last rounds ask by name for whatever is missing, and the
 * gateways' own counts show whether that was enough. Some brokers hand nothing at all to a wildcard. */
#pragma once

#include "gateway/cli/status/fleet_table.h"
#include "gateway/mqtt/retained_sync.h"
#include "gateway/runtime/clock.h"

enum read_round {
    ROUND_AVAILABILITY,
    ROUND_STATES,
    ROUND_NAMES,
    ROUND_INCIDENTS,
    ROUND_OVER,
};

struct fleet_reader {
    struct fleet_table table;
    struct listener listener;
    struct mqtt_client *mqtt;
    const struct clock *clock;
    enum read_round round;
    bool wildcards_gave; /* A retained message came before we asked by name. */
    struct retained_sync retained;
};

/* It starts anew each time that the MQTT client connects. */
void fleet_reader_start(struct fleet_reader *reader, const struct config *config, struct mqtt_client *mqtt,
                        const struct clock *clock);
void fleet_reader_done(struct fleet_reader *reader);

/* Call it often while the loop runs. Returns whether all that the broker will give has been read. */
bool fleet_reader_advance(struct fleet_reader *reader);
/* Fails if devices are known to be missing. */
int fleet_reader_check(const struct fleet_reader *reader, struct error *error);
