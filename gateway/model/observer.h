/* How links, outputs and the store follow the fleet. */
#pragma once

#include "base/json_read.h"
#include "gateway/model/device.h"

struct event;

enum change {
    CHANGED_NUMBERS = 1 << 0,  /* A number, or only the state's time. */
    CHANGED_WORDS = 1 << 1,    /* A word, a flag or a text. */
    CHANGED_SEEN = 1 << 2,     /* A field came for the first time. */
    CHANGED_IDENTITY = 1 << 3, /* The type, or a text such as the model or a version. */
    CHANGED_ALERTS = 1 << 4,
    CHANGED_PRESENCE = 1 << 5,
    CHANGED_INCIDENT = 1 << 6,
    CHANGED_MUTE = 1 << 7,
};

enum incident_change {
    INCIDENT_OPENED,
    INCIDENT_WORSENED,
    INCIDENT_UPDATED,      /* Alerts joined or left, and it is no worse for that. */
    INCIDENT_ACKNOWLEDGED, /* This goes for each alert that is active now. */
    INCIDENT_CLOSED,
};

enum removal {
    REMOVAL_SHUTDOWN,
    REMOVAL_UNCONFIGURED, /* It is no longer in the configuration, and may come back. */
    REMOVAL_FORGOTTEN,    /* No trace of it may stay. */
};

/* Embed one in its owner. Any function may be NULL. None may add or remove a device. */
struct observer {
    /* Bytes that the observer gets in each device, zeroed: see device_attachment(). */
    size_t attachment_size;

    void (*added)(struct observer *observer, struct device *device);
    void (*removed)(struct observer *observer, struct device *device, enum removal why);
    /* For each device that stays through a reload. `before` lasts only for the call. */
    void (*reconfigured)(struct observer *observer, struct device *device,
                         const struct device_config *before);

    /* A raw payload, before it is decoded. */
    void (*traffic)(struct observer *observer, struct device *device, const struct payload *payload);
    /* The same from a robot that is not in the fleet, and that this payload did not get into it. */
    void (*unknown_device)(struct observer *observer, const struct make_config *make, const char *serial,
                           const struct payload *payload);
    /* Once it is merged into the state. Hidden fields are marked as removed. */
    void (*report)(struct observer *observer, struct device *device, const struct report *report);
    void (*reply)(struct observer *observer, struct device *device, const struct reply *reply);
    /* `device` is NULL for input from a robot that is not in the fleet. */
    void (*refused)(struct observer *observer, struct device *device, enum refusal cause, const char *reason);
    /* Once for all that a report or a timer did. `changes` holds bits of enum change. */
    void (*changed)(struct observer *observer, struct device *device, unsigned changes);

    /* May add members to an event's open JSON object. */
    void (*annotate)(struct observer *observer, struct device *device, const struct event *event,
                     struct buffer *json);
    void (*event)(struct observer *observer, struct device *device, const struct event *event);
    /* device_incident() has the incident. It comes with no event. */
    void (*incident)(struct observer *observer, struct device *device, enum incident_change change);

    /* May add members to the device's snapshot, and gets them back after added() in a later run.
     * `same_robot` is false if another robot has taken the name. */
    void (*remember)(struct observer *observer, const struct device *device, struct buffer *json);
    void (*recalled)(struct observer *observer, struct device *device, const cJSON *snapshot,
                     bool same_robot);
    /* After removed() and the device's last snapshot: free what remember() needed. */
    void (*released)(struct observer *observer, struct device *device);

    bool own_only; /* It is told nothing of followed robots, whose attachments stay zeroed. */

    size_t attachment_offset;
    struct observer *next;
};

static inline void *device_attachment(const struct device *device, const struct observer *observer)
{
    return (char *)device + observer->attachment_offset;
}
