/* Hands an answer to libmicrohttpd. */
#pragma once

#include "gateway/outputs/http/answer.h"
#include "gateway/outputs/http/mhd.h"

/* Frees the answer's body. */
enum MHD_Result response_queue(struct MHD_Connection *connection, const char *method, struct answer *answer);
