/* A followed robot is another gateway's. Its state and alerts are set from what that gateway publishes, and
 * its events come from their changes, so nothing that is heard twice happens twice. */
#pragma once

#include "base/json_read.h"
#include "gateway/model/device.h"

#define FOLLOWED_SCOPE "followed"

/* What is known of the way to the robot. */
enum reach {
    REACH_UNKNOWN, /* We have lost the broker, or have not yet heard from it. */
    REACH_ONLINE,
    REACH_ROBOT_OFFLINE,
    REACH_GATEWAY_OFFLINE,
};

struct followed_alert {
    struct alert alert;
    usec_t since;
};

/* `label` and `device_type` may be NULL. */
void followed_set_identity(struct device *device, const char *gateway, const char *label,
                           const char *device_type);
void followed_set_reach(struct device *device, enum reach reach);
enum reach followed_reach(const struct device *device);
/* Whether it is we who cannot hear it: its gateway or its broker is gone. Also for a robot of our own. */
bool device_is_cut_off(const struct device *device);
/* Takes the fields of a `state` in place of all that it had. What its type cannot have is passed over. */
void followed_set_state(struct device *device, const cJSON *state, usec_t time);
/* The same for its alerts, which have FOLLOWED_SCOPE. None may be there twice. */
void followed_set_alerts(struct device *device, const struct followed_alert *alerts, size_t count);
/* Raises and clears one that came and went while nobody could hear of it. */
void followed_add_past_alert(struct device *device, const struct followed_alert *past);
/* Does nothing unless the event is a happening of its type. */
void followed_add_happening(struct device *device, const cJSON *event);

/* For this folder. What returns unsigned gives bits of enum change. */

/* Settings of its own, made from the defaults of the type. NULL if there is no memory. End with free(). */
struct device_config *followed_config_new(const struct config *config, const struct codec *codec,
                                          const char *gateway);
void followed_set_label(struct device *device, const char *label);
/* After a reload. */
void followed_config_update(struct device *device);
/* Raises and clears went_silent, the one alert that is ours to decide. */
unsigned followed_review(struct device *device);
bool followed_keeps(const struct alert *alert);
