/* [test NAME]: sample messages, and what they must give. */
#pragma once

#include "gateway/profiles/builder.h"

/* Only once all reports are read. */
int test_section_read(struct builder *builder, struct section *section);
