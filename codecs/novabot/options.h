#pragma once

#include "codecs/settings.h"

#define NOVABOT_MAP_COUNT 5

/* Indexes into struct settings. */
enum {
    NOVABOT_KEY_PREFIX,
    NOVABOT_IV,
    /* The command `start` needs all of the rest. The first six go to the mower under their own keys. */
    NOVABOT_HEADLIGHT,
    NOVABOT_SOUND,
    NOVABOT_OBSTACLE_AVOIDANCE_SENSITIVITY,
    NOVABOT_PATH_DIRECTION,
    NOVABOT_MANUAL_CONTROLLER_V,
    NOVABOT_MANUAL_CONTROLLER_W,
    NOVABOT_CUTTING_HEIGHT_CM,
    NOVABOT_MAPS,
};

extern const struct option_spec novabot_options[];
