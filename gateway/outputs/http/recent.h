/* The last hour or so of each robot, so that the page has events, trends and a track as soon as it opens.
 * The fleet shares a fixed amount of memory: the more robots, the coarser the record of each. */
#pragma once

#include "gateway/model/model.h"

struct recent {
    struct observer observer;
    struct fleet *fleet;
    size_t capacity; /* Samples for each robot. 0 while nothing is kept. */
    bool enabled;
};

/* It starts disabled. */
void recent_init(struct recent *recent, struct fleet *fleet);
/* Disabling frees all that was kept. */
void recent_enable(struct recent *recent, bool enabled);

/* Writes `trends` and `events`, both oldest first, into an open JSON object. */
void recent_put_json(struct buffer *out, const struct recent *recent, const struct device *device);
