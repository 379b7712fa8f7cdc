/* Reads what was published on <device>/command. codecs/command.h shows the forms. */
#pragma once

#include "base/text.h"
#include "codecs/command.h"

#define REQUEST_SIZE_MAX (4 * KIB)

/* Its texts are printable UTF-8. */
struct command_request {
    char id[TEXT_MAX + 1]; /* Empty if it has none. */
    bool id_is_number;
    char name[64];      /* As it was given. Empty if it was not. */
    struct order order; /* The command is NULL unless the codec has one of that name. */
    usec_t expires;     /* On the wall clock, or NEVER. */
};

/* `paused` decides what COMMAND_START_OR_RESUME means. Even if it fails, `ret` has as much as could be read,
 * so that the refusal can name the request. */
int request_parse(const struct codec *codec, bool paused, const char *payload, size_t size,
                  struct command_request *ret, struct error *error);
