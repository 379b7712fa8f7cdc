/* Why a mower has stopped. */
#include "codecs/novabot/stops.h"

#include "codecs/settings.h"

/* On the dock, its activity is `docked` or `charging`. */
#define STANDING                                  \
    {                                             \
        FIELD_ACTIVITY, CHOICES("paused", "idle") \
    }

/* One that was carried there may show it only in the report on its battery. */
#define UNLESS_ON_DOCK .unless = { FIELD_BATTERY_STATE, CHOICES("charging", "full") }

static const struct stop_cause causes[] = {
    { STOP_DOCKING_FAILED,
      { { FIELD_RECHARGE_STATUS, CHOICES("failed") } },
      "The mower did not reach its dock; clear the way and send it home again, or carry it there." },
    { STOP_STRANDED,
      { STANDING, { FIELD_WORK_STATUS, CHOICES("low_battery_stop") } },
      "The mower stopped with a low battery and has not gone home; carry it to its dock.",
      UNLESS_ON_DOCK },
    { STOP_STRANDED,
      { STANDING, { FIELD_WORK_STATUS, CHOICES("time_limit_stop", "recoverable_stop") } },
      "The mower broke off its task and stands off its dock; resume the task, or send it home.",
      UNLESS_ON_DOCK },
    { STOP_STRANDED,
      { STANDING, { FIELD_WORK_STATUS, CHOICES("failed") } },
      "The mower's task failed, and it stands off its dock; send it home, or carry it there.",
      UNLESS_ON_DOCK },
    { STOP_NOT_MOVING,
      { { FIELD_RECHARGE_STATUS, CHOICES("aligning") }, { FIELD_ACTIVITY, CHOICES("returning") } },
      "The mower is stuck in front of its dock; clear the way, or push it onto the dock.",
      .in_place = true },
    { 0 },
};

const struct stop_rules novabot_stops = { causes };
