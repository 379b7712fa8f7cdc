/* Makes the HTTP request that each type of destination wants. All of a notice's text goes into a JSON body,
 * and none into a header. Pure. */
#pragma once

#include "base/json_read.h"
#include "gateway/config/destination.h"
#include "gateway/outputs/notify/http_client.h"

/* It adds the links to the notice. `wall` is the time of this attempt. */
void format_notice(struct http_request *request, const struct notify_config *destination, cJSON *notice,
                   usec_t wall);
/* A sign of life: a ping for a webhook, and for ntfy a delayed message that replaces the one before. With no
 * watchdog, it takes that message back. */
void format_watchdog(struct http_request *request, const struct notify_config *destination,
                     const struct config *config, const char *id, usec_t wall);
