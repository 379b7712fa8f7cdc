#include "gateway/model/fleet.h"

#include <assert.h>
#include <ctype.h>
#include <stdalign.h>
#include <stdio.h>

#include "base/search.h"
#include "gateway/model/call_observers.h"

/* No attachment holds a type that is wider than these. */
static size_t aligned(size_t size)
{
    const size_t step = LARGER(alignof(double), alignof(uint64_t));
    return (size + step - 1) / step * step;
}

void fleet_init(struct fleet *fleet, struct clock *clock, const struct config *config, const char *run_id)
{
    *fleet =
        (struct fleet){ .clock = clock, .config = config, .device_size = aligned(sizeof(struct device)) };
    snprintf(fleet->run_id, sizeof fleet->run_id, "%s", run_id);
}

void fleet_observe(struct fleet *fleet, struct observer *observer)
{
    assert(fleet->device_count == 0);
    observer->attachment_offset = fleet->device_size;
    observer->next = NULL;
    fleet->device_size += aligned(observer->attachment_size);
    struct observer **last = &fleet->observers;
    while (*last)
        last = &(*last)->next;
    *last = observer;
}

struct device *fleet_find(const struct fleet *fleet, const char *name)
{
    return sorted_find(fleet->devices, fleet->device_count, name);
}

size_t fleet_own_online_count(const struct fleet *fleet)
{
    size_t count = fleet->online_count;
    for (size_t i = 0; fleet->followed_count > 0 && i < fleet->device_count; i++)
        count -= device_is_followed(fleet->devices[i]) && device_is_online(fleet->devices[i]);
    return count;
}

size_t fleet_place_after(const struct fleet *fleet, const char *name)
{
    return sorted_place(fleet->devices, fleet->device_count, name) + (fleet_find(fleet, name) != NULL);
}

const char *device_name_for_serial(const char *serial, char name[SERIAL_MAX + 1])
{
    size_t length = 0;
    for (; serial[length] && length < SERIAL_MAX; length++)
        name[length] = isalnum((unsigned char)serial[length]) || serial[length] == '_'
                           ? (char)tolower((unsigned char)serial[length])
                           : '-';
    name[length] = '\0';
    return name;
}

struct device *fleet_find_serial(const struct fleet *fleet, const struct codec *codec, const char *serial)
{
    char name[SERIAL_MAX + 1];
    const struct device_config *config = config_find_serial(fleet->config, codec, serial);
    struct device *device = fleet_find(fleet, config ? config->name : device_name_for_serial(serial, name));
    /* A section's serial fits in any letter case. */
    return device && device->config->codec == codec &&
                   (device->config == config || same_text(device->serial, serial))
               ? device
               : NULL;
}

void fleet_refuse(struct fleet *fleet, struct device *device, enum refusal cause, const char *reason)
{
    fleet->refused[cause]++;
    if (device)
        device->refused++;
    CALL_OBSERVERS(fleet, refused, device, cause, reason);
}

uint64_t fleet_refused_total(const struct fleet *fleet)
{
    uint64_t total = 0;
    for (size_t cause = 0; cause < REFUSAL_COUNT; cause++)
        total += fleet->refused[cause];
    return total;
}

void device_request_save(struct device *device)
{
    struct snapshot_store *store = device->fleet->snapshots;
    if (store)
        store->save(store, device, false);
}

void device_request_save_soon(struct device *device)
{
    struct snapshot_store *store = device->fleet->snapshots;
    if (store)
        store->save(store, device, true);
}

struct fleet_make *fleet_make(struct fleet *fleet, const struct codec *codec)
{
    struct fleet_make *make = fleet->makes;
    while (make->codec && make->codec != codec)
        make++;
    assert(make < fleet->makes + CODECS_MAX);
    make->codec = codec;
    return make;
}
