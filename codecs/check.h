/* Finds what a codec's tables lack, before the gateway relies on them. */
#pragma once

#include "codecs/codec.h"

/* Fails with -EINVAL, and names the codec and its first flaw. The codec need not be one of codecs[]. */
int codec_check(const struct codec *codec, struct error *error);
