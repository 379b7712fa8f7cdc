/* From bytes to reports and replies. */
#pragma once

#include "codecs/codec.h"

int m20_decode(const struct payload *payload, const struct settings *settings, struct sink *sink);
