/* Raw traffic cannot be stripped of one field, so `hide` leaves whole reports out of a flight recording. */
#pragma once

#include "gateway/config/config.h"

/* Whether the device hides its latitude or its longitude. */
bool gps_is_hidden(const struct device_config *config);

/* Whether this kind of report can hold a field that the device hides. */
bool report_type_is_hidden(const struct device_config *config, const struct report_type *type);

/* With any field hidden, a payload is safe only if it decodes to reports that cannot hold one. */
bool payload_is_hidden(const struct device_config *config, const struct payload *payload);
