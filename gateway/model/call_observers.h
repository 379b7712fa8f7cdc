/* Private to this folder. */
#pragma once

#include "gateway/model/observer.h"

static inline bool observer_is_for(const struct observer *observer, const struct device *device)
{
    return !observer->own_only || !device || !device_is_followed(device);
}

/* Calls one function of each observer. The subject is a device, NULL, or a make. */
#define CALL_OBSERVERS(fleet, function, subject, ...)                                                          \
    for (struct observer *each = (fleet)->observers; each; each = each->next)                                  \
        if (each->function &&                                                                                \
            observer_is_for(each, _Generic(subject, const struct make_config *: NULL, default: subject))) \
    each->function(each, subject, ##__VA_ARGS__)
