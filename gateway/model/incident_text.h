/* An incident in words. While it is open these tell of the alerts that still count, and then of all. */
#pragma once

#include "gateway/model/incident.h"

/* Such as "Driver undervoltage, 16 joints, and 1 more". It does not name the robot. */
void incident_write_title(struct buffer *out, const struct incident *incident);
/* What is wrong and what to do: a line for each of the worst few. */
void incident_write_text(struct buffer *out, const struct incident *incident);

/* A name such as run_ended as "Run ended". */
void name_write_words(struct buffer *out, const char *name, bool capital);
