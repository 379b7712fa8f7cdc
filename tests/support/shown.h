/* A fleet as HTTP shows it, on a clock that the test moves, with no socket. */
#pragma once

#include "gateway/mqtt/client.h"
#include "gateway/outputs/http/routes.h"

struct shown {
    struct clock clock;
    struct config *config;
    struct fleet fleet;
    struct mqtt_client mqtt;
    struct site site;
    struct buffer body;
};

struct shown *shown_new(const char *configuration);
void shown_freep(struct shown **shown);
#define SHOWN(configuration) CLEANUP(shown_freep) struct shown *shown = shown_new(configuration)

void shown_reload(struct shown *shown, const char *configuration);
/* Discovers the mower lfin0000000042, for the number 42. */
struct device *shown_add_mower(struct shown *shown, unsigned number);

struct answer shown_ask(struct shown *shown, const char *path);
/* A whole body, which lasts until the next call. */
const char *shown_get(struct shown *shown, const char *path);
