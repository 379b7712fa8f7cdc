#include "gateway/outputs/http/logbook_api.h"

#include "base/json_write.h"
#include "gateway/config/values.h"
#include "gateway/outputs/http/later.h"
#include "gateway/storage/logbook/entries.h"
#include "gateway/storage/logbook/report.h"

#define ENTRIES_DEFAULT 1000
#define ENTRIES_MAX 10000

struct log_arguments {
    struct logbook_selection selection;
    int64_t limit;
    int64_t after;
};

struct listing {
    struct buffer *out;
    int64_t room;
    int64_t last;
    bool more;
};

/* `length` is as for logbook_selection_parse(). */
static int read_selection(const struct site *site, const struct request *request, usec_t length,
                          struct logbook_selection *ret, struct error *error)
{
    return logbook_selection_parse(request_parameter(request, "device"), request_parameter(request, "kind"),
                                   request_parameter(request, "since"), request_parameter(request, "until"),
                                   site->fleet->clock->wall, length, ret, error);
}

/* The id of the selection's device, or 0 for all. If the logbook does not know it, the answer becomes a 404.
 */
static int find_selected_device(sqlite3 *db, const struct logbook_selection *selection, int64_t *ret,
                                struct answer *answer)
{
    *ret = 0;
    int status = selection->device[0] ? logbook_find_device(db, selection->device, ret) : SQLITE_OK;
    if (status == SQLITE_OK && selection->device[0] && *ret == 0)
        later_refuse(answer, 404, "The logbook has no such device. /api/report lists them.");
    return status;
}

static bool list_entry(void *context, const struct logbook_entry *entry)
{
    struct listing *listing = context;
    listing->more = listing->room-- == 0;
    if (listing->more)
        return false;
    json_open(listing->out, NULL, '{');
    entry_put_json(listing->out, entry, ENTRY_ID);
    json_close(listing->out, '}');
    listing->last = (int64_t)entry->numbers[ENTRY_ID];
    return true;
}

static int write_log(sqlite3 *db, const void *context, struct answer *answer)
{
    const struct log_arguments *arguments = context;
    const struct logbook_selection *selection = &arguments->selection;
    struct entry_filter filter = { 0, selection->kind, selection->since, selection->until, arguments->after };
    struct listing listing = { &answer->body, arguments->limit };
    struct kept kept;
    int status = find_selected_device(db, selection, &filter.device, answer);
    if (status != SQLITE_OK || answer->status != 200 || (status = kept_read(db, &kept)) != SQLITE_OK)
        return status;
    json_open(listing.out, NULL, '{');
    json_open(listing.out, "entries", '[');
    status = entries_each(db, &filter, list_entry, &listing);
    json_close(listing.out, ']');
    if (listing.more)
        json_put_integer(listing.out, "after", listing.last);
    kept_put_json(listing.out, &kept);
    json_close(listing.out, '}');
    return status;
}

struct answer api_answer_log(const struct site *site, const struct request *request)
{
    struct log_arguments arguments = { .limit = ENTRIES_DEFAULT };
    struct error error;
    const char *limit = request_parameter(request, "limit");
    const char *after = request_parameter(request, "after");
    if (limit && !text_to_integer(limit, 1, ENTRIES_MAX, &arguments.limit))
        return text_answer(400, "`limit` is a whole number from 1 to 10000");
    if (after && !text_to_integer(after, 0, INT64_MAX, &arguments.after))
        return text_answer(400, "`after` is the `after` of the last answer");
    if (read_selection(site, request, 0, &arguments.selection, &error) < 0)
        return text_answer(400, error.message);
    return answer_later(site, write_log, &arguments, sizeof arguments);
}

static int write_report(sqlite3 *db, const void *selection, struct answer *answer)
{
    CLEANUP(fleet_report_done) struct fleet_report report = { 0 };
    struct buffer *out = &answer->body;
    int64_t device = 0;
    int status = find_selected_device(db, selection, &device, answer);
    if (status != SQLITE_OK || answer->status != 200 ||
        (status = fleet_report_read(db, selection, device, &report)) != SQLITE_OK)
        return status;
    json_open(out, NULL, '{');
    json_put_time(out, "since", report.since);
    json_put_time(out, "until", report.until);
    json_open(out, "devices", '[');
    for (size_t i = 0; i < report.count; i++) {
        json_open(out, NULL, '{');
        robot_report_put_json(out, &report, &report.robots[i]);
        json_close(out, '}');
    }
    json_close(out, ']');
    kept_put_json(out, &report.kept);
    json_close(out, '}');
    return SQLITE_OK;
}

struct answer api_answer_report(const struct site *site, const struct request *request)
{
    struct logbook_selection selection;
    struct error error;
    if (read_selection(site, request, REPORT_LENGTH, &selection, &error) < 0)
        return text_answer(400, error.message);
    return answer_later(site, write_report, &selection, sizeof selection);
}
