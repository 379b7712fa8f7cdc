#include "gateway/model/incident.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "gateway/model/call_observers.h"
#include "gateway/model/fleet.h"

static void group_done(struct alert_group *group)
{
    free(group->name);
    free(group->message);
    free(group->component);
}

static void incident_free(struct incident *incident)
{
    while (incident) {
        struct incident *previous = incident->previous;
        timer_stop(incident->device->fleet->clock, &incident->review);
        for (size_t i = 0; i < incident->group_count; i++)
            group_done(&incident->groups[i]);
        free(incident->groups);
        free(incident);
        incident = previous;
    }
}

void incident_done(struct device *device)
{
    incident_free(TAKE(device->incident));
}

const struct incident *device_incident(const struct device *device)
{
    const struct incident *incident = device->incident;
    return incident && incident->revision == 0 ? incident->previous : incident;
}

static bool belongs(const struct alert *alert, const struct alert_group *group)
{
    return alert->severity == group->severity && same_text(alert->code, group->code);
}

static struct alert_group *find_group(const struct incident *incident, const struct alert *alert)
{
    for (size_t i = 0; i < incident->group_count; i++)
        if (belongs(alert, &incident->groups[i]))
            return &incident->groups[i];
    return NULL;
}

static void remove_group(struct incident *incident, struct alert_group *group)
{
    group_done(group);
    incident->group_count--;
    memmove(group, group + 1, (size_t)(incident->groups + incident->group_count - group) * sizeof *group);
}

static enum severity present_severity(const struct alert_group *group)
{
    return group->state == GROUP_GONE ? SEVERITY_NONE : group->severity;
}

/* A full list gives up a group that is gone, or else a less severe one. */
static bool make_room(struct incident *incident, enum severity severity)
{
    if (incident->group_count < ALERT_GROUPS_MAX)
        return true;
    struct alert_group *least = incident->groups;
    for (size_t i = 1; i < incident->group_count; i++)
        if (present_severity(&incident->groups[i]) <= present_severity(least))
            least = &incident->groups[i];
    if (present_severity(least) >= severity)
        return false;
    remove_group(incident, least);
    return true;
}

/* With no memory, the old text stays. */
static void replace_text(char **kept, const char *text)
{
    if (same_text(*kept, text))
        return;
    char *copy = text ? strdup(text) : NULL;
    if (copy || !text) {
        free(*kept);
        *kept = copy;
    }
}

static void take_texts(struct alert_group *group, const struct alert *alert)
{
    replace_text(&group->name, alert->name);
    replace_text(&group->message, alert->message);
    replace_text(&group->component, alert->component);
}

struct alert_group *incident_join(struct incident *incident, const struct alert *alert)
{
    struct alert_group *found = find_group(incident, alert);
    if (found || !make_room(incident, alert->severity))
        return found;
    struct alert_group *groups = reallocarray(incident->groups, incident->group_count + 1, sizeof *groups);
    if (!groups)
        return NULL;
    incident->groups = groups;
    struct alert_group *group = &groups[incident->group_count];
    *group = (struct alert_group){ .severity = alert->severity,
                                   .count = 1,
                                   .highest_count = 1,
                                   .state = GROUP_ACTIVE,
                                   .cleared_at = NEVER };
    memcpy(group->code, alert->code, sizeof group->code);
    take_texts(group, alert);
    if (!group->name || !group->message) {
        group_done(group);
        return NULL;
    }
    incident->group_count++;
    return group;
}

/* Its alerts were not cleared, but raised again with a higher severity. */
static bool was_outgrown(const struct incident *incident, const struct alert_group *group)
{
    for (size_t i = 0; group->cleared_at == NEVER && i < incident->group_count; i++)
        if (incident->groups[i].severity > group->severity &&
            same_text(incident->groups[i].code, group->code))
            return true;
    return false;
}

static unsigned count_group(const struct device *device, struct alert_group *group)
{
    unsigned count = 0;
    for (size_t i = 0; i < device->alert_count; i++)
        if (belongs(&device->alerts[i].alert, group) && count++ == 0)
            take_texts(group, &device->alerts[i].alert);
    group->highest_count = LARGER(group->highest_count, count);
    group->count = count > 0 ? count : group->highest_count;
    return count;
}

/* Brings the groups in line with the device's alerts. */
static void update_groups(struct incident *incident)
{
    const struct device *device = incident->device;
    for (size_t i = 0; i < device->alert_count; i++)
        incident_join(incident, &device->alerts[i].alert);
    for (size_t i = incident->group_count; i-- > 0;) {
        struct alert_group *group = &incident->groups[i];
        if (count_group(device, group) > 0) {
            group->state = GROUP_ACTIVE;
            group->cleared_at = NEVER;
        } else if (group->state == GROUP_ACTIVE && was_outgrown(incident, group)) {
            remove_group(incident, group);
        } else if (group->state != GROUP_GONE) {
            group->state = GROUP_HELD;
            group->cleared_at = SMALLER(group->cleared_at, device->fleet->clock->now);
        }
    }
}

static void end_holds(struct incident *incident)
{
    struct fleet *fleet = incident->device->fleet;
    for (size_t i = 0; i < incident->group_count; i++) {
        struct alert_group *group = &incident->groups[i];
        if (group->state != GROUP_HELD)
            continue;
        usec_t end = group->cleared_at + fleet->config->incident_hold;
        if (end <= fleet->clock->now)
            group->state = GROUP_GONE;
        else
            timer_set_by(fleet->clock, &incident->review, end);
    }
}

static enum severity severity_of_groups(const struct incident *incident)
{
    enum severity severity = SEVERITY_NONE;
    for (size_t i = 0; i < incident->group_count; i++)
        severity = LARGER(severity, present_severity(&incident->groups[i]));
    return severity;
}

static void tell(struct incident *incident, enum incident_change change)
{
    struct device *device = incident->device;
    incident->changed_at = device->fleet->clock->wall;
    for (enum frame frame = 0; change != INCIDENT_CLOSED && frame < FRAME_COUNT; frame++)
        incident->position[frame] = device->last_position[frame];
    device_request_save(device);
    CALL_OBSERVERS(device->fleet, incident, device, change);
    CALL_OBSERVERS(device->fleet, changed, device, CHANGED_INCIDENT);
}

static void worsen(struct incident *incident, enum severity severity)
{
    bool opens = incident->revision++ == 0;
    incident_free(TAKE(incident->previous));
    incident->severity = severity;
    incident->highest_severity = LARGER(incident->highest_severity, severity);
    incident->worsened_at = opens ? 0 : incident->device->fleet->clock->wall;
    incident->acknowledged_at = 0;
    tell(incident, opens ? INCIDENT_OPENED : INCIDENT_WORSENED);
}

static void review(struct incident *incident)
{
    incident->gather_until = 0;
    update_groups(incident);
    /* Before the holds end, so that an alert that came and went while they were gathered is still told. */
    bool worse = severity_of_groups(incident) > incident->severity;
    if (worse)
        worsen(incident, severity_of_groups(incident));
    end_holds(incident);
    update_groups(incident); /* A group that is gone makes room for one that had none. */

    enum severity severity = severity_of_groups(incident);
    if (incident->revision == 0 || (worse && severity == incident->severity))
        return;
    incident->severity = severity;
    if (severity == SEVERITY_NONE) {
        incident->closed_at = LARGER(incident->device->fleet->clock->wall, 1);
        timer_stop(incident->device->fleet->clock, &incident->review);
    }
    tell(incident, severity == SEVERITY_NONE ? INCIDENT_CLOSED : INCIDENT_UPDATED);
}

static void on_review(struct timer *timer)
{
    struct incident *incident = CONTAINER_OF(timer, struct incident, review);
    struct clock *clock = incident->device->fleet->clock;
    if (clock->now < incident->gather_until)
        timer_set(clock, timer, incident->gather_until);
    else
        review(incident);
}

struct incident *incident_new(struct device *device)
{
    struct fleet *fleet = device->fleet;
    struct incident *incident = malloc(sizeof *incident);
    if (!incident)
        return NULL;
    *incident = (struct incident){ .opened_at = fleet->clock->wall,
                                   .position = { { NAN, NAN }, { NAN, NAN } },
                                   .device = device,
                                   .previous = device->incident,
                                   .review = { on_review } };
    snprintf(incident->id, sizeof incident->id, "%s-i%" PRIu64, fleet->run_id, ++fleet->incident_count);
    return device->incident = incident;
}

/* It may not have opened yet. */
static struct incident *unclosed(const struct device *device)
{
    return device->incident && !device->incident->closed_at ? device->incident : NULL;
}

void incident_note_raise(struct device *device, const struct alert *alert)
{
    struct clock *clock = device->fleet->clock;
    struct incident *incident = unclosed(device) ? device->incident : incident_new(device);
    if (!incident)
        return;
    struct alert_group *group = incident_join(incident, alert);
    if (group)
        group->state = GROUP_ACTIVE;
    if (alert->severity > incident->severity && !incident->gather_until)
        incident->gather_until = clock->now + INCIDENT_GATHERING;
    timer_set_by(clock, &incident->review, clock->now + INCIDENT_GATHERING);
}

void incident_note_clear(struct device *device, const struct alert *alert)
{
    struct fleet *fleet = device->fleet;
    struct incident *incident = unclosed(device);
    if (!incident)
        return;
    struct alert_group *group = find_group(incident, alert);
    if (group) {
        group->cleared_at = fleet->clock->now;
        /* The cleared one has left the list. */
        unsigned count = count_group(device, group) + 1;
        group->highest_count = LARGER(group->highest_count, count);
    }
    timer_set_by(fleet->clock, &incident->review,
                 fleet->clock->now + SMALLER(fleet->config->incident_hold, INCIDENT_GATHERING));
}

void incident_resume(struct device *device)
{
    struct clock *clock = device->fleet->clock;
    for (size_t i = 0; i < device->alert_count; i++)
        if (device->alerts[i].clear_at == NEVER)
            incident_note_raise(device, &device->alerts[i].alert);
    if (unclosed(device))
        timer_set_by(clock, &device->incident->review, clock->now + INCIDENT_GATHERING);
}

int device_acknowledge(struct device *device, const char *id)
{
    struct incident *incident = unclosed(device);
    if (incident && id && !same_text(id, incident->id))
        return -ESTALE;
    /* Whoever acknowledges has seen the alerts that are still being gathered. */
    if (incident && incident->gather_until)
        review(incident);
    if (!incident_is_open(incident))
        return -ENOENT;
    if (!incident->acknowledged_at) {
        incident->acknowledged_at = LARGER(device->fleet->clock->wall, 1);
        tell(incident, INCIDENT_ACKNOWLEDGED);
    }
    return 0;
}

void incident_abandon(struct device *device)
{
    struct incident *incident = unclosed(device);
    if (incident && incident->revision == 0) {
        device->incident = TAKE(incident->previous);
        incident_free(incident);
    } else if (incident) {
        for (size_t i = 0; i < incident->group_count; i++)
            incident->groups[i].state = GROUP_GONE;
        incident->severity = SEVERITY_NONE;
        incident->changed_at = incident->closed_at = LARGER(device->fleet->clock->wall, 1);
    }
}
