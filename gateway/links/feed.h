/* The robots of one make that publish to a broker: ours, or another. One subscription serves them all. */
#pragma once

#include "gateway/links/links.h"

int feeds_configure(struct links *links);
void feeds_done(struct links *links);

/* Why a make's own broker cannot be reached, or NULL. */
const char *feeds_problem(const struct links *links, const struct codec *codec);
