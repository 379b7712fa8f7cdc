/* Decides what each destination is told of the robots, and when.
 *
 * It keeps what each was told last, in the device's snapshot, and compares that with the incident. So
 * whatever held a notice back (a mute, quiet hours, a restart), what still stands is told once that is over.
 */
#pragma once

#include "gateway/config/destination.h"
#include "gateway/model/model.h"

struct robot_notices {
    struct observer observer;
    struct fleet *fleet;
    /* Takes the JSON of a notice, and its `status` again. */
    void (*put)(struct robot_notices *notices, const struct notify_config *destination, const char *device,
                const char *status, const char *json);
    struct timer review;
};

/* Before the store begins to observe the fleet. */
void robot_notices_init(struct robot_notices *notices, struct fleet *fleet,
                        void (*put)(struct robot_notices *notices, const struct notify_config *destination,
                                    const char *device, const char *status, const char *json));
void robot_notices_done(struct robot_notices *notices);
