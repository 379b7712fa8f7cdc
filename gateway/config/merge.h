/* Lets a later file or a variable set the keys of a section that an earlier one began. */
#pragma once

#include "gateway/config/reader.h"

/* Joins the sections that have no name, and those of [defaults TYPE]. Where both set a key, the later wins.
 * A heading that comes twice in one file is left for sections.c to refuse. */
int merge_sections(struct reader *reader);
