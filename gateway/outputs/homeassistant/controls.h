#pragma once

#include "codecs/command.h"
#include "gateway/outputs/homeassistant/entity.h"

#define CONTROL_ENTITIES_MAX 32
/* Keeps the command `gait` apart from the field. An entity id has its platform for that instead. */
#define CONTROL_KEY_PREFIX "send_"

extern const struct entity_family control_entities;

/* Adds those of start, pause and dock that are allowed to a lawn mower's open JSON object. */
void controls_put_mower(struct buffer *out, const struct device *device);
