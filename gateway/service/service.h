/* The running gateway: puts the parts together, and answers signals and systemd. */
#pragma once

#include "gateway/commands/commands.h"
#include "gateway/inputs/follow/follow.h"
#include "gateway/inputs/links.h"
#include "gateway/mqtt/broker.h"
#include "gateway/outputs/http/http.h"
#include "gateway/outputs/journal.h"
#include "gateway/outputs/notify/notify.h"
#include "gateway/outputs/outputs.h"
#include "gateway/outputs/topics/service_requests.h"
#include "gateway/outputs/topics/shared_devices.h"
#include "gateway/service/forget_requests.h"
#include "gateway/service/health_socket.h"
#include "gateway/service/systemd_status.h"
#include "gateway/storage/recording/flight_recorder.h"
#include "gateway/storage/store/device_store.h"

struct service {
    struct config *config;
    struct loop loop;
    struct fleet fleet;
    struct store *store;
    struct broker *broker;
    struct links links;
    struct follow follow;
    struct commands commands;
    struct outputs outputs;
    struct notify notify;
    struct shared_devices shared_devices;
    struct device_store device_store;
    struct forget_requests requests;
    struct journal journal;
    struct logbook logbook;
    struct service_requests service_requests;
    struct flight_recorder flight_recorder;
    struct systemd_status systemd;
    struct http http;
    struct health_socket health;
    struct timer opening; /* Until the links are opened. */
    usec_t open_by;
    bool stopping;
};

/* Runs until SIGTERM or SIGINT. It takes over the configuration. */
int service_run(struct config *config, struct error *error);
