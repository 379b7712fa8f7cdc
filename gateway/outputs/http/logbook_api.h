/* /api/log and /api/report */
#pragma once

#include "gateway/outputs/http/answer.h"

struct answer api_answer_log(const struct site *site, const struct request *request);
struct answer api_answer_report(const struct site *site, const struct request *request);
