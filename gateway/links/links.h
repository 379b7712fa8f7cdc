/* Opens a link to each robot of the fleet, by its codec's transport, and hands the fleet what arrives. */
#pragma once

#include "gateway/devices/fleet.h"
#include "gateway/links/poller.h"
#include "gateway/loop/log.h"
#include "gateway/loop/worker.h"
#include "gateway/mqtt/outlet.h"

struct links {
    struct observer observer;
    struct loop *loop;
    struct fleet *fleet;
    struct outlet *outlet; /* The broker of [mqtt]. */
    struct poller poller;
    struct worker *resolver;
    struct feed *feeds;
    struct inbound_port *inbound_ports;
    struct log_limit log_limit;
};

int links_init(struct links *links, struct loop *loop, struct fleet *fleet, struct outlet *outlet);
/* After each fleet_configure(): follows the brokers that robots publish to. */
int links_configure(struct links *links);
/* Closes every link. Nothing more is received. */
void links_done(struct links *links);

/* Why a robot cannot be reached, with the cure, or NULL if nothing is known to be wrong. */
const char *links_problem(const struct links *links, const struct device *device);

/* The rest is for the kinds of link. */

/* The start of a kind's own struct. */
struct link {
    const struct link_kind *kind;
    struct links *links;
    struct device *device;
    char *problem;
    struct log_limit log_limit;
};

struct link_kind {
    bool (*serves)(const struct codec *codec);
    size_t size; /* Of its struct, which is zeroed. */
    /* It cannot fail: a link that meets trouble tells of it, and tries again. */
    void (*open)(struct link *link);
    void (*close)(struct link *link);
};

extern const struct link_kind socket_link_kind;

/* Notes what is wrong, and logs it if it is news. */
void link_set_problem(struct link *link, const char *format, ...) PRINTF(2, 3);
void link_clear_problem(struct link *link);
