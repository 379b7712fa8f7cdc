/* Secrets in the messages of a robot that no codec knows. They can be told only by their looks. */
#pragma once

#include "codecs/codec.h"

/* Whether a key, a path or a topic has a word such as password, token or PIN. */
bool name_looks_secret(const char *name);
/* Whether a text is like a key or a token, or is a URL with a login. */
bool value_looks_secret(const char *text);

/* A codec's censor() for JSON, plain or in zlib, and for bare values. It blanks all below a secret name. */
bool censor_by_name(const struct payload *payload, const struct settings *settings, uint8_t *copy);
