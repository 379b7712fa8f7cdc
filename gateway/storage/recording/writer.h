/* Makes the lines of a recording. Thread: the loop only, because the codecs' censors parse JSON. */
#pragma once

#include "gateway/model/model.h"
#include "gateway/storage/recording/format.h"

/* Start from { 0 }. The owner may remove finished lines at any time. */
struct writer {
    struct buffer lines;
    uint64_t payloads; /* Those that were written. */
    uint64_t left_out;
};

/* Who sent a payload. */
struct sender {
    const struct device_config *config;
    const char *name;   /* NULL for a robot that is not in the fleet. */
    const char *serial; /* May be NULL. */
};

static inline struct sender sender_of(const struct device *device)
{
    return (struct sender){ device->config, device->name, device->serial[0] ? device->serial : NULL };
}

void writer_put_header(struct writer *writer, struct stamp stamp, const struct config *config);
void writer_put_device(struct writer *writer, struct stamp stamp, const struct device *device);
/* Censors the payload. Of one that must be left out, or whose bytes are NULL, only the size is written. */
void writer_put_payload(struct writer *writer, struct stamp stamp, struct sender sender,
                        const struct payload *payload);
/* The same, but it also leaves out a payload that may hold a field which the sender hides. */
void writer_put_unless_hidden(struct writer *writer, struct stamp stamp, struct sender sender,
                              const struct payload *payload);
/* For an alert that is raised at this moment. */
void writer_put_alert(struct writer *writer, const struct device *device, const struct alert *alert);
void writer_put_end(struct writer *writer, struct stamp stamp);
