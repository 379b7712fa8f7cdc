/* Keeps Sn out of recordings: the robot's licence code is derived from a serial. */
#pragma once

#include "codecs/codec.h"

bool m20_censor(const struct payload *payload, const struct settings *settings, uint8_t *copy);
