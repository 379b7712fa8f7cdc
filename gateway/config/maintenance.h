/* [maintenance NAME] */
#pragma once

#include "gateway/config/section_kind.h"

extern const struct section_kind maintenance_section;
