#include "gateway/outputs/http/page_routes.h"

#include <stdio.h>

#include "gateway/config/values.h"
#include "gateway/outputs/http/page_queries.h"

#define FLEET_SPAN_MAX_MS (HOUR * 24 * 8 / MILLISECOND)
#define TIME_MAX_MS (INT64_C(1) << 43)

static const struct page_route {
    const char *path;
    later_writer *write;
    bool of_one_device;
} routes[] = {
    { "/page/entries", page_write_entries },           { "/page/notes", page_write_notes },
    { "/page/trends", page_write_trends, true },       { "/page/ground", page_write_ground, true },
    { "/page/recording", page_write_recording, true },
};

static bool read_list(const char *text, const char *characters, char *list, size_t size)
{
    text = text ? text : "";
    return !text[strspn(text, characters)] && (size_t)snprintf(list, size, ",%s,", text) < size;
}

static bool read_number(const char *text, int64_t max, int64_t *ret)
{
    return !text || text_to_integer(text, 0, max, ret);
}

static bool read_query(const struct request *request, struct page_query *query)
{
    const char *kind = request_parameter(request, "kind");
    return read_list(request_parameter(request, "devices"), NAME_CHARACTERS ",", query->devices,
                     sizeof query->devices) &&
           read_list(request_parameter(request, "fields"), NAME_CHARACTERS ",", query->fields,
                     sizeof query->fields) &&
           read_list(request_parameter(request, "runs"), DIGITS ",", query->runs, sizeof query->runs) &&
           (size_t)snprintf(query->kind, sizeof query->kind, "%s", kind ? kind : "") < sizeof query->kind &&
           read_number(request_parameter(request, "since"), TIME_MAX_MS, &query->since) &&
           read_number(request_parameter(request, "until"), TIME_MAX_MS, &query->until) &&
           read_number(request_parameter(request, "limit"), PAGE_ENTRIES_MAX, &query->limit) &&
           read_number(request_parameter(request, "alert"), INT64_MAX, &query->alert) &&
           query->since <= query->until;
}

/* Those of the whole robot, also the ones that it does not send just now. */
static void list_fields(const struct layout *layout, char *list, size_t size)
{
    size_t length = 1;
    for (size_t i = 0; i < layout->slot_count; i++) {
        const struct field *field = &catalogue[layout->slots[i].ref.field];
        if (layout->slots[i].ref.part == PART_WHOLE && field->type == TYPE_NUMBER &&
            length + strlen(field->name) + 2 <= size)
            length += (size_t)snprintf(list + length, size - length, "%s,", field->name);
    }
}

static struct answer answer_route(const struct site *site, const struct request *request,
                                  const struct page_route *route)
{
    struct page_query query = { .limit = PAGE_ENTRIES_MAX };
    if (!read_query(request, &query))
        return text_answer(400,
                           "This is not a query that the status page makes. Programs should use /api/log.");
    const char *name = request_parameter(request, "devices");
    const struct device *device = name ? fleet_find(site->fleet, name) : NULL;
    if (route->of_one_device && !device)
        return text_answer(404, "There is no such device.");
    if (!device && query.until - query.since > FLEET_SPAN_MAX_MS)
        return text_answer(400, "A range of more than a week takes one device.");
    /* The file may be from before the field was hidden. */
    if (route->write == page_write_recording && device && device->config->hidden_count > 0)
        return text_answer(403, "This robot hides fields, so its recordings are not handed out.");
    if (device && !request_parameter(request, "fields"))
        list_fields(device->layout, query.fields, sizeof query.fields);
    snprintf(query.recordings, sizeof query.recordings, "%s/recordings", site->fleet->config->state_dir);
    return answer_later(site, route->write, &query, sizeof query);
}

bool page_answer_from_logbook(const struct site *site, const struct request *request, struct answer *ret)
{
    for (size_t i = 0; i < LENGTH_OF(routes); i++) {
        if (same_text(request->path, routes[i].path)) {
            *ret = answer_route(site, request, &routes[i]);
            return true;
        }
    }
    return false;
}
