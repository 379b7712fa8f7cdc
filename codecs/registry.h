/* Adds the fields and codecs of profiles to catalogue[] and codecs[]. These two lists are the only state of
 * this library. They grow while a configuration is read, on the thread that decodes. */
#pragma once

#include "codecs/codec.h"

/* The texts of the field are not copied. Returns FIELD_NONE if the catalogue is full. */
enum field_id registry_add_field(const struct field *field);
/* Removes the fields from `first` on, which no codec may use any more. */
void registry_remove_fields(enum field_id first);

/* Puts `codec` in the place of `old`. With a NULL `old` it is added, and false means that the list is full.
 * With a NULL `codec`, `old` is removed. */
bool registry_replace_codec(const struct codec *old, const struct codec *codec);
