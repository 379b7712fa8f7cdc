/* Sets the fields that the gateway works out itself: those of codecs/derived.h. */
#pragma once

#include "gateway/model/device.h"

/* A value stays until it is set again, and NaN clears it. A make that lacks the field is left alone. An
 * observer may call this from any of its functions: rules and observers learn of the change afterwards, from
 * the loop. A number that is set during a report goes out with the next one.
 *
 * The store does not keep these values. After a restart, set them again in added() or recalled(). */
void device_set_number(struct device *device, enum field_id field, double number);

/* For this folder. What returns unsigned gives bits of enum change. */

/* Works out the model's own fields from the state. */
unsigned derived_update(struct device *device);
/* The same once a report is merged, with the changes that it made. */
unsigned derived_take_report(struct device *device, const struct report *report, unsigned changes);
/* The changes of device_set_number() that the observers have not been told of. */
unsigned derived_take_untold(struct device *device);
