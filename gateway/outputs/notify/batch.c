#include "gateway/outputs/notify/batch.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/hash.h"
#include "base/json_write.h"
#include "gateway/outputs/notify/notice.h"

/* The same news of this many robots becomes one message. */
#define MANY_ROBOTS 4
/* A backlog is summarized once it is this long after a failure, or this old. */
#define LONG_BACKLOG 10
#define OLD_BACKLOG (15 * MINUTE)
#define LINES_MAX 15

/* What picking needs of a notice. Texts are compared by their hashes; an absent one has 0. */
struct item {
    struct message *message;
    uint64_t device, incident, status;
    usec_t time;
    bool picked;
};

static uint64_t hash_of(const char *text)
{
    return text ? hash64(HASH64_START, text, strlen(text)) : 0;
}

static struct item *read_items(const struct message_list *waiting)
{
    struct item *items = calloc(waiting->count, sizeof *items);
    struct item *item = items;
    for (struct message *message = waiting->first; items && message; message = message->next) {
        CLEANUP(json_freep) cJSON *notice = cJSON_ParseWithLength(message->payload, message->size);
        *item++ = (struct item){ message, hash_of(json_member_text(notice, "device")),
                                 hash_of(json_member_text(notice, "incident")),
                                 hash_of(json_member_text(notice, "status")), notice_time(notice) };
    }
    return items;
}

/* Picks an incident's notices from `opened` to `closed`, if both are waiting. */
static void pick_if_finished(struct item *opened, const struct item *end, uint64_t closed)
{
    const struct item *last = opened;
    while (last < end && (last->incident != opened->incident || last->status != closed))
        last++;
    for (struct item *item = opened; last < end && item <= last; item++)
        item->picked |= item->incident == opened->incident;
}

static void pick_finished(struct item *items, size_t count)
{
    const uint64_t opened = hash_of("opened"), closed = hash_of("closed"), event = hash_of("event");
    for (struct item *item = items; item < items + count; item++) {
        item->picked |= item->status == event;
        if (item->status == opened)
            pick_if_finished(item, items + count, closed);
    }
}

/* Only the first notice of each robot, so that each robot's stay in order. */
static void pick_alike(struct item *items, size_t count)
{
    for (struct item *item = items; items->device && item < items + count; item++) {
        const struct item *first = items;
        while (first->device != item->device)
            first++;
        item->picked = first == item && item->device && item->status == items->status;
    }
}

/* Gives the picked ones their tickets if they are enough, and else unpicks them. */
static bool take_picked(struct item *items, size_t count, size_t least)
{
    size_t picked = 0;
    for (size_t i = 0; i < count; i++)
        picked += items[i].picked;
    for (size_t i = 0; i < count; i++) {
        if (picked >= least)
            items[i].message->ticket = items[i].picked;
        items[i].picked = false;
    }
    return picked >= least;
}

static bool needs_summary(const struct notice_backlog *backlog, const struct item *items)
{
    usec_t age = backlog->wall - items->time;
    return age >= OLD_BACKLOG ||
           (backlog->waiting->count >= LONG_BACKLOG && (backlog->after_failure || age >= MINUTE));
}

enum batch_kind batch_pick(const struct notice_backlog *backlog, enum batch_kind before)
{
    size_t count = backlog->waiting->count;
    if (count == 0)
        return BATCH_NONE;
    CLEANUP(freep) struct item *items = backlog->combine ? read_items(backlog->waiting) : NULL;
    if (items && needs_summary(backlog, items)) {
        pick_finished(items, count);
        if (take_picked(items, count, 2))
            return BATCH_SUMMARY;
    }
    if (before != BATCH_NONE && backlog->combine)
        return before;
    if (items) {
        pick_alike(items, count);
        if (take_picked(items, count, MANY_ROBOTS))
            return BATCH_MANY;
    }
    for (struct message *message = backlog->waiting->first; message; message = message->next)
        message->ticket = message == backlog->waiting->first;
    return BATCH_SINGLE;
}

/* The picked notices, as they are gathered into one. */
struct combination {
    enum batch_kind kind;
    cJSON *first;
    uint64_t hash;
    enum severity severity;
    usec_t time;
    size_t line_count, event_count;
    bool texts_differ;
    struct buffer text;
    struct buffer members;
};

static void combination_done(struct combination *all)
{
    cJSON_Delete(all->first);
    buffer_done(&all->text);
    buffer_done(&all->members);
}

static void add_member(struct combination *all, const cJSON *notice)
{
    static const char *const keys[] = { "id", "incident", "status", "time", "device", "severity", "title" };
    json_open(&all->members, NULL, '{');
    for (size_t i = 0; i < LENGTH_OF(keys); i++)
        json_put_text(&all->members, keys[i], json_member_text(notice, keys[i]));
    json_close(&all->members, '}');

    const char *id = json_member_text(notice, "id");
    const char *status = json_member_text(notice, "status");
    const char *title = json_member_text(notice, "title");
    all->hash = id ? hash64(all->hash, id, strlen(id) + 1) : all->hash;
    all->severity = LARGER(all->severity, severity_from_name(json_member_text(notice, "severity")));
    all->time = LARGER(all->time, notice_time(notice));
    all->event_count += same_text(status, "event");
    all->texts_differ |= !same_text(json_member_text(notice, "text"), json_member_text(all->first, "text"));
    bool has_line = all->kind == BATCH_MANY || same_text(status, "closed") || same_text(status, "event");
    if (title && has_line && all->line_count++ < LINES_MAX)
        buffer_printf(&all->text, "%s%s", all->text.size > 0 ? "\n" : "", title);
}

static void write_title(struct buffer *out, const struct combination *all)
{
    static const char *const news[][2] = {
        { "opened", "need attention" },         { "worsened", "got worse" },
        { "reminder", "still need attention" }, { "acknowledged", "were acknowledged" },
        { "closed", "are past their trouble" }, { "event", "have news" },
    };
    if (all->kind == BATCH_MANY) {
        buffer_printf(out, "%zu robots", all->line_count);
        for (size_t i = 0; i < LENGTH_OF(news); i++)
            if (same_text(news[i][0], json_member_text(all->first, "status")))
                buffer_printf(out, " %s", news[i][1]);
        return;
    }
    size_t incidents = all->line_count - all->event_count;
    buffer_append_text(out, "While messages could not be sent: ");
    if (incidents > 0)
        buffer_printf(out, "%zu incident%s came and went", incidents, incidents == 1 ? "" : "s");
    if (all->event_count > 0)
        buffer_printf(out, "%s%zu event%s", incidents > 0 ? ", and " : "", all->event_count,
                      all->event_count == 1 ? "" : "s");
}

static cJSON *combined_notice(struct combination *all)
{
    const char *shared_text = all->texts_differ ? NULL : json_member_text(all->first, "text");
    if (all->line_count > LINES_MAX)
        buffer_printf(&all->text, "\nAnd %zu more.", all->line_count - LINES_MAX);
    if (all->kind == BATCH_MANY && shared_text)
        buffer_printf(&all->text, "\n\n%s", shared_text);
    char id[NOTICE_ID_MAX];
    snprintf(id, sizeof id, "combined-%016" PRIx64, all->hash);
    CLEANUP(buffer_done) struct buffer title = { 0 };
    write_title(&title, all);

    CLEANUP(buffer_done) struct buffer json = { 0 };
    const char *status = all->kind == BATCH_MANY ? json_member_text(all->first, "status") : "summary";
    notice_open(
        &json,
        &(struct notice){ id, NULL, status, all->severity, buffer_text(&title), buffer_text(&all->text) },
        json_member_text(all->first, "gateway"), all->time);
    json_put_key(&json, "messages");
    buffer_printf(&json, "%s]}", buffer_text(&all->members));
    return all->members.failed ? NULL : cJSON_Parse(buffer_text(&json));
}

cJSON *batch_notice(const struct message_list *waiting, enum batch_kind kind)
{
    CLEANUP(combination_done) struct combination all = { kind, .hash = HASH64_START };
    json_open(&all.members, NULL, '[');
    for (const struct message *message = waiting->first; message; message = message->next) {
        cJSON *notice = message->ticket ? cJSON_ParseWithLength(message->payload, message->size) : NULL;
        if (!notice)
            continue;
        if (kind == BATCH_SINGLE)
            return notice;
        all.first = all.first ? all.first : notice;
        add_member(&all, notice);
        if (notice != all.first)
            cJSON_Delete(notice);
    }
    return all.first ? combined_notice(&all) : NULL;
}
