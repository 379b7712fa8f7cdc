/* The table of the kinds of section. */
#pragma once

#include "gateway/config/reader.h"

/* Reads each of reader->sections into reader->config, then runs the checks that need the whole file. */
int sections_read(struct reader *reader);

/* Each kind in turn, the makes' sections included, and then NULL. */
const char *sections_kind_name(size_t index, bool *ret_named);
