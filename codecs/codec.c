#include "codecs/codec.h"

#include <stdarg.h>
#include <stdio.h>

#define MAKE(folder) extern const struct codec folder##_codec;
#include "all_makes.def"
#undef MAKE

const struct codec *codecs[CODECS_MAX] = {
#define MAKE(folder) &folder##_codec,
#include "all_makes.def"
    NULL,
};

size_t codec_count(void)
{
    size_t count = 0;
    while (codecs[count])
        count++;
    return count;
}

const struct codec *codec_find(const char *name)
{
    for (const struct codec *const *codec = codecs; *codec; codec++)
        if (same_text((*codec)->name, name))
            return *codec;
    return NULL;
}

/* Stands before the caller's sink, which relies on each report being one that the codec lists. */
struct guard {
    struct sink sink;
    struct sink *next;
    const struct codec *codec;
};

static void guard_report(struct sink *sink, struct report *report)
{
    struct guard *guard = CONTAINER_OF(sink, struct guard, sink);
    const struct report_type *const *type = guard->codec->reports;
    while (*type && *type != report->type)
        type++;
    if (!*type)
        sink_refuse(guard->next, REFUSAL_MALFORMED, "the codec does not list its report %s",
                    report->type->name);
    else if (guard->next->report)
        guard->next->report(guard->next, report);
}

static void guard_reply(struct sink *sink, const struct reply *reply)
{
    sink_reply(CONTAINER_OF(sink, struct guard, sink)->next, reply);
}

static void guard_refuse(struct sink *sink, enum refusal cause, const char *reason)
{
    sink_refuse(CONTAINER_OF(sink, struct guard, sink)->next, cause, "%s", reason);
}

int codec_decode(const struct codec *codec, const struct payload *payload, const struct settings *settings,
                 struct sink *sink)
{
    if (payload->size > PAYLOAD_MAX)
        return sink_refuse(sink, REFUSAL_TOO_BIG, "%s", refusal_reason(REFUSAL_TOO_BIG));
    struct guard guard = { { guard_report, guard_reply, guard_refuse }, sink, codec };
    return codec->decode ? codec->decode(payload, settings, &guard.sink)
                         : codec->decode_by_profile(codec, payload, &guard.sink);
}

void sink_report(struct sink *sink, struct report *report)
{
    if (report->alerts_left_out > 0)
        sink_refuse(sink, REFUSAL_TOO_MANY_ALERTS, "%s; the least severe %zu were left out",
                    refusal_reason(REFUSAL_TOO_MANY_ALERTS), report->alerts_left_out);
    if (sink->report)
        sink->report(sink, report);
}

void sink_reply(struct sink *sink, const struct reply *reply)
{
    if (sink->reply)
        sink->reply(sink, reply);
}

int sink_refuse(struct sink *sink, enum refusal cause, const char *format, ...)
{
    char reason[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    if (sink->refuse)
        sink->refuse(sink, cause, reason);
    return -EBADMSG;
}

const struct fault_table *codec_fault_table(const struct codec *codec, size_t index)
{
    for (const struct fault_table *table = codec->faults; table && table->faults; table++)
        if (index-- == 0)
            return table;
    if (codec->stops && codec->stops->task && index-- == 0)
        return &codec->stops->task->reasons;
    return index == 0 ? &stop_fault_table : NULL;
}
