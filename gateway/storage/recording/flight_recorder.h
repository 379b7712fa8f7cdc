/* Keeps each device's latest raw traffic. When an error or critical alert is raised, saves it with what
 * follows. */
#pragma once

#include "gateway/model/model.h"
#include "gateway/runtime/log.h"
#include "gateway/storage/recording/archive.h"

/* A robot's share of the memory. The largest holds 20 s of the busiest known robot whole. With less than the
 * other, not even one of each of its reports in 4 s fits. */
#define FLIGHT_SHARE_MAX (384 * KIB)
#define FLIGHT_SHARE_FOR_SPAN (24 * KIB)

size_t flight_recorder_share(const struct config *config, size_t device_count);

struct flight_recorder {
    struct observer observer;
    struct fleet *fleet;
    struct archive archive;
    size_t ring_size;     /* Each device's share of the memory. */
    usec_t rationed_till; /* For the rate of new files in the whole fleet. */
    struct log_limit log_limit;
    bool stopped;
};

/* End it with flight_recorder_done() even if it fails. */
int flight_recorder_init(struct flight_recorder *recorder, struct loop *loop, struct fleet *fleet);
/* Before fleet_done(). Finishes the open files, and runs the loop while they are written. */
void flight_recorder_done(struct flight_recorder *recorder);
