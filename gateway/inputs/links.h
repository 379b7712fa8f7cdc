/* Opens a link to each robot of the fleet, by its codec's transport, and hands the fleet what arrives. */
#pragma once

#include "gateway/inputs/common/poller.h"
#include "gateway/model/fleet.h"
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

/* Fails if this build or this computer lacks what the link to one of our robots needs. */
int links_prepare(const struct config *config, struct error *error);

int links_init(struct links *links, struct loop *loop, struct fleet *fleet, struct mqtt_client *mqtt);
/* After each fleet_configure(): follows the brokers that robots publish to. */
int links_configure(struct links *links);
/* Before the first device is added: opens no link until links_release(). Robots on a broker are still heard.
 */
void links_hold(struct links *links);
void links_release(struct links *links);
/* Closes every link. Nothing more is received. */
void links_done(struct links *links);

/* Why a robot cannot be reached, with the cure, or NULL if nothing is known to be wrong. */
const char *links_problem(const struct links *links, const struct device *device);
/* The same as an errno, where the link knows one. ENOENT is for a name that was not found. Else 0. */
int links_cause(const struct links *links, const struct device *device);

/* For commands. */

/* A number for the present connection to a robot, which no other has had. 0 if there is none to send on. */
uint64_t links_connection(const struct links *links, const struct device *device);
/* The codec's memory of that connection, where it is a socket's. Else NULL. */
void *links_session(const struct links *links, const struct device *device);
/* Asks the robot's broker, if it has one, for a sign of life. Give the result to links_round_trip_done(). */
uint64_t links_start_round_trip(struct links *links, const struct device *device);
bool links_round_trip_done(const struct links *links, const struct device *device, uint64_t round_trip);
/* Sends now or never: nothing is kept for a later connection. `topic` is for a robot on a broker. */
int links_send(struct links *links, const struct device *device, const char *topic,
               const struct buffer *bytes);

/* The rest is for the kinds of link. */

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

extern const struct link_kind dds_link_kind;
extern const struct link_kind socket_link_kind;

/* Notes what is wrong, and logs it if it is new. */
void link_set_problem(struct link *link, const char *format, ...) PRINTF(2, 3);
void link_clear_problem(struct link *link);
