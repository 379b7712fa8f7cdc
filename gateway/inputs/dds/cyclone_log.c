#include "gateway/inputs/dds/cyclone_log.h"

#include <stdio.h>

#include "base/text.h"
#include "gateway/inputs/dds/cyclone.h"

#define LINES_A_MINUTE 20

static _Thread_local char last_line[TEXT_MAX + 1];
static _Thread_local bool is_fresh;

/* Thread: any. */
static void on_line(void *context, const dds_log_data_t *data)
{
    struct cyclone_log *log = context;
    size_t size =
        text_copy_printable(last_line, sizeof last_line, data->message, strcspn(data->message, "\n"));
    is_fresh = true;
    /* Cyclone aborts next, so the loop would never get to it. */
    if (data->priority & DDS_LC_FATAL)
        fprintf(stderr, "Cyclone DDS: %s\n", last_line);

    pthread_mutex_lock(&log->lock);
    struct message *line = log->lines.count < LINES_A_MINUTE
                               ? message_copy(&(struct message){ .topic = "", last_line, size })
                               : NULL;
    if (line) {
        message_list_push(&log->lines, line);
        wakeup_signal(&log->wakeup);
    }
    pthread_mutex_unlock(&log->lock);
}

static void write_lines(struct wakeup *wakeup)
{
    struct cyclone_log *log = CONTAINER_OF(wakeup, struct cyclone_log, wakeup);
    CLEANUP(message_list_clear) struct message_list lines = { 0 };
    pthread_mutex_lock(&log->lock);
    message_list_move(&lines, &log->lines);
    pthread_mutex_unlock(&log->lock);
    for (const struct message *line = lines.first; line; line = line->next)
        if (log_allowed(&log->limit, log->loop->clock.now, LINES_A_MINUTE))
            log_line(LOG_DEBUG, NULL, "Cyclone DDS: %s", line->payload);
}

int cyclone_log_init(struct cyclone_log *log, struct loop *loop)
{
    *log = (struct cyclone_log){ loop, .lock = PTHREAD_MUTEX_INITIALIZER };
    int result = wakeup_init(&log->wakeup, loop, write_lines);
    if (result >= 0)
        cyclone.dds_set_log_sink(on_line, log);
    return result;
}

void cyclone_log_done(struct cyclone_log *log)
{
    cyclone.dds_set_log_sink(NULL, NULL);
    message_list_clear(&log->lines);
    wakeup_done(&log->wakeup);
}

const char *cyclone_log_take_last(void)
{
    bool fresh = is_fresh;
    is_fresh = false;
    return fresh ? last_line : "";
}
