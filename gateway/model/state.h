/* Merges reports into a device's state. Private to this folder. What returns unsigned gives bits of enum
 * change. */
#pragma once

#include "gateway/model/device.h"

int state_init(struct device *device);
void state_done(struct device *device);

/* Also completes the report for the outputs: it adds the period, and marks hidden fields as removed. */
unsigned state_merge(struct device *device, struct report *report);
/* `text` is copied for a TYPE_TEXT field. */
unsigned state_set(struct device *device, size_t slot, double number, const char *text, size_t source);
unsigned state_clear(struct device *device, size_t slot);
unsigned state_apply_hidden(struct device *device);

/* Makes the codec forget what an overdue report said, as the state does. Only with a `memory`. */
void state_expire_memory(struct device *device);

/* The codec's own copy of a word, or NULL. */
const char *state_find_word(const struct slot *slot, const char *text);
