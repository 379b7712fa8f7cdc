/* An incident as JSON: as it is published, and as it is kept in the device's snapshot. */
#pragma once

#include "gateway/model/incident.h"

/* The whole payload of <device>/incident. */
void device_write_incident(struct buffer *out, const struct device *device);
/* Writes the member `alerts` into an open object. */
void incident_put_alerts(struct buffer *out, const struct incident *incident);

/* For the snapshot. Restore the alerts first. A device that has an incident keeps it. */
void incident_put_snapshot(struct buffer *out, const struct device *device);
void incident_restore(struct device *device, const cJSON *snapshot);
