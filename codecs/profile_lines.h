/* Works out a profile's lines from what the robot has sent, and makes a report of them. */
#pragma once

#include "base/json_read.h"
#include "codecs/profile.h"

/* The data of a struct codec_memory. */
struct profile_memory {
    uint16_t errors[PROFILE_LINES_MAX]; /* By line: how many of its faults are errors or worse. */
    struct reading readings[];          /* By path. */
};

/* One message, as one of the reports of its topic. */
struct profile_message {
    const struct profile *profile;
    size_t report;
    const cJSON *json;
    const cJSON *whole; /* What `payload` stands for. */
    struct profile_memory *memory;
};

/* The message must be in the memory already. `current` is that of struct codec_memory. */
void profile_give_report(const struct profile_message *message, uint32_t current, struct sink *sink);
