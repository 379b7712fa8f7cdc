/* What all kinds of link share. */
#pragma once

#include "gateway/inputs/common/poller.h"
#include "gateway/model/model.h"
#include "gateway/mqtt/client.h"
#include "gateway/runtime/log.h"
#include "gateway/runtime/worker.h"

struct links {
    struct observer observer;
    struct loop *loop;
    struct fleet *fleet;
    struct mqtt_client *mqtt; /* The broker of [mqtt]. */
    struct poller poller;
    struct worker *resolver;
    struct mqtt_input *mqtt_inputs;
    struct inbound_port *inbound_ports;
    struct participants *participants; /* Of DDS. NULL until a robot needs one. */
    struct log_limit log_limit;
    uint64_t connection_count;
    uint64_t opened_count;
    bool held; /* See links_hold(). */
    /* Set by a command that runs beside a gateway: its client ids start with this, whatever is configured. */
    const char *client_id;
};

/* The start of a kind's own struct. */
struct link {
    const struct link_kind *kind;
    struct links *links;
    struct device *device;
    char *problem;
    int cause;           /* Of the problem. */
    uint64_t connection; /* See links_connection(). */
    struct log_limit log_limit;
};

struct link_kind {
    bool (*serves)(const struct codec *codec);
    size_t size; /* Of its struct, which is zeroed. */
    /* It cannot fail: a link that meets trouble tells of it, and tries again. */
    void (*open)(struct link *link);
    void (*close)(struct link *link);
    /* Only for a kind that sets its link's `connection`, and only while that is not 0. */
    void *(*session)(struct link *link);
    int (*send)(struct link *link, const struct buffer *bytes);
    int (*prepare)(struct error *error); /* Loads what it needs. May be NULL. */
    void (*done)(struct links *links);   /* Ends what its links shared. May be NULL. */
};

/* Notes what is wrong, and logs it if it is new. */
void link_set_problem(struct link *link, const char *format, ...) PRINTF(2, 3);
void link_clear_problem(struct link *link);
