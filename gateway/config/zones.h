/* [zone NAME] */
#pragma once

#include "gateway/config/section_kind.h"

extern const struct section_kind zone_section;
