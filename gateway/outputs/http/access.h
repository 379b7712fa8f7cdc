/* Who may be answered. Pure. A header that the request lacks is NULL. */
#pragma once

#include "gateway/config/config.h"

/* A web page elsewhere can point a name of its own at our address, and then read us as its own site (DNS
 * rebinding). So a request must call us by an address, localhost, the machine's name, or one of `hosts`. */
bool host_is_ours(const char *header, const char *machine, const struct text_list *hosts);

/* Whether an Authorization header has the token: as Bearer, or as the password of Basic with any user. */
bool authorization_has_token(const char *header, const char *token);
