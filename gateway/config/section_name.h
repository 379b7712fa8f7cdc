/* The NAME in [kind NAME], for the kinds that take letters of either case. */
#pragma once

#include "gateway/config/reader.h"

/* The message has `what`, as in "a zone", and `example` as a good name. */
int section_name_check(struct reader *reader, const struct section *section, size_t length_max,
                       const char *what, const char *example);

/* These return a copy in the configuration, or NULL when memory runs out. */
char *section_name_in_lowercase(struct reader *reader, const struct section *section);
char *section_name_in_snake_case(struct reader *reader, const struct section *section);
