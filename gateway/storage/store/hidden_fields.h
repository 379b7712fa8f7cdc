/* A message may wait in the store while a reload hides one of its fields. Whoever sends it asks here first.
 */
#pragma once

#include "base/buffer.h"
#include "gateway/config/config.h"
#include "gateway/mqtt/message.h"

/* Copies a stored payload without the fields that its `device` hides by now. Returns 1, or 0 and no copy if
 * there is nothing to remove, or -EPERM if the whole message tells of a hidden field, or -ENOMEM. */
int hidden_fields_remove(const struct config *config, const struct message *message, struct buffer *ret);
