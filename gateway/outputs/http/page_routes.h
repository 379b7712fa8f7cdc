/* The paths below /page/ that are answered from the logbook. */
#pragma once

#include "gateway/outputs/http/answer.h"

/* False if the path is none of them. */
bool page_answer_from_logbook(const struct site *site, const struct request *request, struct answer *ret);
