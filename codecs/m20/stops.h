#pragma once

#include "codecs/stops.h"

extern const struct stop_rules m20_stops;
