/* What the mower sends once: the end of a task, a fault, a map's outline, a reset. None of it is an alert. */
#include <math.h>

#include "codecs/novabot/faults.h"
#include "codecs/novabot/reports.h"
#include "codecs/novabot/values.h"

#define EARTH_RADIUS_M 6378137
#define METERS_PER_DEGREE (EARTH_RADIUS_M * M_PI / 180)

static const struct word result_words[] = {
    { "failed", CODE(1) },
    { "cancelled", CODE(2) },
    { "finished", CODE(9) },
    { 0 },
};

static const struct key task_result_keys[] = {
    { FIELD_LAST_TASK_RESULT, "work_status", .words = result_words, AS_UNSIGNED },
    { FIELD_LAST_TASK_AREA_M2, "cov_area", AS_NOT_NEGATIVE },
    { FIELD_LAST_TASK_TIME_S, "cov_work_time", AS_MINUTES },
    { FIELD_LAST_TASK_CUTTING_HEIGHT_CM, "target_height", AS_HEIGHT_LEVEL },
    { 0 },
};

static void finish_task_result(struct report *report, const cJSON *body)
{
    novabot_drop_uncounted_time(report, FIELD_LAST_TASK_TIME_S, FIELD_LAST_TASK_AREA_M2);
}

const struct novabot_report novabot_task_result_report = {
    { "report_state_to_server_work", REPORT_OCCASIONAL, TABLES(task_result_keys), .sender = &novabot_mower },
    finish_task_result,
};

/* 0 is no error. */
static const struct key error_event_keys[] = {
    { FIELD_LAST_ERROR, "error_status", .words = novabot_error_words, .whole = true,
      .range = { 1, UINT32_MAX } },
    { 0 },
};

static const struct key error_reply_keys[] = {
    { FIELD_LAST_ERROR, "robot_error_status", .words = novabot_error_words, .whole = true,
      .range = { 1, UINT32_MAX } },
    { 0 },
};

const struct novabot_report novabot_error_event_report = {
    { "report_state_to_server_exception", REPORT_OCCASIONAL, TABLES(error_event_keys),
      .sender = &novabot_mower },
};

/* The form in which real mowers send that event. */
const struct novabot_report novabot_error_reply_report = {
    { "report_state_to_server_exception_respond", REPORT_OCCASIONAL, TABLES(error_reply_keys),
      .sender = &novabot_mower },
};

struct place {
    double latitude;
    double longitude;
};

static bool read_place(const cJSON *point, struct place *ret)
{
    *ret = (struct place){ novabot_number(point, "latitude"), novabot_number(point, "longitude") };
    if (isnan(ret->latitude) || isnan(ret->longitude))
        *ret = (struct place){ novabot_number(point, "lat"), novabot_number(point, "lng") };
    return is_valid_position(ret->latitude, ret->longitude);
}

/* The shoelace formula, on a plane about the first point. That point is the origin, so the two edges that
 * touch it add nothing. */
static void finish_outline(struct report *report, const cJSON *body)
{
    const cJSON *points = json_member(body, "map_position");
    if (!cJSON_IsArray(points))
        return;

    size_t count = 0;
    struct place origin = { 0 };
    struct place previous = { 0 };
    double twice_square_degrees = 0;
    for (const cJSON *point = points->child; point; point = point->next) {
        struct place place;
        if (!read_place(point, &place))
            continue;
        outline_add(&report->outline, place.latitude, place.longitude);
        if (count++ == 0)
            origin = place;
        struct place offset = { place.latitude - origin.latitude, place.longitude - origin.longitude };
        twice_square_degrees += previous.longitude * offset.latitude - offset.longitude * previous.latitude;
        previous = offset;
    }

    const char *name = json_member_text(body, "map_name");
    report->outline.name = name ? report_keep_text(report, name, strlen(name)) : NULL;

    double scale = METERS_PER_DEGREE * METERS_PER_DEGREE * cos(origin.latitude * M_PI / 180);
    report_set_number(report, FIELD_OUTLINE_POINT_COUNT, (double)count);
    if (count >= 3)
        report_set_number(report, FIELD_OUTLINE_AREA_M2, fabs(twice_square_degrees) / 2 * scale);
    else
        report_remove(report, FIELD_OUTLINE_AREA_M2, PART_WHOLE);
}

static const struct key outline_keys[] = { { FIELD_OUTLINE_POINT_COUNT }, { FIELD_OUTLINE_AREA_M2 }, { 0 } };

const struct novabot_report novabot_outline_report = {
    { "report_state_map_outline", REPORT_OCCASIONAL, TABLES(outline_keys), .sender = &novabot_mower },
    finish_outline,
};

static void finish_unbind(struct report *report, const cJSON *body)
{
    report_set_number(report, FIELD_UNBOUND, 1);
}

static const struct key unbind_keys[] = { { FIELD_UNBOUND }, { 0 } };

const struct novabot_report novabot_unbind_report = {
    { "report_state_unbind", REPORT_OCCASIONAL, TABLES(unbind_keys), .sender = &novabot_mower },
    finish_unbind,
    .any_body = true,
};
