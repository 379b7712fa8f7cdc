/* When a mower may start or resume. Each refusal says what would work instead. */
#pragma once

#include "codecs/command.h"

/* Whether it stands still with a task that was broken off, on the lawn or on its dock. */
bool novabot_can_resume(const struct facts *facts);
int novabot_check_resume(const struct facts *facts, struct error *error);
int novabot_check_start(const struct facts *facts, struct error *error);
