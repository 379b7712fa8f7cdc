/* Robots that are tried from the same moment on: a small fleet with its links, and what was heard of each. */
#pragma once

#include "gateway/inputs/links.h"

struct evidence {
    bool reported;
    enum refusal refusal; /* The most telling one. */
    char *refusal_reason;
    char *failure; /* Of the last request that the robot turned down. */
};

/* Start from { 0 }. It must not move. */
struct batch {
    struct observer observer;
    struct config config; /* The real one, but for its devices, makes and rules. */
    struct make_config make;
    struct fleet fleet;
    struct links links;
    bool started;
    usec_t started_at;
    struct evidence strangers; /* Refusals from robots that are not in the fleet. */
};

/* Makes room for that many devices. */
int batch_init(struct batch *batch, const struct config *config, size_t capacity);
void batch_done(struct batch *batch);

/* Before batch_start(). Its name and texts are not copied. */
void batch_add(struct batch *batch, const struct device_config *device);
/* Before batch_init(): listens for all robots of the make, with a section or without, on batch_start()'s
 * outlet. */
void batch_listen_for(struct batch *batch, const struct make_config *make);

int batch_start(struct batch *batch, struct loop *loop, struct outlet *outlet);

/* One way of reaching one robot. */
struct trial {
    const struct device *device; /* NULL if it was not tried. Then the rest is empty. */
    struct evidence evidence;
    const char *problem; /* As links_problem() and links_cause() give them. */
    int cause;
};

struct trial batch_trial(const struct batch *batch, const char *name);
