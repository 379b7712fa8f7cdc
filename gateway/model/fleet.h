/* All devices, and the one way in for what robots send. It does no input or output itself. */
#pragma once

#include "base/json_read.h"
#include "gateway/model/observer.h"

#define CODECS_MAX 32

struct fleet {
    struct clock *clock;
    const struct config *config;

    struct device **devices; /* By name. */
    size_t device_count;
    size_t online_count;

    const struct payload *decoding; /* Whose reports are being applied. NULL between payloads. */
    uint64_t received;
    uint64_t refused[REFUSAL_COUNT];

    /* Event ids are the run's id and a count, so none is ever used twice, even if the store is lost. */
    char run_id[24];
    uint64_t event_count;

    /* Gives what an earlier run knew of a device (see snapshot.h), or NULL. The caller frees it. May be NULL.
     */
    cJSON *(*recall)(void *context, const char *name);
    void *recall_context;

    struct observer *observers;
    size_t attachments_size;
    struct layout *layouts[CODECS_MAX];
};

/* The configuration must last until the next fleet_configure(), or fleet_done(). */
void fleet_init(struct fleet *fleet, struct clock *clock, const struct config *config, const char *run_id);
void fleet_done(struct fleet *fleet);

/* Only before the first device is added. Observers are told in the order they came. */
void fleet_observe(struct fleet *fleet, struct observer *observer);

/* Adds, changes and removes devices to fit the configuration. The others are not disturbed. */
int fleet_configure(struct fleet *fleet, const struct config *config);
/* Adds one device, in a fleet that is never configured. Its name must be free, and `config` must last. */
int fleet_add(struct fleet *fleet, const struct device_config *config, struct device **ret);
/* Adds a robot that has no section. Fails with -EPERM unless its make is discovered and its shard is ours. */
int fleet_discover(struct fleet *fleet, const struct codec *codec, const char *serial, struct device **ret);
void fleet_remove(struct fleet *fleet, struct device *device, enum removal why);
/* Marks every device offline without an event: it is the gateway that stops, not the robots. */
void fleet_stop(struct fleet *fleet);
/* No device goes offline from now on, because nobody listens: a recording has ended, or the links are shut.
 */
void fleet_suspend_timeouts(struct fleet *fleet);
/* Ends that. Each device has its whole offline_after from now. */
void fleet_resume_timeouts(struct fleet *fleet);

/* The index of the first device whose name comes after this one, which need not be in the fleet. */
size_t fleet_place_after(const struct fleet *fleet, const char *name);
struct device *fleet_find(const struct fleet *fleet, const char *name);
struct device *fleet_find_serial(const struct fleet *fleet, const struct codec *codec, const char *serial);

/* Decodes a payload, and applies its reports. */
void fleet_receive(struct device *device, const struct payload *payload);
/* The same by serial. An unknown one becomes a device if it may be discovered and a report of it decodes. */
void fleet_receive_from(struct fleet *fleet, const struct codec *codec, const char *serial,
                        const struct payload *payload);
/* Counts refused input, and tells the observers. `device` may be NULL. */
void fleet_refuse(struct fleet *fleet, struct device *device, enum refusal cause, const char *reason);
uint64_t fleet_refused_total(const struct fleet *fleet);

#define FOR_EACH_DEVICE(each, fleet)                                                                 \
    for (struct device **each##_at = (fleet)->devices, *(each) = NULL;                               \
         each##_at && each##_at < (fleet)->devices + (fleet)->device_count && ((each) = *each##_at); \
         each##_at++)

/* For this folder: calls one function of each observer. */
#define CALL_OBSERVERS(fleet, function, ...)                                  \
    for (struct observer *each = (fleet)->observers; each; each = each->next) \
        if (each->function)                                                   \
    each->function(each, __VA_ARGS__)
