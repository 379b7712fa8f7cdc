/* A profile's conditions. They are written as those of rules are, and differ only in the names they know. */
#pragma once

#include "gateway/profiles/builder.h"

/* A name is a field that a line above sets, `error_faults`, or else a path of the report at hand. Adds the
 * reports that it rests on to `reports`. */
int profile_condition_read(struct builder *builder, const char *text, uint32_t *reports,
                           const struct expression **ret);
/* For `when`: every name is a path. */
int profile_condition_read_of_message(struct builder *builder, const char *text,
                                      const struct expression **ret);
/* For `expect`: a name is a field of the profile, or `online`. */
int profile_condition_read_of_state(struct builder *builder, const char *text, const struct expression **ret);

/* The index of the line that sets a field. With a state's `_code`, TEST_NAME_CODE is added to it. */
int profile_find_field(struct builder *builder, const char *name, size_t *ret);
