/* The robots of one make that publish to a broker: ours, or another. One subscription serves them all. */
#pragma once

#include "gateway/inputs/common/link.h"

int mqtt_inputs_configure(struct links *links);
void mqtt_inputs_done(struct links *links);

/* Why a make's own broker cannot be reached, or NULL. */
const char *mqtt_inputs_problem(const struct links *links, const struct codec *codec);

/* See the functions for commands in links.h. All but the last take a codec that is not on a broker too. */
uint64_t mqtt_inputs_connection(const struct links *links, const struct codec *codec);
uint64_t mqtt_inputs_start_round_trip(struct links *links, const struct codec *codec);
bool mqtt_inputs_round_trip_done(const struct links *links, const struct codec *codec, uint64_t round_trip);
int mqtt_inputs_send(struct links *links, const struct codec *codec, const char *topic,
                     const struct buffer *bytes);
