/* The discovery messages: one describes a device with all its entities. */
#pragma once

#include "gateway/outputs/homeassistant/entity_set.h"

/* The entities that the robot should have now. */
struct entity_set discovery_entities(const struct device *device);
/* Changes when something in the robot's message does, other than which entities it has. */
uint32_t discovery_fingerprint(const struct device *device);

/* `announced` are the entities that Home Assistant may have. The message removes those that are withheld.
 * `buttons` is the same for those of maintenance.h, and has to list the present ones too. */
void discovery_write_robot(struct buffer *out, const struct device *device,
                           const struct entity_set *announced, const char *buttons);
void discovery_write_gateway(struct buffer *out, const struct config *config);

/* A set is stored as the names of what it lacks, which are few, and hold across releases. */
void discovery_put_lacking(struct buffer *out, const char *key, const struct device *device,
                           const struct entity_set *set);
struct entity_set discovery_all_but(const struct device *device, const cJSON *lacking);
