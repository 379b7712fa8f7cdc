/* [report NAME]: a topic, and what its messages say. */
#pragma once

#include "gateway/profiles/builder.h"

int report_section_read(struct builder *builder, struct section *section);
