/* All that the gateway knows of a make of robot. Codecs are pure: no socket, clock, file, log or global
 * state. So `decode`, `replay`, the fuzzers and the service run the same code. */
#pragma once

#include "base/error.h"
#include "base/refusal.h"
#include "codecs/report.h"
#include "codecs/settings.h"
#include "codecs/stops.h"
#include "codecs/transports.h"

#define PAYLOAD_MAX MIB

enum body {
    BODY_LEGGED,
    BODY_WHEELED,
    BODY_MOWER,
    BODY_STATION,
};

struct device_type {
    const char *name; /* Published as device_type. */
    const char *manufacturer;
    const char *model;
    enum body body;
};

/* What a robot's earlier messages said, for a codec that has a `memory_size`. The caller keeps one for each
 * robot, so that the codec stays pure. It starts zeroed. */
struct codec_memory {
    /* Bit n: what codec->reports[n] last said still holds. The codec sets it, and the caller clears it when
     * that report is overdue. */
    uint32_t current;
    max_align_t data[];
};

/* One message from a robot. */
struct payload {
    const char *topic; /* The MQTT or ROS topic, or the request that this answers. May be NULL. */
    const uint8_t *data;
    size_t size;
    struct codec_memory *memory; /* With NULL, it is decoded as the robot's first message. */
};

/* A robot's answer to a request. It is never an alert. */
struct reply {
    const char *request; /* The name of what it answers, where the protocol has names; else NULL. */
    int64_t id;          /* The number of what it answers, where the protocol has numbers. */
    const char *failure; /* The robot's refusal in our words, or NULL if it took the request. */
};

/* Takes what a codec finds. All that it is handed lasts only for the call. Any member may be NULL. */
struct sink {
    void (*report)(struct sink *sink, struct report *report);
    void (*reply)(struct sink *sink, const struct reply *reply);
    void (*refuse)(struct sink *sink, enum refusal cause, const char *reason);
};

void sink_report(struct sink *sink, struct report *report);
void sink_reply(struct sink *sink, const struct reply *reply);
/* Returns -EBADMSG. The reason never quotes the payload, which may hold a secret. */
int sink_refuse(struct sink *sink, enum refusal cause, const char *format, ...) PRINTF(3, 4);

struct codec {
    const char *name;      /* `type =` in the configuration. */
    const char *notice;    /* What `check` must tell anyone who configures such a robot, or NULL. */
    const char *if_silent; /* What else to look into when nothing comes from a robot, or NULL. */
    usec_t offline_after;

    /* Each list ends in NULL or { 0 }. All but the first two may be NULL. check.h tests what is required. */
    const struct device_type *const *device_types;
    const struct report_type *const *reports;
    const struct fault_table *faults;
    const struct option_spec *options;
    const struct stop_rules *stops;     /* NULL if `activity` and its faults say all. */
    const struct command_set *commands; /* See command.h. NULL if it takes none. */

    /* Its robots word their own faults: any text may be a code, and a fault may become milder. */
    bool describes_faults;
    /* Every scope that its alerts can have, so that a stored alert of another one is dropped. NULL: any. */
    const char *const *scopes;

    /* Returns 0 if any part of the payload was understood, even with nothing to publish.
     * Every bad part goes to sink_refuse(). */
    int (*decode)(const struct payload *payload, const struct settings *settings, struct sink *sink);

    /* In place of decode(), for a codec that was made from a profile and needs its own tables. */
    int (*decode_by_profile)(const struct codec *codec, const struct payload *payload, struct sink *sink);
    size_t memory_size; /* Of a whole struct codec_memory, or 0. */

    /* Makes a payload fit for a recording. `copy` holds the same bytes: blank out secrets in it, or return
     * false to have the payload left out. NULL if the protocol carries none. */
    bool (*censor)(const struct payload *payload, const struct settings *settings, uint8_t *copy);

    /* Exactly one of these says how the robot is reached. */
    const struct socket_protocol *socket;
    const struct mqtt_protocol *mqtt;
    const struct dds_protocol *dds;
};

#define CODECS_MAX 64

/* The folders of makes.txt, then the profiles (see registry.h), then NULL. */
extern const struct codec *codecs[CODECS_MAX];

size_t codec_count(void);
const struct codec *codec_find(const char *name);

/* Each alert that a make can have: its own tables, and then those of a stopped robot. NULL past the last. */
const struct fault_table *codec_fault_table(const struct codec *codec, size_t index);

/* Decodes a payload within the limits that all makes share. */
int codec_decode(const struct codec *codec, const struct payload *payload, const struct settings *settings,
                 struct sink *sink);
