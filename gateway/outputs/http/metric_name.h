/* How a field is named in Prometheus. A name is public for ever, so it follows from the field's own row in
 * the catalogue and from nothing else. Pure. */
#pragma once

#include "codecs/catalogue.h"

#define METRIC_PREFIX "robot2mqtt_"
#define METRIC_NAME_MAX (FIELD_NAME_MAX + 64)

/* False for a text that is an id: each new value would leave a series behind. */
bool field_has_metric(enum field_id field);

/* Returns `name`. All parts share one name, and the whole robot has another, so that no sum counts twice. */
const char *metric_name(struct field_ref ref, char name[METRIC_NAME_MAX]);

bool metric_is_counter(enum field_id field);

/* A number of the field in the metric's base unit, and the decimals that keep all of its digits. */
double metric_value(enum field_id field, double number);
unsigned metric_decimals(enum field_id field);
