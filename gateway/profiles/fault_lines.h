/* [fault CODE], and the lines of a report that raise faults. */
#pragma once

#include "gateway/profiles/builder.h"

int fault_section_read(struct builder *builder, struct section *section);

/* `fault = PATH` or `fault CODE = FLAG`. */
int fault_line_read(struct builder *builder, const char *key, char *text, struct profile_line *line);
/* fault_message and the like, which add to the `fault =` line just above. */
int fault_detail_read(struct builder *builder, const char *key, char *text);
