/* [field NAME]: a field that the catalogue lacks. */
#pragma once

#include "gateway/profiles/builder.h"

int declared_field_read(struct builder *builder, struct section *section);
