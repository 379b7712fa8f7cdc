#include "gateway/model/lifecycle.h"

#include <stdio.h>

#include "base/search.h"
#include "gateway/model/alerts.h"
#include "gateway/model/call_observers.h"
#include "gateway/model/derived.h"
#include "gateway/model/followed.h"
#include "gateway/model/incident.h"
#include "gateway/model/mute.h"
#include "gateway/model/position.h"
#include "gateway/model/presence.h"
#include "gateway/model/review.h"
#include "gateway/model/rules.h"
#include "gateway/model/snapshot.h"
#include "gateway/model/state.h"
#include "gateway/model/stops.h"
#include "gateway/model/zones.h"

void fleet_done(struct fleet *fleet)
{
    while (fleet->device_count > 0)
        fleet_remove(fleet, fleet->devices[fleet->device_count - 1], REMOVAL_SHUTDOWN);
    free(TAKE(fleet->devices));
    for (size_t i = 0; i < CODECS_MAX; i++)
        free(TAKE(fleet->makes[i].layout));
}

static const struct layout *layout_for(struct fleet *fleet, const struct codec *codec)
{
    struct fleet_make *make = fleet_make(fleet, codec);
    if (!make->layout && (make->layout = malloc(sizeof(struct layout))))
        layout_init(make->layout, codec);
    return make->layout;
}

static void device_free(struct device *device)
{
    timer_stop(device->fleet->clock, &device->silence);
    timer_stop(device->fleet->clock, &device->review);
    state_done(device);
    alerts_done(device);
    incident_done(device);
    mute_done(device);
    free(device->watches);
    free(device->rule_bits);
    free(device->zone_bits);
    free(device);
}

static struct device *device_new(struct fleet *fleet, const struct device_config *config, const char *name,
                                 const char *serial)
{
    const struct codec *codec = config->codec;
    const struct layout *layout = layout_for(fleet, codec);
    struct device *device = layout ? calloc(1, fleet->device_size) : NULL;
    if (!device)
        return NULL;

    const struct device_type *type = serial ? codec->mqtt->type_of(serial) : NULL;
    *device = (struct device){ .fleet = fleet,
                               .config = config,
                               .layout = layout,
                               .type = type ? type : codec->device_types[0],
                               .review = { review_on_timer } };
    snprintf(device->name, sizeof device->name, "%s", name);
    snprintf(device->serial, sizeof device->serial, "%s", serial ? serial : "");
    position_init(device);
    stops_init(device);
    if (state_init(device) < 0 || rules_bind(device) < 0 || zones_bind(device) < 0) {
        device_free(device);
        return NULL;
    }
    return device;
}

static int add(struct fleet *fleet, const struct device_config *config, const char *name, const char *serial,
               struct device **ret)
{
    struct device *device = device_new(fleet, config, name, serial);
    if (!device)
        return -ENOMEM;
    struct device **devices = sorted_insert(fleet->devices, &fleet->device_count, device);
    if (!devices) {
        device_free(device);
        return -ENOMEM;
    }
    fleet->devices = devices;
    fleet->followed_count += device_is_followed(device);

    CLEANUP(json_freep)
    cJSON *snapshot = fleet->snapshots ? fleet->snapshots->load(fleet->snapshots, name) : NULL;
    bool same_robot = snapshot && snapshot_restore(device, snapshot);
    if (device->state_time)
        derived_update(device);
    if (!device->alerts_time)
        device->alerts_time = fleet->clock->wall;
    presence_await(device);
    CALL_OBSERVERS(fleet, added, device);
    if (snapshot)
        CALL_OBSERVERS(fleet, recalled, device, snapshot, same_robot);
    unsigned changes = review_drop_unwanted(device);
    if (same_robot && snapshot_showed_hidden(device, snapshot))
        device_request_save(device);
    if (changes)
        CALL_OBSERVERS(fleet, changed, device, changes);
    *ret = device;
    return 0;
}

int fleet_add(struct fleet *fleet, const struct device_config *config, struct device **ret)
{
    return add(fleet, config, config->name, config->serial, ret);
}

int fleet_follow(struct fleet *fleet, const char *name, const struct codec *codec, const char *gateway,
                 struct device **ret)
{
    if (fleet->device_count >= fleet->config->max_devices)
        return -ENOSPC;
    struct device_config *config = followed_config_new(fleet->config, codec, gateway);
    int result = config ? add(fleet, config, name, NULL, ret) : -ENOMEM;
    if (result < 0)
        free(config);
    return result;
}

void fleet_retire(struct fleet *fleet, const char *name, const struct codec *codec, const char *serial)
{
    struct device_config config = { .codec = codec, .offline_after = codec->offline_after };
    struct device *device = NULL;
    if (add(fleet, &config, name, codec->mqtt ? serial : NULL, &device) == 0)
        fleet_remove(fleet, device, REMOVAL_UNCONFIGURED);
}

static bool always(const struct device *device, const struct alert *alert)
{
    return true;
}

void fleet_remove(struct fleet *fleet, struct device *device, enum removal why)
{
    /* Nothing would ever clear them. */
    if (why != REMOVAL_SHUTDOWN) {
        alerts_drop(device, always);
        incident_abandon(device);
    }
    fleet->online_count -= device_is_online(device);
    device->presence = PRESENCE_OFFLINE;
    CALL_OBSERVERS(fleet, removed, device, why);
    CALL_OBSERVERS(fleet, released, device);
    sorted_remove(fleet->devices, &fleet->device_count,
                  sorted_place(fleet->devices, fleet->device_count, device->name));
    void *own_config = device_is_followed(device) ? (void *)device->config : NULL;
    fleet->followed_count -= device_is_followed(device);
    device_free(device);
    free(own_config);
}

void fleet_set_hearing(struct fleet *fleet, const struct codec *codec, bool can_hear)
{
    struct fleet_make *make = fleet_make(fleet, codec);
    if (make->unheard == !can_hear)
        return;
    make->unheard = !can_hear;
    FOR_EACH_DEVICE(device, fleet) {
        if (device->config->codec == codec)
            stops_restart_waits(device);
    }
}

/* The settings for a robot that has no section, or NULL if it is not ours to discover. */
static const struct device_config *discovered_config(const struct config *config, const struct codec *codec,
                                                     const char *serial)
{
    const struct make_config *make = config_find_make(config, codec);
    bool ours =
        make && make->discover && !config_find_serial(config, codec, serial) && config_owns(config, serial);
    return ours ? &make->discovered : NULL;
}

int fleet_discover(struct fleet *fleet, const struct codec *codec, const char *serial, struct device **ret)
{
    char name[SERIAL_MAX + 1];
    const struct device_config *config = discovered_config(fleet->config, codec, serial);
    if (!config)
        return -EPERM;
    struct device *namesake = fleet_find(fleet, device_name_for_serial(serial, name));
    if (namesake && device_is_followed(namesake) && !config_find_device(fleet->config, name))
        fleet_remove(fleet, namesake, REMOVAL_UNCONFIGURED);
    if (!is_device_name(name) || fleet_find(fleet, name) || config_find_device(fleet->config, name))
        return -EEXIST;
    if (fleet->device_count >= fleet->config->max_devices)
        return -ENOSPC;
    return add(fleet, config, name, serial, ret);
}

/* NULL if the new configuration has no place for this robot under this name. */
static const struct device_config *config_for(const struct config *config, const struct device *device)
{
    const struct codec *codec = device->config->codec;
    const struct device_config *section = config_find_device(config, device->name);
    if (device_is_followed(device))
        return config->follow && !(section && config_owns_device(config, section)) ? device->config : NULL;
    if (section)
        return section->codec == codec &&
                       strcasecmp(section->serial ? section->serial : "", device->serial) == 0 &&
                       config_owns_device(config, section)
                   ? section
                   : NULL;

    char name[SERIAL_MAX + 1];
    bool named_by_serial = same_text(device->name, device_name_for_serial(device->serial, name));
    return named_by_serial ? discovered_config(config, codec, device->serial) : NULL;
}

void fleet_stop(struct fleet *fleet)
{
    FOR_EACH_DEVICE(device, fleet)
        presence_stop(device);
}

void fleet_suspend_timeouts(struct fleet *fleet)
{
    FOR_EACH_DEVICE(device, fleet)
        timer_stop(fleet->clock, &device->silence);
}

void fleet_resume_timeouts(struct fleet *fleet)
{
    FOR_EACH_DEVICE(device, fleet)
        presence_await(device);
}

static int reconfigure(struct device *device, const struct device_config *config)
{
    const struct device_config before = *device->config;
    device->config = config;
    if (device_is_followed(device))
        followed_config_update(device);
    unsigned changes = before.hidden_count || config->hidden_count ? state_apply_hidden(device) : 0;
    int result = rules_bind(device);
    if (zones_bind(device) < 0)
        result = -ENOMEM;
    changes |= derived_update(device);
    presence_watch(device);
    CALL_OBSERVERS(device->fleet, reconfigured, device, &before);
    changes |= review_drop_unwanted(device);
    changes |= review_device(device);
    if (changes)
        CALL_OBSERVERS(device->fleet, changed, device, changes);
    return result;
}

int fleet_configure(struct fleet *fleet, const struct config *config)
{
    int result = 0;
    fleet->config = config;
    for (size_t i = fleet->device_count; i-- > 0;) {
        struct device *device = fleet->devices[i];
        const struct device_config *next = config_for(config, device);
        if (!next)
            fleet_remove(fleet, device, REMOVAL_UNCONFIGURED);
        else if (reconfigure(device, next) < 0)
            result = -ENOMEM;
    }
    for (const struct device_config *each = config->devices; each < config->devices + config->device_count;
         each++) {
        struct device *device = fleet_find(fleet, each->name);
        if (!device && config_owns_device(config, each) &&
            add(fleet, each, each->name, each->serial, &device) < 0)
            result = -ENOMEM;
    }
    return result;
}
