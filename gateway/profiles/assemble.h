#pragma once

#include "gateway/profiles/builder.h"

/* Makes the codec's lists from the reports and lines that were read. */
int profile_assemble(struct builder *builder);
