/* [device NAME], [defaults], and the section of a make whose robots are discovered. */
#pragma once

#include "gateway/config/section_kind.h"

extern const struct section_kind device_section;
extern const struct section_kind defaults_section;
/* It has no name of its own: each make that publishes to a broker has one, such as [novabot]. */
extern const struct section_kind make_section;

/* Appends the types of device, and the makes' sections, that take a key which others do not. */
void devices_list_types_with_key(const char *key, struct buffer *out);
