/* A group of robots that are tried together: a small fleet with its links, and what each robot sent. */
#pragma once

#include "gateway/inputs/links.h"

struct evidence {
    bool reported;
    enum refusal refusal; /* The latest, unless an earlier one names encryption. */
    char *refusal_reason;
    char *failure; /* Of the last request that the robot turned down. */
};

/* Start from { 0 }. It must not move. */
struct robot_trials {
    struct observer observer;
    struct config config; /* A copy of the configuration, with its own devices and makes, and no rules. */
    struct make_config make;
    struct fleet fleet;
    struct links links;
    bool started;
    usec_t started_at;
    struct evidence unknown_devices; /* Refusals from robots that are not in the fleet. */
};

/* Makes room for that many devices. */
int robot_trials_init(struct robot_trials *group, const struct config *config, size_t capacity);
void robot_trials_done(struct robot_trials *group);

/* Before robot_trials_start(). Its name and texts are not copied. */
void robot_trials_add(struct robot_trials *group, const struct device_config *device);
/* Before robot_trials_init(): listens for all robots of the make, with a section or without, on
 * robot_trials_start()'s MQTT client. */
void robot_trials_listen_for(struct robot_trials *group, const struct make_config *make);

int robot_trials_start(struct robot_trials *group, struct loop *loop, struct mqtt_client *mqtt);

/* One way of reaching one robot. */
struct trial {
    const struct device *device; /* NULL if it was not tried. Then the rest is empty. */
    struct evidence evidence;
    const char *problem; /* As links_problem() and links_cause() give them. */
    int cause;
};

struct trial robot_trials_find(const struct robot_trials *group, const char *name);
