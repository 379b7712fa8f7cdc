#include "gateway/storage/recording/recorder.h"

#include <unistd.h>

#include "gateway/storage/recording/file.h"

static void flush(struct timer *timer)
{
    struct recorder *recorder = CONTAINER_OF(timer, struct recorder, flush);
    if (recorder->failure == 0)
        recorder->failure = recording_write(recorder->fd, &recorder->writer.lines);
    buffer_clear(&recorder->writer.lines);
    if (recorder->failure < 0)
        loop_stop(recorder->loop);
}

/* The stamp for a new line, which goes out once the loop has done its current work. */
static struct stamp next_line(struct recorder *recorder)
{
    struct clock *clock = &recorder->loop->clock;
    timer_set_by(clock, &recorder->flush, clock->now);
    return stamp_now(clock);
}

static void on_added(struct observer *observer, struct device *device)
{
    struct recorder *recorder = CONTAINER_OF(observer, struct recorder, observer);
    writer_put_device(&recorder->writer, next_line(recorder), device);
}

static void on_traffic(struct observer *observer, struct device *device, const struct payload *payload)
{
    struct recorder *recorder = CONTAINER_OF(observer, struct recorder, observer);
    writer_put_payload(&recorder->writer, next_line(recorder), sender_of(device), payload);
}

static void on_unknown_device(struct observer *observer, const struct make_config *make, const char *serial,
                              const struct payload *payload)
{
    struct recorder *recorder = CONTAINER_OF(observer, struct recorder, observer);
    writer_put_payload(&recorder->writer, next_line(recorder),
                       (struct sender){ &make->discovered, NULL, serial }, payload);
}

void recorder_init(struct recorder *recorder, struct loop *loop, struct fleet *fleet, int fd)
{
    *recorder =
        (struct recorder){ { .added = on_added, .traffic = on_traffic, .unknown_device = on_unknown_device },
                           loop,
                           fd,
                           .flush = { flush } };
    fleet_observe(fleet, &recorder->observer);
    writer_put_header(&recorder->writer, next_line(recorder), fleet->config);
}

int recorder_done(struct recorder *recorder)
{
    timer_stop(&recorder->loop->clock, &recorder->flush);
    writer_put_end(&recorder->writer, stamp_now(&recorder->loop->clock));
    flush(&recorder->flush);
    buffer_done(&recorder->writer.lines);
    /* A pipe cannot be synced. */
    if (recorder->failure == 0 && fdatasync(recorder->fd) < 0 && errno != EINVAL)
        recorder->failure = -errno;
    return recorder->failure;
}
