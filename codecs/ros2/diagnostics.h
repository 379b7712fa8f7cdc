/* diagnostic_msgs/DiagnosticArray, as alerts. */
#pragma once

#include "codecs/ros.h"

extern const struct report_type ros2_diagnostics_report;
extern const struct fault ros2_diagnostic_faults[];

/* Gives no report unless the whole sample is sound. */
int ros2_decode_diagnostics(const struct payload *payload, struct sink *sink);
/* Blanks each status's hardware id and values, which are free text that no alert needs. */
bool ros2_censor_diagnostics(const struct payload *payload, uint8_t *copy);
