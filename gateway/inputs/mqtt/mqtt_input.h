/* The robots of one make that publish to a broker: ours, or another. One subscription serves them all. */
#pragma once

#include "gateway/inputs/links.h"

int feeds_configure(struct links *links);
void feeds_done(struct links *links);

/* Why a make's own broker cannot be reached, or NULL. */
const char *feeds_problem(const struct links *links, const struct codec *codec);

/* See the functions for commands in links.h. All but the last take a codec that has no feed too. */
uint64_t feeds_connection(const struct links *links, const struct codec *codec);
uint64_t feeds_probe(struct links *links, const struct codec *codec);
bool feeds_probe_answered(const struct links *links, const struct codec *codec, uint64_t probe);
int feeds_send(struct links *links, const struct codec *codec, const char *topic, const struct buffer *bytes);
