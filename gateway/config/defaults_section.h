/* [defaults] and [defaults TYPE]. defaults.h hands their entries to the devices. */
#pragma once

#include "gateway/config/section_kind.h"

extern const struct section_kind defaults_section;
