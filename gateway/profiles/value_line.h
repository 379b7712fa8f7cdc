/* The right side of a line of [report]:
 *
 *   SOURCE [* N] [/ N] [+ N] [- N] [unless MARK, ...] [: VALUE word, ...] [if CONDITION]
 *
 * A source is a path, a constant, a conversion of paths or, for a flag, a condition. */
#pragma once

#include "gateway/profiles/builder.h"

/* Fills in the line's source, condition and key. It gives a value of this type. */
int value_line_read(struct builder *builder, char *text, enum field_type type, struct profile_line *line);

/* For the fault lines, whose paths are not remembered: `PATH [unless ...] [: table] [if ...]`. */
int value_line_read_path(struct builder *builder, char *text, struct profile_line *line,
                         const char **ret_path);
