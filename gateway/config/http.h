/* [http] */
#pragma once

#include "gateway/config/section_kind.h"

extern const struct section_kind http_section;

/* Whether `trusted_proxies` has this numeric address, which may be NULL. */
bool http_trusts_proxy(const struct config *config, const char *peer);
