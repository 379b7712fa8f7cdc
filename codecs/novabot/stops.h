#pragma once

#include "codecs/stops.h"

extern const struct stop_rules novabot_stops;
