/* Writes all that a fleet receives to one file. It writes on the loop, so it is not for the service. */
#pragma once

#include "gateway/model/model.h"
#include "gateway/runtime/loop.h"
#include "gateway/storage/recording/writer.h"

struct recorder {
    struct observer observer;
    struct loop *loop;
    int fd;
    struct writer writer;
    struct timer flush;
    int failure; /* A failed write sets it, and stops the loop. */
};

void recorder_init(struct recorder *recorder, struct loop *loop, struct fleet *fleet, int fd);
/* Ends the recording, and leaves the file open. Returns the first failure. */
int recorder_done(struct recorder *recorder);
