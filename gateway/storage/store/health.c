/* Whether the disk works, and who is told. */
#include "base/text.h"
#include "gateway/storage/store/internal.h"

/* An event is a write, and may be what fails next. So after a relapse, a recovery must last ever longer
 * before it is announced. */
#define RELAPSE_WITHIN (10 * MINUTE)
#define RECOVERY_HOLD_MIN (10 * SECOND)
#define RECOVERY_HOLD_MAX HOUR

static void announce(struct store *store, enum store_event event, const char *text)
{
    struct error reason;
    text_copy_printable(reason.message, sizeof reason.message, text, strlen(text));
    for (struct store_listener *each = store->health.listeners; each; each = each->next)
        if (each->event)
            each->event(each, event, text[0] ? reason.message : NULL);
}

/* On a timer, because the first trouble comes before the listeners do. */
static void on_tell(struct timer *timer)
{
    struct store *store = CONTAINER_OF(timer, struct store, health.tell);
    struct store_health *health = &store->health;
    struct clock *clock = &store->loop->clock;
    for (struct store_listener *each = health->listeners; each; each = each->next)
        if (each->changed)
            each->changed(each);
    if (health->repair.message[0])
        announce(store, STORE_REPAIRED, health->repair.message);
    health->repair.message[0] = '\0';

    if (store_problem(store) && !health->failure_announced) {
        health->failure_announced = true;
        health->recovery_hold =
            clock->now < health->relapse_until
                ? SMALLER(LARGER(2 * health->recovery_hold, RECOVERY_HOLD_MIN), RECOVERY_HOLD_MAX)
                : 0;
        announce(store, STORE_FAILED, health->problem.message);
    }
    if (store_problem(store) || !health->failure_announced)
        return;
    if (clock->now < health->changed_at + health->recovery_hold) {
        timer_set(clock, timer, health->changed_at + health->recovery_hold);
        return;
    }
    health->failure_announced = false;
    health->relapse_until = clock->now + RELAPSE_WITHIN;
    announce(store, STORE_RECOVERED, "");
}

static void tell_soon(struct store *store)
{
    store->health.tell.fire = on_tell;
    timer_set_by(&store->loop->clock, &store->health.tell, store->loop->clock.now);
}

void health_set_problem(struct store *store, const struct error *problem)
{
    struct store_health *health = &store->health;
    if (same_text(problem->message, health->problem.message))
        return;
    health->problem = *problem;
    health->changed_at = store->loop->clock.now;
    tell_soon(store);
    if (!log_allowed(&health->log, store->loop->clock.now, 4))
        return;
    if (store_problem(store))
        log_line(LOG_ERR, NULL,
                 "%s. Telemetry and alerts go on, but waiting events will not survive a restart",
                 problem->message);
    else
        log_line(LOG_NOTICE, NULL, "the store works again");
}

void health_tell_of_repair(struct store *store, const struct error *repair)
{
    log_line(LOG_ERR, NULL, "%s", repair->message);
    store->health.repair = *repair;
    tell_soon(store);
}

const char *store_problem(const struct store *store)
{
    return store->health.problem.message[0] ? store->health.problem.message : NULL;
}

void store_listen(struct store *store, struct store_listener *listener)
{
    listener->next = store->health.listeners;
    store->health.listeners = listener;
}

const char *store_event_name(enum store_event event)
{
    static const char *const names[] = {
        [STORE_FAILED] = "store_failed",
        [STORE_RECOVERED] = "store_recovered",
        [STORE_REPAIRED] = "store_repaired",
    };
    return names[event];
}
