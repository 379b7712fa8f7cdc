#include "gateway/model/mute.h"

#include <math.h>
#include <strings.h>

#include "base/json_write.h"
#include "gateway/config/values.h"
#include "gateway/model/call_observers.h"
#include "gateway/model/fleet.h"

struct mute {
    struct device *device;
    usec_t until; /* Wall clock. */
    struct timer end;
};

bool mute_parse(const char *text, usec_t *ret)
{
    *ret = 0;
    return strcasecmp(text, "off") == 0 || text_to_duration(text, MUTE_MAX, ret);
}

static void on_end(struct timer *timer)
{
    device_mute(CONTAINER_OF(timer, struct mute, end)->device, 0);
}

static int start(struct device *device, usec_t duration)
{
    struct clock *clock = device->fleet->clock;
    struct mute *mute = malloc(sizeof *mute);
    if (!mute)
        return -ENOMEM;
    mute_done(device);
    *mute = (struct mute){ device, clock->wall + duration, { on_end } };
    timer_set(clock, &mute->end, clock->now + duration);
    device->mute = mute;
    return 0;
}

void mute_done(struct device *device)
{
    if (device->mute)
        timer_stop(device->fleet->clock, &device->mute->end);
    free(TAKE(device->mute));
}

int device_mute(struct device *device, usec_t duration)
{
    if (duration == 0 && !device->mute)
        return 0;
    if (duration == 0)
        mute_done(device);
    else if (start(device, duration) < 0)
        return -ENOMEM;
    device_request_save(device);
    CALL_OBSERVERS(device->fleet, changed, device, CHANGED_MUTE);
    return 0;
}

void device_put_mute(struct buffer *out, const struct device *device)
{
    json_put_integer(out, "muted", device_is_muted(device));
    if (device->mute)
        json_put_time(out, "muted_until", device->mute->until);
}

void mute_put_snapshot(struct buffer *out, const struct device *device)
{
    if (!device->mute)
        return;
    const struct clock *clock = device->fleet->clock;
    usec_t left = device->mute->end.due - clock->now;
    json_open(out, "mute", '{');
    json_put_integer(out, "until_ms", (clock->wall + left) / MILLISECOND);
    json_put_integer(out, "left_ms", left / MILLISECOND);
    json_close(out, '}');
}

void mute_restore(struct device *device, const cJSON *snapshot)
{
    const cJSON *stored = json_member(snapshot, "mute");
    double by_clock =
        json_number(json_member(stored, "until_ms")) * MILLISECOND - (double)device->fleet->clock->wall;
    /* A clock that has gone back, as one with no battery does, must not make it longer. */
    double left = fmin(by_clock, json_number(json_member(stored, "left_ms")) * MILLISECOND);
    if (!device->mute && left > 0 && left <= (double)MUTE_MAX)
        start(device, (usec_t)left);
}
