/* What each request is answered with. It knows no socket and no HTTP library. */
#pragma once

#include "gateway/outputs/http/answer.h"

bool method_only_reads(const char *method);

/* The caller frees the body. */
struct answer site_answer(const struct site *site, const struct request *request);
