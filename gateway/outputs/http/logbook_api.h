/* /api/log and /api/report */
#pragma once

#include "gateway/outputs/http/later.h"
#include "gateway/storage/logbook/selection.h"

struct answer api_answer_log(const struct site *site, const struct request *request);
struct answer api_answer_report(const struct site *site, const struct request *request);

/* For any route of the logbook. Reads `device`, `kind`, `since` and `until`; `length` is as for
 * logbook_selection_parse(). If that fails, it returns false and fills in the answer. */
bool request_selection(const struct site *site, const struct request *request, usec_t length,
                       struct logbook_selection *ret, struct answer *ret_refusal);
/* For a later_writer: the id of the selection's device, or 0 for all. If the logbook does not know it, the
 * answer becomes a 404. */
int find_selected_device(sqlite3 *db, const struct logbook_selection *selection, int64_t *ret,
                         struct answer *answer);
