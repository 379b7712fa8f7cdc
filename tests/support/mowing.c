#include "tests/support/mowing.h"

#include <math.h>

#define LANE_M 15.0
#define LANE_WIDTH_M 0.2
#define LANES 60
#define DRAIN_PERCENT_PER_S (25.0 / 3600)
#define CHARGE_PERCENT_PER_S (50.0 / 3600)

static bool is_home(enum mower_step step)
{
    return step == MOWER_OFF || step == MOWER_DOCKED || step == MOWER_CHARGING;
}

/* Up the lawn in lanes, and down it again. */
static struct point place_of(double path_m)
{
    double lane = floor(path_m / (LANE_M + LANE_WIDTH_M));
    double along = path_m - lane * (LANE_M + LANE_WIDTH_M);
    double across = fmod(lane + fmax(along - LANE_M, 0) / LANE_WIDTH_M, 2 * LANES);
    along = fmin(along, LANE_M);
    return (struct point){ fmod(lane, 2) == 0 ? along : LANE_M - along,
                           (LANES - fabs(LANES - across)) * LANE_WIDTH_M };
}

static void report(struct mower *mower)
{
    static const struct {
        int work, recharge, error;
    } codes[] = {
        [MOWER_DOCKED] = { 0, 9 },       [MOWER_CHARGING] = { 0, 9 },    [MOWER_MOWING] = { 90 },
        [MOWER_PAUSED] = { 10 },         [MOWER_STUCK] = { 13, 0, 123 }, [MOWER_FINISHED] = { 9, 191 },
        [MOWER_SENT_HOME] = { 11, 191 },
    };
    struct point place = place_of(mower->path_m);
    yard_mower_says(mower->yard,
                    "{'report_state_robot':{'msg':'','work_status':%d,'recharge_status':%d,'error_status':%d,"
                    "'cov_area':%.2f}}",
                    codes[mower->step].work, codes[mower->step].recharge, codes[mower->step].error,
                    mower->area_m2);
    yard_mower_says(
        mower->yard,
        "{'report_state_timer_data':{'battery_capacity':%.0f,'battery_state':'%s','localization':{"
        "'gps_position':{'latitude':52.5,'longitude':5.25},'map_position':{'x':%.3f,'y':%.3f}}}}",
        mower->battery_percent, mower->step == MOWER_CHARGING ? "CHARGING" : "DISCHARGED",
        place.x + mower->offset_m + noise(mower->position_noise_m), place.y + noise(mower->position_noise_m));
}

static void live(struct mower *mower, double seconds)
{
    enum mower_step step = mower->step;
    if (step == MOWER_MOWING || step == MOWER_FINISHED || step == MOWER_SENT_HOME) {
        mower->path_m += MOWING_SPEED_MPS * seconds;
        mower->truth.distance_m += MOWING_SPEED_MPS * seconds;
        mower->battery_percent = fmax(mower->battery_percent - DRAIN_PERCENT_PER_S * seconds, 1);
    }
    if (step == MOWER_MOWING) {
        mower->area_m2 += MOWING_SPEED_MPS * LANE_WIDTH_M * seconds;
        mower->truth.area_m2 += MOWING_SPEED_MPS * LANE_WIDTH_M * seconds;
        mower->truth.working_s += seconds;
    }
    if (step == MOWER_CHARGING) {
        double gain = fmin(CHARGE_PERCENT_PER_S * seconds, 100 - mower->battery_percent);
        mower->battery_percent += gain;
        mower->truth.charged_percent += gain;
        mower->truth.charging_s += seconds;
    }
    mower->truth.stopped_s += step == MOWER_STUCK ? seconds : 0;
}

void mower_do(struct mower *mower, enum mower_step step, usec_t duration)
{
    bool sets_out = is_home(mower->step) && !is_home(step);
    bool is_new = step != mower->step;
    mower->truth.runs += sets_out;
    mower->truth.charges += is_new && step == MOWER_CHARGING;
    mower->truth.alerts += is_new && step == MOWER_STUCK;
    mower->step = step;
    /* On its dock it reports less often here, to save the test's time. */
    usec_t period = step == MOWER_OFF ? duration : is_home(step) ? 5 * MOWING_PERIOD : MOWING_PERIOD;
    for (usec_t passed = 0; passed < duration; passed += period) {
        if (step != MOWER_OFF)
            report(mower);
        /* The last task's area lingers for the first report of the next. */
        mower->area_m2 = sets_out && passed == 0 ? 0 : mower->area_m2;
        live(mower, (double)SMALLER(period, duration - passed) / SECOND);
        yard_wait(mower->yard, SMALLER(period, duration - passed));
    }
}
