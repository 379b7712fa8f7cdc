/* A month of mowing with known truth, through restarts and kills. */
#include <math.h>
#include <stdio.h>

#include "tests/support/mowing.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

#define DAYS 30

struct month {
    struct mower mower;
    unsigned restarts, kills;
    double shown[2]; /* The totals that Home Assistant saw last. */
};

static void check_totals_only_grow(struct month *month)
{
    static const enum field_id fields[] = { FIELD_TOTAL_WORKING_TIME_S, FIELD_TOTAL_DISTANCE_M };
    for (size_t i = 0; i < LENGTH_OF(fields); i++) {
        double total = yard_field(month->mower.yard, "garden", fields[i]);
        assert_false(total < month->shown[i]);
        month->shown[i] = fmax(month->shown[i], total);
    }
}

/* In one step of six the gateway is stopped or killed at some moment, and is back within half a minute. */
static void live(struct month *month, enum mower_step step, unsigned minutes)
{
    struct yard *yard = month->mower.yard;
    usec_t left = minutes * MINUTE;
    if (random_below(6) == 0) {
        usec_t before = (usec_t)(1 + random_below(minutes * 6 - 4)) * 10 * SECOND;
        usec_t down = (usec_t)(1 + random_below(2)) * 10 * SECOND;
        bool kills = random_below(2);
        mower_do(&month->mower, step, before);
        check_totals_only_grow(month);
        (kills ? yard_kill : yard_stop)(yard);
        *(kills ? &month->kills : &month->restarts) += 1;
        mower_do(&month->mower, step, down);
        yard_start(yard);
        check_totals_only_grow(month);
        left -= before + down;
    }
    mower_do(&month->mower, step, left);
}

static void assert_near(const char *what, double counted, double truth)
{
    printf("%-12s %10.1f of %10.1f (%+.2f %%)\n", what, counted, truth, 100 * (counted / truth - 1));
    assert_true(fabs(counted - truth) <= 0.02 * truth);
}

static void a_month_is_counted_right(void **state)
{
    YARD("");
    struct month month = { { yard, 100, .position_noise_m = 0.02 } };
    struct mower *mower = &month.mower;
    for (unsigned day = 0; day < DAYS; day++) {
        live(&month, MOWER_DOCKED, 5);
        live(&month, MOWER_MOWING, 50 + (unsigned)random_below(20));
        if (day % 3 == 0)
            live(&month, MOWER_STUCK, 12);
        if (day % 4 == 0)
            live(&month, MOWER_PAUSED, 3);
        mower->offset_m = day % 5 == 0 ? 8 - mower->offset_m : mower->offset_m;
        live(&month, MOWER_MOWING, 50);
        live(&month, MOWER_FINISHED, 2);
        live(&month, MOWER_CHARGING, 70);
        live(&month, MOWER_DOCKED, 5);
        live(&month, MOWER_OFF, (unsigned)((DAY - (yard->clock.wall - YARD_START) % DAY) / MINUTE));
    }
    yard_stop(yard);
    printf("%u restarts, %u kills\n", month.restarts, month.kills);
    assert_true(month.restarts >= 8 && month.kills >= 8);

    assert_int_equal(yard_number(yard, "SELECT count(*) FROM entries WHERE kind = 'run'"), mower->truth.runs);
    assert_int_equal(yard_number(yard, "SELECT count(*) FROM entries WHERE kind = 'charge'"),
                     mower->truth.charges);
    assert_int_equal(yard_number(yard, "SELECT count(*) FROM entries WHERE kind = 'alert'"),
                     mower->truth.alerts);
    assert_int_equal(yard_number(yard, "SELECT sum(alert_count) FROM entries"), mower->truth.alerts);
    assert_int_equal(yard_number(yard, "SELECT sum(total_runs) FROM devices"), mower->truth.runs);
    assert_int_equal(yard_event_count(yard, "run_ended"), mower->truth.runs);
    assert_int_equal(yard_event_count(yard, "charge_ended"), mower->truth.charges);
    assert_string_equal(yard_text(yard, "SELECT kind FROM entries WHERE end_ms IS NULL"), "gap");
    assert_string_equal(
        yard_text(yard, "SELECT a.id FROM entries a, entries b WHERE a.kind = b.kind AND a.id < b.id"
                        " AND a.start_ms < b.end_ms AND b.start_ms < a.end_ms"),
        "");

    CLEANUP(fleet_report_done) struct fleet_report report = yard_report(yard, YARD_START, NEVER);
    const double *figures = report.robots[0].figures;
    assert_int_equal(report.count, 1);
    assert_int_equal(figures[FIGURE_RUNS], mower->truth.runs);
    assert_int_equal(figures[FIGURE_FAULTS], mower->truth.alerts);
    assert_near("working_s", figures[FIGURE_WORKING], mower->truth.working_s);
    assert_near("charging_s", figures[FIGURE_CHARGING], mower->truth.charging_s);
    assert_near("distance_m", figures[FIGURE_DISTANCE], mower->truth.distance_m);
    assert_near("area_m2", figures[FIGURE_AREA], mower->truth.area_m2);
    assert_near("cycles", figures[FIGURE_CYCLES], mower->truth.charged_percent / 100);
    assert_float_equal(figures[FIGURE_CHARGE_PER_HOUR], 25.5, 1);

    /* The entries, the report and the totals are three sums of the same. */
    assert_float_equal(yard_number(yard, "SELECT sum(working_s) FROM entries"), figures[FIGURE_WORKING], 3);
    assert_float_equal(yard_number(yard, "SELECT sum(distance_m) FROM entries"), figures[FIGURE_DISTANCE], 3);
    assert_float_equal(yard_number(yard, "SELECT sum(total_distance_m) FROM devices"),
                       figures[FIGURE_DISTANCE], 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = { cmocka_unit_test(a_month_is_counted_right) };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
