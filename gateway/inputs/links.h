/* Opens a link to each robot of the fleet, by its codec's transport, and hands the fleet what arrives. */
#pragma once

#include "gateway/inputs/common/link.h"

/* Fails if this build or this computer lacks what the link to one of our robots needs. */
int links_prepare(const struct config *config, struct error *error);

int links_init(struct links *links, struct loop *loop, struct fleet *fleet, struct mqtt_client *mqtt);
/* After each fleet_configure(): follows the brokers that robots publish to. */
int links_configure(struct links *links);
/* Before the first device is added: opens no link until links_release(). Robots on a broker are still heard.
 */
void links_hold(struct links *links);
void links_release(struct links *links);
/* Closes every link. Nothing more is received. */
void links_done(struct links *links);

/* Why a robot cannot be reached, with the cure, or NULL if nothing is known to be wrong. */
const char *links_problem(const struct links *links, const struct device *device);
/* The same as an errno, where the link knows one. ENOENT is for a name that was not found. Else 0. */
int links_cause(const struct links *links, const struct device *device);

/* For commands. */

/* A number for the present connection to a robot, which no other has had. 0 if there is none to send on. */
uint64_t links_connection(const struct links *links, const struct device *device);
/* The codec's memory of that connection, where it is a socket's. Else NULL. */
void *links_session(const struct links *links, const struct device *device);
/* Asks the robot's broker, if it has one, for a sign of life. Give the result to links_round_trip_done(). */
uint64_t links_start_round_trip(struct links *links, const struct device *device);
bool links_round_trip_done(const struct links *links, const struct device *device, uint64_t round_trip);
/* Sends now or never: nothing is kept for a later connection. `topic` is for a robot on a broker. */
int links_send(struct links *links, const struct device *device, const char *topic,
               const struct buffer *bytes);
