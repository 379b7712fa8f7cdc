/* A device as JSON, the same for MQTT and for HTTP. */
#pragma once

#include "gateway/model/device.h"

/* These write members into an open object. */
void device_put_fields(struct buffer *out, const struct device *device);
void device_put_last_position(struct buffer *out, const struct device *device);
void device_put_alert_list(struct buffer *out, const struct device *device);

/* These write a whole payload. */
void device_write_state(struct buffer *out, const struct device *device);
void device_write_info(struct buffer *out, const struct device *device);
void device_write_alerts(struct buffer *out, const struct device *device);
void device_write_telemetry(struct buffer *out, const struct device *device, const struct report *report);
