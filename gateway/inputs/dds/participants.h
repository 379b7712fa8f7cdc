/* Our DDS participants: one for each network, shared by the robots on it. All that can block happens in a job
 * on a worker, which brings one participant into line with its subscriptions and the state of the network. */
#pragma once

#include "gateway/inputs/dds/subscription.h"

struct participants;
struct participant;

/* Cyclone must be loaded. */
int participants_new(struct loop *loop, struct participants **ret);
/* Every subscription must have left. It waits a short while for Cyclone to end. */
void participants_free(struct participants *all);

/* Takes charge of the subscription, and starts it as soon as it can. NULL if there is no memory. */
struct participant *participant_join(struct participants *all, const struct device_config *config,
                                     struct subscription *subscription);
/* The subscription is freed later. */
void participant_leave(struct participant *participant, struct subscription *subscription);

/* Why nothing can be read at all, or NULL. */
const char *participant_problem(const struct participant *participant);
/* A peer whose name was not found, or NULL. */
const char *participant_unknown_peer(const struct participant *participant);
