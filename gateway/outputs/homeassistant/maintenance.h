/* A button for each [maintenance] of a robot. Their names come from the configuration, so they are no family
 * of numbered entities. A list of them has each code between commas, and may be NULL for none. */
#pragma once

#include "gateway/outputs/homeassistant/entity.h"

/* The robot's buttons, joined with those of `others`. The caller frees the list. */
char *maintenance_buttons(const struct device *device, const char *others);

/* Takes the next button off a list. Returns false at its end. *ret is NULL for one that the robot has no
 * more. */
bool maintenance_next_button(const struct device *device, const char **list, struct entity_name *ret_name,
                             const struct maintenance **ret);
void maintenance_write_button(struct buffer *out, const struct device *device,
                              const struct maintenance *maintenance);
