#include "gateway/storage/logbook/statements.h"

#define TOTALS "total_working_time_s, total_distance_m, total_area_m2, total_runs, total_charge_cycles"
#define OPEN(kind) " device = ?1 AND kind = " kind " AND end_ms IS NULL"
#define IF_OPEN " ON CONFLICT (device, kind, ifnull(code, ''), ifnull(component, '')) WHERE end_ms IS NULL"
#define OWN_RUNS "(SELECT id FROM entries WHERE device = ?1 AND kind = 'run')"

/* The first test spares each later start the search. */
#define NEWLY_HIDDEN "?2 IS NOT (SELECT hidden FROM devices WHERE id = ?1)"
#define HIDES(name) "instr(?2, '," name ",')"
#define HIDES_GPS "(" HIDES("latitude") " OR " HIDES("longitude") ")"
#define HIDES_MAP "(" HIDES("x_m") " OR " HIDES("y_m") ")"
#define ERASE(columns, hidden) \
    "UPDATE entries SET " columns " WHERE " NEWLY_HIDDEN " AND " hidden " AND device = ?1;"

/* An alert that began before the clock was set, in an earlier run, has no known length. */
#define ALERT_END \
    "end_ms = CASE WHEN start_ms < 1767225600000 AND id <= ?20 THEN start_ms ELSE max(start_ms, ?2) END"

/* clang-format off */
const struct statement_text statements[STATEMENT_COUNT] = {
    [PICK_DEVICE] = {
        "INSERT INTO devices (name) SELECT ?2 WHERE NOT EXISTS (SELECT 1 FROM devices WHERE name = ?2);"
        "SELECT id FROM devices WHERE name = ?2" },

    /* Another robot that has taken the name starts its totals anew. */
    [CLAIM_DEVICE] = {
        "DELETE FROM services WHERE device = ?1 AND ?3 != (SELECT robot FROM devices WHERE id = ?1);"
        "UPDATE entries SET end_ms = max(start_ms, ifnull((SELECT last_heard_ms FROM devices WHERE id = ?1), 0)),"
        " result = iif(kind = 'run', 'unknown', NULL) WHERE device = ?1 AND end_ms IS NULL AND kind != 'alert'"
        " AND ?3 != (SELECT robot FROM devices WHERE id = ?1);"
        "UPDATE devices SET (device_type, robot, first_heard_ms, last_heard_ms, " TOTALS ", resume) ="
        " (?2, ?3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL) WHERE id = ?1 AND robot IS NOT ?3" },
    [LOAD_SERVICES] = {
        "SELECT name, total_working_time_s, total_distance_m, total_charge_cycles, max(id) FROM services"
        " WHERE device = ?1 GROUP BY name" },
    [LOAD_DEVICE] = { "SELECT " TOTALS ", resume FROM devices WHERE id = ?1" },
    [SAVE_DEVICE] = {
        "UPDATE devices SET (device_type, last_heard_ms, " TOTALS ", resume) = (?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9),"
        " first_heard_ms = iif(first_heard_ms >= 1767225600000, first_heard_ms, ?3), robot = ifnull(robot, ?10)"
        " WHERE id = ?1; SELECT " TOTALS " FROM devices WHERE id = ?1" },
    [HIDE_FIELDS] = {
        ERASE("latitude = NULL, longitude = NULL", HIDES_GPS)
        ERASE("x_m = NULL, y_m = NULL", HIDES_MAP)
        ERASE("battery_start_percent = NULL, battery_end_percent = NULL", HIDES("battery_percent"))
        ERASE("battery_temperature_max_c = NULL", HIDES("battery_temperature_c"))
        ERASE("area_m2 = NULL", "(" HIDES("mowed_area_m2") " OR " HIDES("cleaned_area_m2") ")")
        ERASE("zone = NULL", HIDES("zone"))
        ERASE("task = NULL", "(" HIDES("navigation_task") " OR " HIDES("current_zones") ")")
        "DELETE FROM tracks WHERE " NEWLY_HIDDEN " AND (" HIDES_GPS " OR " HIDES_MAP ")"
        " AND iif(frame = 'gps', " HIDES_GPS ", " HIDES_MAP ") AND run IN " OWN_RUNS ";"
        "DELETE FROM outlines WHERE " HIDES_GPS " AND device = ?1;"
        "DELETE FROM alignments WHERE (" HIDES_GPS " OR " HIDES_MAP ") AND device = ?1;"
        "DELETE FROM trend_sums WHERE " NEWLY_HIDDEN " AND ?2 != ',' AND device = ?1"
        " AND (SELECT first_heard_ms FROM devices WHERE id = ?1) IS NOT NULL"
        " AND field IN (SELECT id FROM fields WHERE instr(?2, ',' || name || ','));"
        "UPDATE devices SET hidden = ?2 WHERE id = ?1 AND hidden IS NOT ?2",
        .erases = true },
    [FORGET_DEVICE] = {
        "DELETE FROM tracks WHERE run IN " OWN_RUNS ";"
        "DELETE FROM entries WHERE device = ?1; DELETE FROM outlines WHERE device = ?1;"
        "DELETE FROM alignments WHERE device = ?1;"
        "DELETE FROM trend_sums WHERE device = ?1; DELETE FROM usage WHERE device = ?1;"
        "DELETE FROM services WHERE device = ?1; DELETE FROM maintenance WHERE device = ?1;"
        "DELETE FROM devices WHERE id = ?1",
        .erases = true },

    [PUT_RUN] = {
        "INSERT INTO entries (device, kind, start_ms, working_s, distance_m, area_m2, battery_start_percent,"
        " battery_end_percent, alert_count, zone, task) VALUES (?1, 'run', ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)"
        IF_OPEN " DO UPDATE SET (start_ms, working_s, distance_m, area_m2, battery_start_percent,"
        " battery_end_percent, alert_count, zone, task) = (?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)" },
    [PUT_CHARGE] = {
        "INSERT INTO entries (device, kind, start_ms, battery_start_percent, battery_end_percent,"
        " battery_temperature_max_c) VALUES (?1, 'charge', ?2, ?3, ?4, ?5)" IF_OPEN " DO UPDATE SET"
        " (start_ms, battery_start_percent, battery_end_percent, battery_temperature_max_c) = (?2, ?3, ?4, ?5)" },
    [END_ENTRY] = {
        "UPDATE entries SET end_ms = max(start_ms, ?3), result = ?4 WHERE" OPEN("?2") " RETURNING kind, id" },
    [PUT_TRACK] = {
        "INSERT INTO tracks SELECT id, ifnull((SELECT max(part) FROM tracks WHERE run = entries.id), 0) + 1,"
        " ?2, ?3 FROM entries WHERE" OPEN("'run'"),
        .is_detail = true },
    [PUT_OUTLINE] = {
        "INSERT INTO outlines VALUES (?1, ?2, ?3, ?4) ON CONFLICT (device, name)"
        " DO UPDATE SET time_ms = ?3, points = ?4 WHERE points != ?4;"
        "DELETE FROM outlines WHERE device = ?1 AND name NOT IN"
        " (SELECT name FROM outlines WHERE device = ?1 ORDER BY time_ms DESC LIMIT 16)",
        .is_detail = true },
    [PUT_ALIGNMENT] = { "INSERT OR REPLACE INTO alignments VALUES (?1, ?2, ?3)", .is_detail = true },

    [BEGIN_GAP] = {
        "INSERT INTO entries (device, kind, start_ms, cause) VALUES (?1, 'gap', ?2, ?3)" IF_OPEN " DO NOTHING" },
    [END_GAP] = { "UPDATE entries SET end_ms = max(start_ms, ?2) WHERE" OPEN("'gap'") },
    [ADD_GAP] = { "INSERT INTO entries (device, kind, start_ms, end_ms, cause) VALUES (?1, 'gap', ?2, ?3, ?4)" },

    /* One that is open already has grown worse, or outlived a restart. */
    [PUT_ALERT] = {
        "INSERT INTO entries (device, kind, start_ms, code, component, name, severity, message, latitude,"
        " longitude, x_m, y_m, recording, cause)"
        " VALUES (?1, 'alert', ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13)"
        IF_OPEN " DO UPDATE SET (name, severity, message, recording) = (?5, ?6, ?7, ifnull(recording, ?12))" },
    [END_ALERT] = { "UPDATE entries SET " ALERT_END " WHERE" OPEN("'alert'") " AND ifnull(code, '') = ?3"
                    " AND component IS ?4" },
    [END_ALERTS] = { "UPDATE entries SET " ALERT_END " WHERE" OPEN("'alert'")
                     " AND NOT instr(?3, char(10) || code || char(9) || ifnull(component, '') || char(10))" },
    [ACKNOWLEDGE] = { "UPDATE entries SET acknowledged_ms = max(start_ms, ?2) WHERE" OPEN("'alert'")
                      " AND acknowledged_ms IS NULL" },

    [ADD_TREND] = {
        "INSERT INTO trend_sums VALUES (?2, ?3 / ?2 * ?2, ?1, ?4, ?5, ?6, ?7, ?8) ON CONFLICT DO UPDATE SET"
        " low = min(low, ?5), high = max(high, ?6), sum = sum + ?7, samples = samples + ?8",
        .each_period = true, .is_detail = true },
    [ADD_USAGE] = {
        "INSERT INTO usage VALUES (?2, ?3 / ?2 * ?2, ?1, ?4, ?5, ?6, ?7, ?8, ?9, ?10) ON CONFLICT DO UPDATE SET"
        " working_s = working_s + ?4, charging_s = charging_s + ?5, stopped_s = stopped_s + ?6,"
        " distance_m = distance_m + ?7, area_m2 = area_m2 + ?8, charged_percent = charged_percent + ?9,"
        " used_percent = used_percent + ?10",
        .each_period = true },
    [ADD_SERVICE] = { "INSERT INTO services VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6) RETURNING name" },
    [PUT_MAINTENANCE] = {
        "INSERT INTO maintenance VALUES (?1, ?2, ?3, ?4)"
        " ON CONFLICT DO UPDATE SET total = ?3, every = ?4 WHERE (total, every) != (?3, ?4)" },
    [END_MAINTENANCE] = { "DELETE FROM maintenance WHERE device = ?1 AND NOT instr(?2, ',' || name || ',')" },
    [SHIFT_ENTRIES] = {
        "UPDATE entries SET start_ms = start_ms + ?2, end_ms = end_ms + ?2, acknowledged_ms = acknowledged_ms + ?2"
        " WHERE id > ?20 AND (?3 OR end_ms IS NULL)" },
};
/* clang-format on */
