#include "gateway/outputs/http/later.h"

struct later {
    struct logbook_query query;
    later_writer *write;
    struct answer answer;
    void (*ready)(void *context); /* NULL once nobody waits. */
    void *context;
    bool is_done;
    max_align_t arguments[];
};

int later_refuse(struct answer *answer, unsigned status, const char *text)
{
    buffer_done(&answer->body);
    *answer = text_answer(status, text);
    return SQLITE_OK;
}

static int read_logbook(struct logbook_query *query, sqlite3 *db)
{
    struct later *later = CONTAINER_OF(query, struct later, query);
    return later->write(db, later->arguments, &later->answer);
}

static void finish(struct logbook_query *query)
{
    struct later *later = CONTAINER_OF(query, struct later, query);
    later->is_done = true;
    if (query->result < 0)
        later_refuse(&later->answer, 503, query->error.message);
    if (later->ready)
        later->ready(later->context);
    else
        later_cancel(later);
}

struct answer answer_later(const struct site *site, later_writer *write, const void *arguments, size_t size)
{
    if (!site->logbook || !site->logbook->enabled)
        return text_answer(404, "The logbook is off. See `enabled` in the [logbook] section.");
    struct later *later = malloc(sizeof *later + size);
    if (later) {
        *later = (struct later){ { read_logbook, finish }, write, { 200, JSON_TYPE } };
        memcpy(later->arguments, arguments, size);
    }
    if (later && logbook_read(site->logbook, &later->query) == 0)
        return (struct answer){ .later = later };
    free(later);
    return text_answer(503, "The logbook has too many requests; try again.");
}

void later_await(struct later *later, void (*ready)(void *context), void *context)
{
    later->ready = ready;
    later->context = context;
}

struct answer later_take(struct later *later)
{
    struct answer answer = later->answer;
    free(later);
    return answer;
}

void later_cancel(struct later *later)
{
    if (later && later->is_done) {
        buffer_done(&later->answer.body);
        free(later);
    } else if (later) {
        later->ready = NULL;
    }
}
