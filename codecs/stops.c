#include "codecs/stops.h"

#define STOP(name, message)                 \
    {                                       \
        name, name, SEVERITY_ERROR, message \
    }

const struct fault stop_faults[STOP_COUNT + 1] = {
    [STOP_EMERGENCY] =
        STOP("emergency_stop", "The robot made an emergency stop; check that all is safe, then release it."),
    [STOP_DOCKING_FAILED] =
        STOP("docking_failed",
             "The robot did not reach its dock; clear the way and send it home again, or carry it there."),
    [STOP_CHARGE_FAILED] =
        STOP("charge_failed",
             "Docking or charging failed; check the dock's power and contacts, and the way to it."),
    [STOP_OTHER] =
        STOP("stopped", "The robot has stopped with an error, and names no cause; go and look at it."),
    [STOP_NAVIGATION_FAILED] =
        STOP("navigation_failed", "The robot's task failed; look at the robot, then start the task again."),
    [STOP_LOCALIZATION_LOST] =
        STOP("localization_lost", "The robot lost its place on the map during a task; localize it again."),
    [STOP_STRANDED] = STOP(
        "stranded", "The robot broke off its task and stands off its dock; send it home, or carry it there."),
    [STOP_NOT_MOVING] =
        STOP("not_moving", "The robot should be moving, but stays on one spot; go and see what holds it."),
    [STOP_WENT_SILENT] = STOP(
        "went_silent", "The robot went silent while it was under way; look for it where it was last heard."),
};

const struct fault_table stop_fault_table = { "A stopped robot, of any make", stop_faults };
