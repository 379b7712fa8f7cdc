/* A notice is one thing to tell, as the JSON that a webhook gets. It is queued in this form for every type of
 * destination, so members may be added, and never change their meaning. */
#pragma once

#include "gateway/model/model.h"

#define NOTICE_ID_MAX 96

struct notice {
    const char *id;
    const char *incident; /* May be NULL. */
    const char *status;
    enum severity severity;
    const char *title;
    const char *text;
};

/* Opens the object, with the time and the gateway's name. The caller may add members, and closes it. */
void notice_open(struct buffer *out, const struct notice *notice, const char *gateway, usec_t wall);
void notice_put_device(struct buffer *out, const struct device *device);
void notice_write_event(struct buffer *out, const struct device *device, const struct event *event);

/* An id that no other notice has. Returns `id`. */
const char *notice_new_id(char id[NOTICE_ID_MAX], const struct fleet *fleet);
/* 0 if it has none. */
usec_t notice_time(const cJSON *notice);

/* Such as "45 s", "12 min" or "3 h 5 min". */
void duration_write_words(struct buffer *out, usec_t duration);
