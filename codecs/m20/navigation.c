#include "codecs/m20/reports.h"

static const struct word state_words[] = {
    { "idle", CODE(0) },    { "undocking", CODE(1) }, { "preparing", CODE(2) }, { "navigating", CODE(3) },
    { "arrived", CODE(4) }, { "docking", CODE(5) },   { "paused", CODE(255) },  { 0 },
};

static const struct word result_words[] = {
    { "none", CODE(0) },
    { "none", CODE(12) },
    { "completed", CODE(0x2300) },
    { "cancelled", CODE(0x2302) },
    { "failed", CODE(0x8605) },
    { "failed", 0xA301, 0xA40F },
    { 0 },
};

/* ErrorCode is how a task ended, so it is no alert. */
static const struct key task_keys[] = {
    { FIELD_NAVIGATION_STATE, "Status", .words = state_words },
    { FIELD_NAVIGATION_RESULT, "ErrorCode", .words = result_words },
    { FIELD_NAVIGATION_GOAL_ID, "Value" },
    { FIELD_NAVIGATION_LOOPS, "LoopCnt" },
    { FIELD_NAVIGATION_LOOPS_LEFT, "RemainingCnt" },
    { FIELD_NAVIGATION_TASK, "Name" },
    { 0 },
};

static double is_not_lost(double lost)
{
    return lost == 0;
}

static const struct key location_keys[] = {
    { FIELD_LOCALIZED, "Location", is_not_lost },
    { FIELD_LOCALIZATION_CONFIDENCE_PERCENT, "Confidence", .scale = 100 },
    { 0 },
};

static const struct key pose_keys[] = {
    { FIELD_X_M, "PosX" },
    { FIELD_Y_M, "PosY" },
    { FIELD_Z_M, "PosZ" },
    { FIELD_MAP_YAW_DEG, "Yaw", radians_to_degrees },
    { 0 },
};

static void fill(struct report *report, const struct m20_groups *groups)
{
    m20_map(report, groups->of[M20_NAV_STATUS], task_keys);
    m20_map(report, groups->of[M20_LOCATION_STATUS], location_keys);
    /* A lost robot goes on sending its last pose. */
    if (report_number(report, FIELD_LOCALIZED, PART_WHOLE) == 1)
        m20_map(report, groups->of[M20_LOCATION_STATUS], pose_keys);
}

const struct m20_report m20_navigation = {
    { "navigation", REPORT_PERIODIC, TABLES(task_keys, location_keys, pose_keys), .complete = true },
    fill,
};
