/* What the logbook makes of robots, and of bad input. */
#include <math.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/storage/logbook/odometer.h"
#include "tests/support/configured.h"
#include "tests/support/mowing.h"
#include "tests/support/unit.h"

#define RUNS "FROM entries WHERE kind = 'run'"
#define STORY                                                                                             \
    "SELECT kind, ifnull(result, ifnull(cause, name)), (end_ms - start_ms + 30000) / 60000 FROM entries " \
    "ORDER BY start_ms, id"
#define MOWER_IN(sections)                 \
    YARD(sections);                        \
    struct mower *mower = &(struct mower)  \
    {                                      \
        yard, 90, .position_noise_m = 0.02 \
    }

static void mow_and_dock(struct mower *mower, usec_t duration)
{
    mower_do(mower, MOWER_MOWING, duration);
    mower_do(mower, MOWER_FINISHED, MINUTE);
    mower_do(mower, MOWER_DOCKED, 20 * SECOND);
}

static void a_run_holds_its_pauses_and_faults(void **state)
{
    MOWER_IN("");
    mower_do(mower, MOWER_DOCKED, MINUTE);
    mower_do(mower, MOWER_MOWING, 10 * MINUTE);
    assert_string_equal(yard_text(yard, STORY), "run||");
    mower_do(mower, MOWER_STUCK, 4 * MINUTE);
    mower_do(mower, MOWER_PAUSED, 2 * MINUTE);
    mow_and_dock(mower, 10 * MINUTE);
    mower_do(mower, MOWER_CHARGING, 6 * MINUTE);
    mower_do(mower, MOWER_DOCKED, MINUTE);
    mower_do(mower, MOWER_OFF, 5 * MINUTE);
    mower_do(mower, MOWER_DOCKED, MINUTE);

    assert_string_equal(yard_text(yard, STORY),
                        "run|finished|27 alert|wheel_slip|4 charge||6 gap|robot_offline|5");
    assert_string_equal(yard_text(yard, "SELECT working_s, round(area_m2), battery_start_percent,"
                                        " battery_end_percent, alert_count " RUNS),
                        "1200.0|72.0|90.0|81.0|1");
    assert_float_equal(yard_number(yard, "SELECT distance_m " RUNS), 378, 7);
    assert_string_equal(yard_text(yard, "SELECT latitude, round(y_m) FROM entries WHERE kind = 'alert'"),
                        "52.5|2.0");
    assert_non_null(strstr(buffer_text(&yard->events),
                           "\"kind\":\"run\",\"start\":\"2026-03-01T00:01:00.000Z\","
                           "\"end\":\"2026-03-01T00:28:00.000Z\",\"duration_s\":1620,"));
    assert_float_equal(yard_field(yard, "garden", FIELD_TOTAL_CHARGE_CYCLES), 0.05, 1e-9);
    assert_int_equal(yard_field(yard, "garden", FIELD_TOTAL_RUNS), 1);
    assert_true(isnan(yard_field(yard, "dog", FIELD_TOTAL_RUNS)));

    CLEANUP(fleet_report_done) struct fleet_report report = yard_report(yard, YARD_START + 5 * MINUTE, NEVER);
    assert_float_equal(report.robots[0].figures[FIGURE_WORKING], 16 * 60, 3);
    assert_float_equal(report.robots[0].figures[FIGURE_PREVIOUS_WORKING], 4 * 60, 3);
    assert_float_equal(report.robots[0].figures[FIGURE_STOPPED], 4 * 60, 8);
    assert_float_equal(report.robots[0].figures[FIGURE_UNHEARD], 310, 1);
    assert_int_equal(report.robots[0].figures[FIGURE_RUNS], 0);
}

static void a_run_ends_in_one_of_four_ways(void **state)
{
    MOWER_IN("");
    static const enum mower_step last_steps[] = { MOWER_FINISHED, MOWER_SENT_HOME, MOWER_STUCK, MOWER_OFF };
    for (size_t i = 0; i < LENGTH_OF(last_steps); i++) {
        mower_do(mower, MOWER_MOWING, MINUTE);
        mower_do(mower, last_steps[i], 2 * MINUTE);
        mower_do(mower, MOWER_DOCKED, MINUTE);
    }
    assert_string_equal(yard_text(yard, "SELECT result, (end_ms - start_ms + 30000) / 60000 " RUNS),
                        "finished|3 interrupted|3 failed|3 unknown|1");
}

static void one_odd_report_is_no_run_and_no_charge(void **state)
{
    MOWER_IN("");
    mower_do(mower, MOWER_DOCKED, MINUTE);
    mower_do(mower, MOWER_MOWING, 2 * SECOND);
    mower_do(mower, MOWER_DOCKED, MINUTE);
    mower_do(mower, MOWER_CHARGING, 2 * SECOND);
    mower_do(mower, MOWER_DOCKED, MINUTE);
    mower_do(mower, MOWER_MOWING, MINUTE);
    mower_do(mower, MOWER_DOCKED, 2 * SECOND);
    mow_and_dock(mower, MINUTE);
    assert_string_equal(yard_text(yard, STORY), "run|finished|3");
    assert_int_equal(yard_field(yard, "garden", FIELD_TOTAL_WORKING_TIME_S), 120);
}

static void a_gap_is_no_work_and_no_distance(void **state)
{
    MOWER_IN("silent_after = 0\n");
    mower_do(mower, MOWER_MOWING, 10 * MINUTE);
    mower->path_m += 200;
    mower_do(mower, MOWER_OFF, 20 * MINUTE);
    mow_and_dock(mower, 10 * MINUTE);
    assert_string_equal(yard_text(yard, STORY), "run|finished|41 gap|robot_offline|20");
    assert_float_equal(yard_number(yard, "SELECT working_s " RUNS), 1200, 5);
    assert_float_equal(yard_number(yard, "SELECT distance_m " RUNS), 378, 8);

    /* With more charge than before, it has been home. */
    mower_do(mower, MOWER_MOWING, 10 * MINUTE);
    yard_stop(yard);
    mower_do(mower, MOWER_CHARGING, HOUR);
    yard_start(yard);
    mow_and_dock(mower, 10 * MINUTE);
    assert_non_null(strstr(yard_text(yard, STORY), "20 run|unknown|10 gap|gateway_down|60 run|finished|11"));
}

static void a_robot_that_stays_away_has_its_run_ended(void **state)
{
    MOWER_IN("silent_after = 0\n");
    mower_do(mower, MOWER_MOWING, 10 * MINUTE);
    mower_do(mower, MOWER_OFF, HOUR);
    yard_kill(yard);
    yard_wait(yard, HOUR);
    yard_start(yard);
    mower_do(mower, MOWER_OFF, 2 * HOUR);
    assert_string_equal(yard_text(yard, STORY),
                        "run|unknown|10 gap|robot_offline|60 gap|gateway_down|60 gap|robot_offline|");
}

static void jumps_and_resets_invent_nothing(void **state)
{
    MOWER_IN("");
    static const double offsets_m[] = { 3, 0, 500, 500, -40, 0 };
    for (size_t i = 0; i < LENGTH_OF(offsets_m); i++) {
        mower_do(mower, MOWER_MOWING, 5 * MINUTE);
        mower->offset_m = offsets_m[i];
        double counter = mower->area_m2;
        double battery = mower->battery_percent;
        mower->area_m2 = i == 2 ? 9000 : 0;
        mower->battery_percent = 1;
        mower_do(mower, MOWER_MOWING, MOWING_PERIOD);
        mower->area_m2 = i == 3 ? 0 : counter;
        mower->battery_percent = battery;
    }
    mow_and_dock(mower, MINUTE);
    yard_stop(yard);
    assert_float_equal(yard_number(yard, "SELECT distance_m " RUNS), mower->truth.distance_m, 17);
    assert_float_equal(yard_number(yard, "SELECT area_m2 " RUNS), mower->truth.area_m2, 2);
    assert_float_equal(yard_number(yard, "SELECT used_percent FROM usage WHERE period_s = 86400"), 13, 1.5);
}

static void a_clock_that_starts_in_1970_or_steps_changes_no_length(void **state)
{
    MOWER_IN("");
    mower_do(mower, MOWER_MOWING, 10 * MINUTE);
    yard_stop(yard);
    usec_t error = yard->clock.wall + 2 * MINUTE;
    yard->clock.wall = 0;
    yard_start(yard);
    mow_and_dock(mower, 10 * MINUTE);
    mower_do(mower, MOWER_MOWING, 2 * MINUTE);
    mower_do(mower, MOWER_STUCK, MINUTE);
    yard->clock.wall += error;
    mower_do(mower, MOWER_STUCK, MINUTE);
    mower_do(mower, MOWER_MOWING, 2 * MINUTE);
    assert_string_equal(yard_text(yard, "SELECT (start_ms / 1000 - 1772323200) / 60 FROM entries ORDER BY 1"),
                        "0 10 23 25");
    static const usec_t steps[] = { -3 * HOUR, 5000 * DAY, -5000 * DAY };
    for (size_t i = 0; i < LENGTH_OF(steps); i++) {
        yard->clock.wall += steps[i];
        mower_do(mower, MOWER_MOWING, 70 * MINUTE);
    }
    mow_and_dock(mower, MINUTE);
    assert_string_equal(
        yard_text(yard, "SELECT kind, (end_ms - start_ms + 30000) / 60000 FROM entries ORDER BY id"),
        "run|21 run|218 alert|2 gap|2");
    assert_float_equal(yard_field(yard, "garden", FIELD_TOTAL_WORKING_TIME_S), mower->truth.working_s, 5);
    assert_int_equal(yard_number(yard, "SELECT count(*) FROM trend_sums WHERE time_s < 1767225600"), 0);
}

/* Noise that keeps its direction for about `memory_s`, as that of GPS does. */
static double wander(double *state, double deviation, double memory_s)
{
    double kept = exp(-1 / memory_s);
    return *state = *state * kept + noise(deviation * sqrt(1 - kept * kept));
}

static void a_robot_that_stands_for_a_day_goes_nowhere(void **state)
{
    static const struct {
        enum odometer_source source;
        double slow_m, memory_s, quick_m;
    } noises[] = {
        { ODOMETER_GPS, 2.5, 60, 1 },    { ODOMETER_GPS, 3, 600, 0.3 },    { ODOMETER_GPS, 0, 1, 3 },
        { ODOMETER_MAP, 0.3, 30, 0.05 }, { ODOMETER_RTK, 0.02, 60, 0.02 }, { ODOMETER_MAP, 0, 1, 0.3 },
    };
    for (size_t i = 0; i < LENGTH_OF(noises); i++) {
        struct odometer odometer = { 0 };
        double scale = noises[i].source == ODOMETER_MAP ? 1 : 1 / 111195.0;
        double metres = 0;
        struct point drift = { 0 };
        for (usec_t now = 0; now < DAY; now += SECOND) {
            struct point here = {
                wander(&drift.x, noises[i].slow_m, noises[i].memory_s) + noise(noises[i].quick_m),
                wander(&drift.y, noises[i].slow_m, noises[i].memory_s) + noise(noises[i].quick_m)
            };
            /* Now and then the fix is far off. */
            here.x += now % HOUR < 3 * SECOND ? 40 : 0;
            metres += odometer_take_position(&odometer, now, noises[i].source,
                                             (struct point){ here.x * scale, here.y * scale });
        }
        printf("noise %zu: %.1f m\n", i, metres);
        assert_true(metres + odometer_stop(&odometer) < 10);
    }

    /* An M20 that stands ready is `working`. */
    YARD("");
    double drift = 0;
    for (usec_t passed = 0; passed < DAY; passed += 2 * SECOND) {
        yard_dog_says(yard, "'BasicStatus':{'MotionState':17,'Charge':0,'HES':0}");
        yard_dog_says(yard, "'MotionStatus':{'LinearX':%f,'LinearY':0.01}", 0.068 + noise(0.015));
        yard_dog_says(yard, "'GPS':{'Latitude':%.8f,'Longitude':5.25,'FixQuality':1}",
                      52.5 + wander(&drift, 3, 30) / 111195);
        yard_wait(yard, 2 * SECOND);
    }
    assert_float_equal(yard_field(yard, "dog", FIELD_LATITUDE), 52.5, 0.001);
    assert_float_equal(yard_field(yard, "dog", FIELD_TOTAL_WORKING_TIME_S), 86400, 310);
    assert_true(yard_field(yard, "dog", FIELD_TOTAL_DISTANCE_M) < 10);
    assert_int_equal(yard_number(yard, "SELECT count(*) FROM tracks"), 0);
}

static void a_walk_is_measured_by_speed_or_by_gps(void **state)
{
    struct odometer by_speed = { 0 };
    struct odometer by_gps = { 0 };
    double metres[2] = { 0 };
    struct point drift = { 0 };
    for (int second = 0; second < 3600; second++) {
        double turn = second / 150.0;
        metres[0] +=
            odometer_take_speed(&by_speed, second * SECOND, second % 60 < 50 ? 1.2 + noise(0.1) : 0.07);
        struct point here = { 150 * cos(turn) + wander(&drift.x, 2.5, 120),
                              150 * sin(turn) + wander(&drift.y, 2.5, 120) };
        metres[1] += odometer_take_position(&by_gps, second * SECOND, ODOMETER_GPS,
                                            (struct point){ here.x / 111195, here.y / 111195 });
    }
    assert_float_equal(metres[0], 3600, 72);
    assert_float_equal(metres[1], 3600, 72);
}

static void hiding_erases_the_past_too(void **state)
{
    MOWER_IN("");
    mower_do(mower, MOWER_MOWING, 3 * MINUTE);
    mower_do(mower, MOWER_STUCK, MINUTE);
    mower_do(mower, MOWER_MOWING, 3 * MINUTE);
    static const char traces[] =
        "SELECT (SELECT count(*) > 0 FROM tracks), count(latitude), count(x_m),"
        " count(battery_start_percent), (SELECT count(*) > 0 FROM trends WHERE field ="
        " 'battery_percent'), (SELECT sum(instr(resume, 'battery')) > 0 FROM devices) FROM entries";
    assert_string_equal(yard_text(yard, traces), "1|1|1|1|1|1");
    yard_reload(yard, "hide = latitude, longitude\n");
    assert_string_equal(yard_text(yard, traces), "1|0|1|1|1|1");
    yard_stop(yard);
    yard_reload(yard, "hide = latitude, longitude, x_m, y_m, battery_percent\n");
    yard_start(yard);
    mower_do(mower, MOWER_STUCK, MINUTE);
    mow_and_dock(mower, 6 * MINUTE);
    assert_string_equal(yard_text(yard, traces), "0|0|0|0|0|0");
    assert_float_equal(yard_number(yard, "SELECT distance_m " RUNS), mower->truth.distance_m, 8);
}

static void forgetting_leaves_no_byte(void **state)
{
    MOWER_IN("[maintenance blades]\nevery = 1h\n");
    mower_do(mower, MOWER_STUCK, MINUTE);
    mow_and_dock(mower, 10 * MINUTE);
    yard_dog_says(yard, "'BasicStatus':{'MotionState':0,'Charge':0,'HES':0}");
    fleet_remove(&yard->fleet, fleet_find(&yard->fleet, "garden"), REMOVAL_FORGOTTEN);
    yard_wait(yard, SECOND);
    assert_string_equal(
        yard_text(yard, "SELECT name FROM devices UNION ALL SELECT count(*) FROM entries UNION ALL SELECT"
                        " count(*) FROM tracks UNION ALL SELECT count(*) FROM usage"),
        "dog 0 0 0");
    for (const char *const *suffix = CHOICES("", "-wal"); *suffix; suffix++) {
        static char bytes[MIB];
        char path[128];
        snprintf(path, sizeof path, "%s/" LOGBOOK_FILE "%s", yard->folder, *suffix);
        FILE *file = fopen(path, "r");
        size_t size = fread(bytes, 1, sizeof bytes, file);
        fclose(file);
        assert_null(memmem(bytes, size, "wheel_slip", strlen("wheel_slip")));
        assert_null(memmem(bytes, size, "garden", strlen("garden")));
    }
}

static const char *worst_alert(struct yard *yard)
{
    const struct active_alert *worst = device_worst_alert(fleet_find(&yard->fleet, "garden"));
    return worst ? worst->alert.name : "";
}

static void maintenance_falls_due_and_starts_anew(void **state)
{
    MOWER_IN("[maintenance new-blades]\nevery = 20min\n[maintenance tyres]\nevery = 0.1km\ndevices = dog\n");
    mow_and_dock(mower, 15 * MINUTE);
    assert_string_equal(worst_alert(yard), "");
    mow_and_dock(mower, 6 * MINUTE);
    yard_kill(yard);
    yard_start(yard);
    assert_string_equal(worst_alert(yard), "new_blades");

    struct device *garden = fleet_find(&yard->fleet, "garden");
    assert_int_equal(device_acknowledge(garden, NULL), 0);
    assert_int_equal(logbook_note_service(&yard->logbook, garden, "tyres"), -ENOENT);
    assert_int_equal(logbook_note_service(&yard->logbook, garden, "New-Blades"), 0);
    yard_wait(yard, 2 * SECOND);
    assert_int_equal(yard_event_count(yard, "serviced"), 1);
    assert_string_equal(
        yard_text(yard, "SELECT cause, end_ms > 0, acknowledged_ms > 0 FROM entries WHERE kind = 'alert'"),
        "maintenance|1|1");
    yard_kill(yard);
    yard_start(yard);
    mow_and_dock(mower, 15 * MINUTE);
    assert_string_equal(worst_alert(yard), "");
    CLEANUP(fleet_report_done) struct fleet_report report = yard_report(yard, YARD_START, NEVER);
    assert_int_equal(report.robots[0].maintenance_count, 1);
    assert_float_equal(report.robots[0].maintenance[0].used, 900, 3);
    assert_int_equal(report.robots[0].figures[FIGURE_FAULTS], 0);

    yard_reload(yard, "[maintenance new-blades]\nevery = 10min\n");
    assert_string_equal(worst_alert(yard), "new_blades");
    yard_reload(yard, "[logbook]\nenabled = no\n");
    assert_string_equal(worst_alert(yard), "");
    assert_true(isnan(yard_field(yard, "garden", FIELD_TOTAL_RUNS)));
}

static void overwrite(const struct yard *yard, long offset, const void *bytes, size_t size)
{
    char path[128];
    snprintf(path, sizeof path, "%s/" LOGBOOK_FILE, yard->folder);
    FILE *file = fopen(path, "r+");
    assert_int_equal(fseek(file, offset, SEEK_SET), 0);
    assert_int_equal(fwrite(bytes, size, 1, file), 1);
    fclose(file);
}

static void damage_costs_only_what_it_hit(void **state)
{
    MOWER_IN("");
    static const char junk[1024] = "junk";
    mow_and_dock(mower, 10 * MINUTE);
    long page = (long)yard_number(yard, "SELECT rootpage FROM sqlite_master WHERE name = 'trend_sums'");
    yard_stop(yard);
    overwrite(yard, (page - 1) * 1024, junk, sizeof junk);
    yard_start(yard);
    mow_and_dock(mower, 10 * MINUTE);
    assert_string_equal(yard_text(yard, "SELECT result " RUNS), "finished finished");
    assert_string_equal(yard_text(yard, "PRAGMA integrity_check"), "ok");

    yard_stop(yard);
    overwrite(yard, 0, junk, sizeof junk);
    yard_start(yard);
    mow_and_dock(mower, 10 * MINUTE);
    assert_string_equal(yard_text(yard, "SELECT result " RUNS), "finished");
    assert_int_equal(yard_field(yard, "garden", FIELD_TOTAL_RUNS), 3);
    assert_int_equal(yard_field(yard, "garden", FIELD_TOTAL_WORKING_TIME_S), 1800);
}

static void a_file_of_a_newer_release_is_left_alone(void **state)
{
    MOWER_IN("");
    yard_stop(yard);
    overwrite(yard, 60, "\0\0\0\2", 4);
    yard_start(yard);
    mower_do(mower, MOWER_STUCK, MINUTE);
    assert_string_equal(worst_alert(yard), "wheel_slip");
    assert_non_null(strstr(logbook_problem(&yard->logbook), "has version 2, from a newer release"));
    overwrite(yard, 60, "\0\0\0\1", 4);
    mower_do(mower, MOWER_STUCK, MINUTE);
    assert_null(logbook_problem(&yard->logbook));
    assert_string_equal(yard_text(yard, STORY), "alert|wheel_slip|");
}

static void minutes_go_with_age_but_for_those_of_an_alert(void **state)
{
    MOWER_IN("[logbook]\nkeep = 10d\n");
    static const char counts[] =
        "SELECT period_s, count(*) FROM trends WHERE field = 'battery_percent' GROUP BY 1";
    mower_do(mower, MOWER_MOWING, HOUR);
    mower_do(mower, MOWER_STUCK, 10 * MINUTE);
    mower_do(mower, MOWER_DOCKED, 50 * MINUTE);
    yard_stop(yard);
    assert_string_equal(yard_text(yard, counts), "60|120 3600|2 86400|1");
    assert_string_equal(
        yard_text(yard, "SELECT low, round(mean), high FROM trends WHERE period_s = 3600 AND field ="
                        " 'battery_percent' LIMIT 1"),
        "65.0|78.0|90.0");
    yard_wait(yard, 8 * DAY);
    yard_start(yard);
    assert_string_equal(yard_text(yard, counts), "60|37 3600|2 86400|1");
    yard_stop(yard);
    yard_wait(yard, 4 * DAY);
    yard_start(yard);
    assert_string_equal(yard_text(yard, counts), "");
    assert_string_equal(yard_text(yard, "SELECT count(*) FROM tracks UNION ALL SELECT count(*) " RUNS),
                        "0 0");
    assert_int_equal(yard_field(yard, "garden", FIELD_TOTAL_WORKING_TIME_S), 3600);
}

static void the_limit_takes_fine_detail_first(void **state)
{
    MOWER_IN("[logbook]\nlimit = 256KiB\n");
    sqlite3 *db = NULL;
    char path[128];
    snprintf(path, sizeof path, "%s/" LOGBOOK_FILE, yard->folder);
    mow_and_dock(mower, 10 * MINUTE);
    assert_int_equal(yard_number(yard, "SELECT count(*) FROM trends WHERE period_s = 60"), 0);
    assert_int_equal(sqlite3_open(path, &db), SQLITE_OK);
    assert_int_equal(
        logbook_execute(
            db,
            "WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 60000) INSERT INTO trend_sums"
            " SELECT 3600, 1772323200 - (1 + i / 10) * 3600, 1, i % 10, 1, 1, 1, 1 FROM n",
            NULL, NULL),
        SQLITE_OK);
    sqlite3_close(db);
    mow_and_dock(mower, 10 * MINUTE);
    yard_stop(yard);
    struct stat file;
    assert_int_equal(stat(path, &file), 0);
    assert_in_range(file.st_size, 150 * KIB, 256 * KIB);
    assert_string_equal(yard_text(yard, "SELECT detail FROM kept WHERE for_limit"), "hours minutes");
    assert_string_equal(yard_text(yard, "SELECT count(DISTINCT run) FROM tracks"), "2");
}

static void times_are_read_as_people_write_them(void **state)
{
    static const struct {
        const char *text;
        double since_h, until_h; /* From midnight UTC. Summer time begins on this day. */
    } cases[] = {
        { "today", -1, 22 },     { "Yesterday", -25, -1 },        { "2026-03-29", -1, 22 },
        { "14:30", 12.5, 12.5 }, { "2026-03-28 9:00", -16, -16 }, { "2026-03-29T10:00:00Z", 10, 10 },
        { "36h", -21, -21 },     { "1d 1h", -10, -10 },
    };
    usec_t midnight = YARD_START + 28 * DAY;
    struct logbook_selection selection;
    struct error error;
    setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", true);
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        assert_int_equal(logbook_selection_parse(NULL, NULL, cases[i].text, NULL, midnight + 15 * HOUR, 0,
                                                 &selection, &error),
                         0);
        assert_int_equal(selection.since, midnight + (usec_t)(cases[i].since_h * HOUR));
        assert_int_equal(logbook_selection_parse(NULL, NULL, NULL, cases[i].text, midnight + 15 * HOUR, 0,
                                                 &selection, &error),
                         0);
        assert_int_equal(selection.until, midnight + (usec_t)(cases[i].until_h * HOUR));
    }
    for (const char *const *bad = CHOICES("2026-02-30", "2026", "25:00", "", "soon", "-1d", "1/3/26"); *bad;
         bad++)
        assert_int_equal(logbook_selection_parse(NULL, NULL, *bad, NULL, midnight, 0, &selection, &error),
                         -EINVAL);
    assert_int_equal(logbook_selection_parse(NULL, NULL, "1h", "2h", midnight, 0, &selection, &error),
                     -EINVAL);
}

static void mistakes_in_the_sections_are_named(void **state)
{
    static const struct config_mistake mistakes[] = {
        { "[maintenance a]\nevery = 30d\n", 2, "such as 60h, 500km or 200 cycles" },
        { "[maintenance a]\nevery = 500m\n", 2, "such as 60h" },
        { "[maintenance a]\nevery = 0h\n", 2, "such as 60h" },
        { "[maintenance a]\nmessage = Oil it\n", 1, "does not say how often" },
        { "[maintenance a-b]\nevery = 1h\n[maintenance a_b]\nevery = 2 cycles\n", 3, "too like" },
        { "[alert a]\nwhen = battery_percent < 5\n[maintenance A]\nevery = 1h\n", 3, "an [alert] too" },
        { "[logbook]\nlimit = 1KiB\n", 2, "at least 256KiB" },
    };
    assert_config_mistakes(mistakes, LENGTH_OF(mistakes));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_run_holds_its_pauses_and_faults),
        cmocka_unit_test(a_run_ends_in_one_of_four_ways),
        cmocka_unit_test(one_odd_report_is_no_run_and_no_charge),
        cmocka_unit_test(a_gap_is_no_work_and_no_distance),
        cmocka_unit_test(a_robot_that_stays_away_has_its_run_ended),
        cmocka_unit_test(jumps_and_resets_invent_nothing),
        cmocka_unit_test(a_clock_that_starts_in_1970_or_steps_changes_no_length),
        cmocka_unit_test(a_robot_that_stands_for_a_day_goes_nowhere),
        cmocka_unit_test(a_walk_is_measured_by_speed_or_by_gps),
        cmocka_unit_test(hiding_erases_the_past_too),
        cmocka_unit_test(forgetting_leaves_no_byte),
        cmocka_unit_test(maintenance_falls_due_and_starts_anew),
        cmocka_unit_test(damage_costs_only_what_it_hit),
        cmocka_unit_test(a_file_of_a_newer_release_is_left_alone),
        cmocka_unit_test(minutes_go_with_age_but_for_those_of_an_alert),
        cmocka_unit_test(the_limit_takes_fine_detail_first),
        cmocka_unit_test(times_are_read_as_people_write_them),
        cmocka_unit_test(mistakes_in_the_sections_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
