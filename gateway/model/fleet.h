/* All devices, and their observers. */
#pragma once

#include "base/json_read.h"
#include "gateway/model/observer.h"

/* Where snapshots outlive a restart: see snapshot.h. Embed one in its owner. */
struct snapshot_store {
    /* What an earlier run knew of a device, or NULL. The caller frees it. */
    cJSON *(*load)(struct snapshot_store *store, const char *name);
    void (*save)(struct snapshot_store *store, struct device *device, bool may_wait);
};

/* What the robots of one codec share. */
struct fleet_make {
    const struct codec *codec;
    struct layout *layout; /* NULL until its first device. */
    bool unheard;          /* See fleet_set_hearing(). */
};

struct fleet {
    struct clock *clock;
    const struct config *config;

    struct device **devices; /* By name. */
    size_t device_count;
    size_t online_count;
    size_t followed_count; /* The two above count these too. */

    const struct payload *decoding; /* Whose reports are being applied. NULL between payloads. */
    uint64_t received;
    uint64_t refused[REFUSAL_COUNT];

    /* Event ids are the run's id and a count, so none is ever used twice, even if the store is lost. */
    char run_id[24];
    uint64_t event_count;
    uint64_t incident_count;

    struct snapshot_store *snapshots; /* May be NULL. */
    struct observer *observers;
    size_t device_size; /* With the observers' attachments. */
    struct fleet_make makes[CODECS_MAX];
};

/* The configuration must last until the next fleet_configure(), or fleet_done(). */
void fleet_init(struct fleet *fleet, struct clock *clock, const struct config *config, const char *run_id);

/* Only before the first device is added. Observers are told in the order they came. */
void fleet_observe(struct fleet *fleet, struct observer *observer);

/* The index of the first device whose name comes after this one, which need not be in the fleet. */
size_t fleet_place_after(const struct fleet *fleet, const char *name);
struct device *fleet_find(const struct fleet *fleet, const char *name);
struct device *fleet_find_serial(const struct fleet *fleet, const struct codec *codec, const char *serial);

/* Adds the make if it is new. */
struct fleet_make *fleet_make(struct fleet *fleet, const struct codec *codec);

/* The name of a discovered robot. Returns `name`. */
const char *device_name_for_serial(const char *serial, char name[SERIAL_MAX + 1]);

/* The name of the gateway that talks to the robot. */
static inline const char *device_gateway(const struct device *device)
{
    return device_is_followed(device) ? device->config->gateway : device->fleet->config->name;
}

static inline size_t fleet_own_count(const struct fleet *fleet)
{
    return fleet->device_count - fleet->followed_count;
}
size_t fleet_own_online_count(const struct fleet *fleet);

/* Has the device's snapshot stored, in one transaction with the messages that are queued now. For an observer
 * whose part of it has changed. */
void device_request_save(struct device *device);
/* The same for a change that no queued message goes with. A large fleet's are stored a few at a time. */
void device_request_save_soon(struct device *device);

/* Counts refused input, and tells the observers. `device` may be NULL. */
void fleet_refuse(struct fleet *fleet, struct device *device, enum refusal cause, const char *reason);
uint64_t fleet_refused_total(const struct fleet *fleet);

#define FOR_EACH_DEVICE(each, fleet)                                                                 \
    for (struct device **each##_at = (fleet)->devices, *(each) = NULL;                               \
         each##_at && each##_at < (fleet)->devices + (fleet)->device_count && ((each) = *each##_at); \
         each##_at++)

#define FOR_EACH_LOCAL_DEVICE(each, fleet) \
    FOR_EACH_DEVICE(each, fleet)           \
        if (!device_is_followed(each))
