/* Why an M20 has stopped. */
#include "codecs/m20/stops.h"

#include <inttypes.h>
#include <stdio.h>

#include "codecs/settings.h"

#define REASON(code, why)                                                      \
    {                                                                          \
        code, "navigation_failed", SEVERITY_ERROR, "The task failed: " why "." \
    }
#define LOST "the robot has lost its position; localize it again"
#define MAP "a terrain, obstacle or grid map is missing or bad; check the map"
#define DOCK "the robot could not leave the dock, or charge; check the dock"
#define LOC "localization restarted, its sensor failed, or odometry is late; localize the robot again"
#define SOFTWARE "the navigation software failed or restarted; start the task again"

static const struct fault reasons[] = {
    REASON("0x8605", "it took too long to reach the point; check the route"),
    REASON("0xA301", "the robot made a soft stop or fell; check it, then stand it up"),
    REASON("0xA302", "the battery is under 20 %; charge it"),
    REASON("0xA303", "a motor is too hot; let it cool"),
    REASON("0xA305", "the lidar is off or gives no points; turn it on, or check it"),
    REASON("0xA312", SOFTWARE),
    REASON("0xA313", LOST),
    REASON("0xA314", MAP),
    REASON("0xA327", "the gait did not change; stand the robot up and try again"),
    REASON("0xA328", "the robot is not in navigation mode; switch to that mode"),
    REASON("0xA343", DOCK),
    REASON("0xA344", DOCK),
    REASON("0xA345", DOCK),
    REASON("0xA349", "the map could not be switched; check the maps"),
    REASON("0xA34B", "an obstacle stayed in the way; clear it"),
    REASON("0xA34C", "the robot found no way past what is around it; clear the way"),
    REASON("0xA34D", SOFTWARE),
    REASON("0xA400", SOFTWARE),
    REASON("0xA401", SOFTWARE),
    REASON("0xA402", SOFTWARE),
    REASON("0xA403", SOFTWARE),
    REASON("0xA404", SOFTWARE),
    REASON("0xA405", SOFTWARE),
    REASON("0xA406", MAP),
    REASON("0xA407", LOST),
    REASON("0xA408", SOFTWARE),
    REASON("0xA409", MAP),
    REASON("0xA40A", LOST),
    REASON("0xA40B", "there is no route to the goal; check the map and the goal"),
    REASON("0xA40C", "the goal lies in an obstacle; move the goal"),
    REASON("0xA40D", LOC),
    REASON("0xA40E", LOC),
    REASON("0xA40F", LOC),
    { 0 },
};

static enum task_result judge(int64_t result, struct alert *ret)
{
    if (result == 0xA341 || result == 0xA34E)
        return TASK_UNAFFECTED;
    if (result != 0x8605 && (result < 0xA301 || result > 0xA40F))
        return TASK_NOT_FAILED;
    snprintf(ret->code, sizeof ret->code, "0x%04" PRIX64, result);
    const struct fault *reason = fault_find(reasons, ret->code);
    ret->message = (reason ? reason : &stop_faults[STOP_NAVIGATION_FAILED])->message;
    return TASK_FAILED;
}

#define RUNNING "undocking", "preparing", "navigating", "docking"

static const struct task_rules task = {
    .running = { FIELD_NAVIGATION_STATE, CHOICES(RUNNING) },
    .ended = { FIELD_NAVIGATION_STATE, CHOICES("idle", "arrived") },
    .result = FIELD_NAVIGATION_RESULT_CODE,
    .judge = judge,
    .reasons = { "Why a navigation task failed", reasons },
};

static const struct stop_cause causes[] = {
    { STOP_EMERGENCY,
      { { FIELD_HARD_EMERGENCY_STOP, .number = 1 } },
      "The emergency stop button is pressed; check that all is safe, then release the button." },
    { STOP_EMERGENCY,
      { { FIELD_MOTION_STATE, CHOICES("soft_emergency_stop") } },
      "The robot made a soft emergency stop, and its legs are limp; check that all is safe, then stand it "
      "up." },
    { STOP_CHARGE_FAILED,
      { { FIELD_CHARGE_STATE, CHOICES("error") } },
      "Docking or charging failed; check the dock's power and contacts, and the way to it.",
      CHOICES("dock_position_timeout", "dock_locator_failed", "dock_not_found", "dock_no_current",
              "dock_path_blocked", "docking_timeout", "undocking_timeout", "battery_charge_overtemperature",
              "battery_charge_undertemperature", "battery_charge_overcurrent") },
    { STOP_LOCALIZATION_LOST,
      { { FIELD_LOCALIZED, .number = 0 }, { FIELD_NAVIGATION_STATE, CHOICES(RUNNING, "paused") } },
      "The robot lost its place on the map during a task; localize it again.",
      CHOICES("localization_lost") },
    { STOP_NOT_MOVING,
      { { FIELD_NAVIGATION_STATE, CHOICES("undocking", "navigating", "docking") } },
      "The robot is navigating, but stays on one spot; go and see what is in its way." },
    { 0 },
};

const struct stop_rules m20_stops = { causes, &task };
