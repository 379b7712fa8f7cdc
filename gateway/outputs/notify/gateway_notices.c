#include "gateway/outputs/notify/gateway_notices.h"

#include <stdio.h>

#include "gateway/outputs/notify/quiet_hours.h"

#define LOOK_INTERVAL (15 * SECOND)

/* The causes stay in the log: they name hosts and files. */
static const struct {
    const char *key; /* In the store, where it holds the incident's id while that is open. */
    const char *title;
    const char *text;
} words[TROUBLE_COUNT] = {
    [TROUBLE_BROKER] = { "broker", "No connection to the broker",
                         "Nothing reaches MQTT, and events wait. Check the broker; the gateway's log has the "
                         "cause." },
    [TROUBLE_ROBOTS_BROKER] = { "robots-broker", "No connection to the robots' broker",
                                "The robots that report there are not heard. Check that broker; the "
                                "gateway's log has the cause." },
    [TROUBLE_STORE] = { "store", "The store cannot be written",
                        "What waits would be lost in a restart. Check the disk; the gateway's log has the "
                        "cause." },
};

static bool misses_robots_broker(const struct fleet *fleet)
{
    for (const struct fleet_make *make = fleet->makes; make->codec; make++) {
        const struct make_config *config = config_find_make(fleet->config, make->codec);
        if (make->unheard && config && config->broker)
            return true;
    }
    return false;
}

void gateway_troubles_update(struct gateway_troubles *troubles, const struct destination_context *context,
                             const struct mqtt_client *mqtt)
{
    const bool present[TROUBLE_COUNT] = { [TROUBLE_BROKER] = !mqtt->connected,
                                          [TROUBLE_ROBOTS_BROKER] = misses_robots_broker(context->fleet),
                                          [TROUBLE_STORE] = store_problem(context->store) != NULL };
    for (enum trouble trouble = 0; trouble < TROUBLE_COUNT; trouble++) {
        if (troubles->present[trouble] != present[trouble])
            troubles->since[trouble] = context->loop->clock.now;
        troubles->present[trouble] = present[trouble];
    }
}

/* Closes the incident `open_id`, or with NULL opens a new one. */
static void tell(const struct fleet *fleet, struct destination *destination, enum trouble trouble,
                 const char *open_id)
{
    char new_id[NOTICE_ID_MAX];
    char id[NOTICE_ID_MAX + 8];
    char title[80];
    const char *incident = open_id ? open_id : notice_new_id(new_id, fleet);
    const char *status = open_id ? "closed" : "opened";
    snprintf(id, sizeof id, "%s-%s", incident, status);
    snprintf(title, sizeof title, "%s%s", words[trouble].title, open_id ? " (over)" : "");
    destination_put_own(destination, (struct notice){ id, incident, status, SEVERITY_ERROR, title,
                                                      open_id ? "It is over." : words[trouble].text });
    destination_set(destination, words[trouble].key, open_id ? NULL : incident);
}

usec_t gateway_troubles_tell(const struct gateway_troubles *troubles, const struct fleet *fleet,
                             const struct notify_config *config, struct destination *destination)
{
    usec_t after = config->severity <= SEVERITY_ERROR ? config->gateway_trouble_after : 0;
    usec_t next = after ? SMALLER(after, LOOK_INTERVAL) : NEVER;
    for (enum trouble trouble = 0; trouble < TROUBLE_COUNT; trouble++) {
        const char *open_id = destination_get(destination, words[trouble].key);
        bool present = troubles->present[trouble];
        bool has_news = open_id ? !present : present && after;
        if (!has_news)
            continue;
        usec_t wait = present ? after : SMALLER(fleet->config->incident_hold, after);
        usec_t left = troubles->since[trouble] + wait - fleet->clock->now;
        if (left > 0)
            next = SMALLER(next, left);
        else if (quiet_hours_hold(config->quiet, fleet->clock->wall))
            next = SMALLER(next, until_next_minute(fleet->clock->wall));
        else
            tell(fleet, destination, trouble, open_id);
    }
    return next;
}
