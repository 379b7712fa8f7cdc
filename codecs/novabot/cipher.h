/* A Novabot payload is one JSON object, plain or encrypted. Either kind of device may send either. */
#pragma once

#include "base/json_read.h"
#include "codecs/codec.h"

/* The key is a prefix, then this many characters from the end of the serial. */
#define NOVABOT_SERIAL_IN_KEY 4

/* Finds the object in a payload, or tells the sink why there is none. The caller owns *ret. */
int novabot_open(const struct settings *settings, const char *serial, const struct payload *payload,
                 struct sink *sink, cJSON **ret, bool *ret_encrypted);

/* Pads and encrypts all that the buffer holds, in place. Returns 0 or -ENOMEM. */
int novabot_seal(const struct settings *settings, const char *serial, struct buffer *message);
