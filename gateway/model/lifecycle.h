/* Adds and removes devices, and stops them. */
#pragma once

#include "gateway/model/fleet.h"

/* Adds, changes and removes devices to fit the configuration. The others are not disturbed. */
int fleet_configure(struct fleet *fleet, const struct config *config);
/* Adds one device, in a fleet that is never configured. Its name must be free, and `config` must last. */
int fleet_add(struct fleet *fleet, const struct device_config *config, struct device **ret);
/* Adds a robot that has no section. Fails with -EPERM unless its make is discovered and its shard is ours. */
int fleet_discover(struct fleet *fleet, const struct codec *codec, const char *serial, struct device **ret);
/* Adds another gateway's robot, whose name must be free: see followed.h. Fails with -ENOSPC at max_devices.
 */
int fleet_follow(struct fleet *fleet, const char *name, const struct codec *codec, const char *gateway,
                 struct device **ret);
/* Adds a stored robot that left the configuration while the gateway was down, and removes it again. */
void fleet_retire(struct fleet *fleet, const char *name, const struct codec *codec, const char *serial);
/* Unless the gateway is shutting down, its alerts clear and its incident closes. */
void fleet_remove(struct fleet *fleet, struct device *device, enum removal why);
/* Marks every device offline without an event: it is the gateway that stops, not the robots. */
void fleet_stop(struct fleet *fleet);
/* No device goes offline from now on, because nobody listens: a recording has ended, or the links are shut.
 */
void fleet_suspend_timeouts(struct fleet *fleet);
/* Ends that. Each device has its whole offline_after from now. */
void fleet_resume_timeouts(struct fleet *fleet);

/* Removes every device. */
void fleet_done(struct fleet *fleet);
/* While the gateway is cut off from a make's robots, their silence is not their fault. */
void fleet_set_hearing(struct fleet *fleet, const struct codec *codec, bool can_hear);
