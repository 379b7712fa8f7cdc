/* The only requests that change anything: POST /api/devices/NAME/acknowledge and /mute. Neither reaches a
 * robot. */
#pragma once

#include "gateway/outputs/http/answer.h"

#define CHANGE_BODY_MAX 256

bool path_is_change(const char *path);
/* For such a path, once the request's host name and token are checked. */
struct answer answer_change(const struct site *site, const struct request *request);
