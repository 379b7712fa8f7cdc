/* The key `devices` of a section that is for some robots only: names, and patterns such as m20-*. */
#pragma once

#include "gateway/config/device_filter.h"
#include "gateway/config/keys.h"

int parse_device_list(const struct input *input, void *target); /* struct text_list */

/* Once all devices are read. Warns of each item that no robot can match, since a robot that is taken out of
 * the file must not make the rest of it invalid. */
int device_list_check(struct reader *reader, const struct section *section, const struct text_list *list);
