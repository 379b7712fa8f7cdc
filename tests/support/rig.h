/* A fleet and its MQTT outputs on a clock that the test moves, with no socket and no store. */
#pragma once

#include "gateway/outputs/outputs.h"

struct rig {
    struct clock clock;
    struct config *config;
    struct fleet fleet;
    struct mqtt_client mqtt;
    struct outputs outputs;
    struct snapshot_store store;
    bool congested;
    cJSON *sent;                     /* Of {"topic", "text", "json"}. Topics are without the prefix. */
    void (*attach)(struct rig *rig); /* See rig_attach(). */
    void (*detach)(struct rig *rig);
    cJSON *memories; /* By device, since the last rig_restart(). */
};

/* In all text below, ' stands for ". A configuration begins inside the section of the M20 `dog`. */
struct rig *rig_new(const char *sections);
void rig_freep(struct rig **rig);
#define RIG(sections) CLEANUP(rig_freep) struct rig *rig = rig_new(sections)

/* Restarts the fleet with more parts: `attach` runs before each start, and `detach` after each end. */
void rig_attach(struct rig *rig, void (*attach)(struct rig *rig), void (*detach)(struct rig *rig));
void rig_reload(struct rig *rig, const char *sections);
/* Keeps only what the store would. With `clean`, the fleet is stopped first. */
void rig_restart(struct rig *rig, bool clean);
void rig_wait(struct rig *rig, usec_t duration);

/* The members of an M20's Items, and a Novabot's whole payload. */
void rig_dog_says(struct rig *rig, const char *items);
void rig_novabot_says(struct rig *rig, const char *serial, const char *json);

size_t rig_count(const struct rig *rig, const char *topic);
/* Of the newest message on a topic: its text, and members of its JSON. NULL or NaN if there is none. */
const char *rig_payload(const struct rig *rig, const char *topic);
const char *rig_text(const struct rig *rig, const char *topic, const char *member);
double rig_number(const struct rig *rig, const char *topic, const char *member);

/* A device's events since the last call, such as "online +151 -151 idle>working". + raises and - clears. */
const char *rig_events(struct rig *rig, const char *device);
