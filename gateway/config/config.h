/* The configuration, read and checked. It is never changed after config_load(); a reload makes a new one. */
#pragma once

#include "codecs/codec.h"
#include "codecs/layout.h"

#define CONFIG_DEFAULT_PATH "/etc/robot2mqtt/robot2mqtt.conf"
#define DEVICE_NAME_MAX 64
#define LABEL_MAX 100

struct text_list {
    const char **items;
    size_t count;
};

bool text_list_has(const struct text_list *list, const char *text);

struct broker_url {
    const char *text; /* With scheme and port, and never a password. */
    const char *host; /* An IPv6 address has no brackets. */
    uint16_t port;
    bool tls;
    const char *path; /* Of a WebSocket, with its first slash. NULL for the other schemes. */
};

#define BROKER_URLS_MAX 16

enum mqtt_protocol_version {
    PROTOCOL_AUTO,
    PROTOCOL_5,
    PROTOCOL_3_1_1,
};

struct broker_config {
    struct broker_url *urls; /* Tried in turn. */
    size_t url_count;
    const char *username; /* Each of these may be NULL. */
    const char *password; /* From `password`, `password_file` or a systemd credential. */
    const char *ca_file;
    const char *cert_file;
    const char *key_file;
    const char *client_id;
    bool verify_hostname;
    usec_t keepalive; /* Whole seconds. */
    enum mqtt_protocol_version protocol;
    const char *proxy;       /* The URL of an HTTP proxy, or NULL. It may hold a password. */
    const char *probe_topic; /* Of ours, and nobody acts on it. NULL on a make's own broker. */
};

bool broker_config_equal(const struct broker_config *a, const struct broker_config *b);

struct device_config {
    const char *name;    /* NULL in a make's `discovered`. */
    const char *label;   /* May be NULL. */
    const char *gateway; /* The other gateway that has the robot, if we only follow it. Else NULL. */
    const struct codec *codec;
    struct settings settings; /* With the make's shared options filled in. */
    usec_t offline_after;
    usec_t stuck_after; /* For each of these two, 0 is off. */
    usec_t silent_after;

    const char *host;      /* For a socket protocol. */
    const char *interface; /* The same. May be NULL. */
    const char *serial;    /* For an MQTT protocol, in capitals. */
    struct {
        unsigned domain;
        const char *interface;     /* May be NULL. */
        const char *ros_namespace; /* With no slash at either end. May be NULL. */
        struct text_list peers;
    } dds;

    struct field_ref *hidden; /* Kept out of every output. Hiding a state hides its code too. */
    size_t hidden_count;
    struct text_list ignored_alerts; /* Codes or names, in any letter case. */
    struct text_list commands;
};

/* Whether both have the same DDS domain, interface and peers. */
bool device_config_same_network(const struct device_config *a, const struct device_config *b);
/* Whether both reach the same robot in the same way, so that a reload need not touch the link. */
bool device_config_same_link(const struct device_config *a, const struct device_config *b);

/* A make whose robots publish to a broker. There is one for each that has a section or a device. */
struct make_config {
    const struct codec *codec;
    bool discover;
    const struct broker_config *broker; /* NULL: the one of [mqtt]. */
    struct device_config discovered;    /* For robots that have no section. */
};

#define MAINTENANCE_MAX 64

struct maintenance {
    const char *code; /* The section's name, in lowercase. */
    const char *name; /* The same in snake_case. */
    enum field_id total;
    double every; /* In the unit of that field. */
    const char *message;
    struct text_list devices; /* Empty: all that have the total. */
};

struct config {
    const char *path;
    bool has_file; /* The file at that path was read. */

    struct broker_config mqtt;
    const char *prefix;
    int64_t backlog_rate; /* Messages a second. 0: no limit. */

    const char *name;
    const char *state_dir;
    usec_t state_interval;
    usec_t alert_hold;
    usec_t incident_hold;
    usec_t stuck_after; /* These two are the defaults of the devices. */
    usec_t silent_after;
    bool telemetry;
    usec_t telemetry_interval; /* The least time between two messages of one report. */
    bool history;
    bool flight_recorder;
    bool follow;
    bool hides_fields; /* Some section has `hide`. */
    uint64_t flight_recorder_memory;
    size_t max_devices;
    uint64_t store_limit;
    unsigned shard; /* From 1 to shard_count. */
    unsigned shard_count;
    int log_level; /* LOG_ERR to LOG_DEBUG */

    struct {
        bool enabled;
        const char *prefix;
    } homeassistant;

    struct {
        bool enabled;
        usec_t keep;
        uint64_t limit;
    } logbook;
    struct maintenance *maintenance;
    size_t maintenance_count;

    struct {
        const char *host; /* A numeric address. NULL: no port is opened. */
        uint16_t port;
        const char *token;      /* May be NULL. */
        struct text_list hosts; /* Names, beyond localhost and addresses, that a request may call us by. */
        struct text_list trusted_proxies; /* Numeric addresses that log their users in themselves. */
        bool allow_changes;               /* Acknowledge and mute. Only with a token. */
    } http;

    struct device_config *devices; /* All of them, whatever their shard, in the file's order. */
    size_t device_count;
    /* What [defaults] give each type, with no name. A NULL codec ends them. */
    struct device_config *type_defaults;
    struct make_config *makes;
    size_t make_count;
    struct rule *rules; /* See rule.h. */
    size_t rule_count;
    const struct rule_index *rule_index;
    struct zone *zones; /* See zone.h. */
    size_t zone_count;
    const struct device_filter *zone_filter;
    struct notify_config *destinations; /* See notify.h. */
    size_t destination_count;

    struct origins *origins;      /* Where each value came from: see origins.h. */
    struct text_list warnings;    /* What is allowed but worth telling, each with its file and line. */
    const char *service_obstacle; /* Why the installed service could not read a file that root just read, or
                                   * NULL. */

    /* Sorted views of the devices, made by config_sort_devices(). */
    const struct device_config **by_name;
    const struct device_config **by_serial;
    size_t serial_count;

    struct config_arena *arena; /* Owns all of the above. */
};

void config_free(struct config *config);

static inline void config_freep(struct config **config)
{
    config_free(*config);
}

/* For the loader, once it has read every device. Returns 0 or -ENOMEM. */
int config_sort_devices(struct config *config);

/* These return NULL if there is none. The first two search in logarithmic time. */
const struct device_config *config_find_device(const struct config *config, const char *name);
const struct device_config *config_find_serial(const struct config *config, const struct codec *codec,
                                               const char *serial);
const struct make_config *config_find_make(const struct config *config, const struct codec *codec);
/* What [defaults] give a robot of this type. Never NULL. */
const struct device_config *config_type_defaults(const struct config *config, const struct codec *codec);

/* Whether a codec has a device, or a section of its own. */
bool config_uses(const struct config *config, const struct codec *codec);

/* Lowercase letters, digits, - and _, at most DEVICE_NAME_MAX of them, and not "gateways". */
bool is_device_name(const char *name);

/* Whether this gateway's shard has the robot. The key is its serial if it has one, else its name. The hash
 * never changes between releases, and going from n to n + 1 shards moves 1 robot in n + 1. */
bool config_owns(const struct config *config, const char *key);

static inline bool config_owns_device(const struct config *config, const struct device_config *device)
{
    return config_owns(config, device->serial ? device->serial : device->name);
}
