#include "codecs/m20/decode.h"

#include <stdio.h>

#include "codecs/m20/frame.h"
#include "codecs/m20/reports.h"

#define ERRORS_TYPE 1002
#define ERRORS_COMMAND 3

/* Type and Command differ by firmware, and a reply repeats its request's. So the groups decide the report. */
static const struct {
    const char *name;
    const struct m20_report *report;
    bool list;
} routes[M20_GROUP_COUNT] = {
    [M20_BASIC_STATUS] = { "BasicStatus", &m20_basic },
    [M20_MOTION_STATUS] = { "MotionStatus", &m20_motion },
    [M20_MOTOR_STATUS] = { "MotorStatus", &m20_motion },
    [M20_BATTERY_STATUS] = { "BatteryStatus", &m20_device },
    [M20_BATTERY_LIST] = { "BatteryList", &m20_device, .list = true },
    [M20_DEVICE_TEMPERATURE] = { "DeviceTemperature", &m20_device },
    [M20_LED] = { "Led", &m20_device },
    [M20_GPS] = { "GPS", &m20_device },
    [M20_DEV_ENABLE] = { "DevEnable", &m20_device },
    [M20_CPU] = { "CPU", &m20_device },
    [M20_ERROR_LIST] = { "ErrorList", &m20_errors, .list = true },
    [M20_NAV_STATUS] = { "NavStatus", &m20_navigation },
    [M20_LOCATION_STATUS] = { "LocationStatus", &m20_navigation },
};

static const struct {
    int code;
    const char *words;
} failures[] = {
    { 0xE001, "the robot does not take this format" },
    { 0xE002, "the robot cannot parse the request" },
    { 0xE003, "the robot does not know this Type and Command; try the other dialect" },
    { 0xE004, "the robot misses a key in the request" },
    { 0xE005, "a value in the request has the wrong type" },
    { 0xE006, "another client is in control" },
    { 0xE007, "this client has no permission" },
    { 0xE008, "the robot does not allow this now; it may be asleep" },
    { 0xE009, "the robot tried and failed" },
    { 0xE00A, "this model cannot do that" },
    { 0xE00B, "the robot had an internal error" },
};

static void pass_reply(const cJSON *items, uint16_t id, struct sink *sink)
{
    double code = m20_number(m20_member(items, "ErrorCode"));
    if (!is_whole_number(code))
        return;
    char unknown[64];
    struct reply reply = { .id = id };
    for (size_t i = 0; i < LENGTH_OF(failures); i++)
        if (code == failures[i].code)
            reply.failure = failures[i].words;
    if (code != 0 && !reply.failure) {
        snprintf(unknown, sizeof unknown, "the robot answered with error %.0f", code);
        reply.failure = unknown;
    }
    sink_reply(sink, &reply);
}

static int find_groups(const cJSON *items, struct m20_groups *groups, struct sink *sink)
{
    for (const cJSON *member = m20_first_member(items); member; member = member->next) {
        size_t i = 0;
        while (i < M20_GROUP_COUNT && !m20_same_name(member->string, routes[i].name))
            i++;
        if (i == M20_GROUP_COUNT)
            continue;
        if (!m20_is_object(member) && !(routes[i].list && cJSON_IsArray(member)))
            return sink_refuse(sink, REFUSAL_WRONG_TYPE, "a frame's %s is not %s", routes[i].name,
                               routes[i].list ? "a list" : "an object");
        groups->of[i] = member;
    }
    return 0;
}

/* NULL for a reply or an unknown message. */
static const struct m20_report *choose_report(const cJSON *message, const cJSON *items,
                                              const struct m20_groups *groups)
{
    for (size_t i = 0; i < M20_GROUP_COUNT; i++)
        if (groups->of[i])
            return routes[i].report;
    /* XML has no element to send for an empty list. */
    if (items && !m20_first_member(items) && m20_number(m20_member(message, "Type")) == ERRORS_TYPE &&
        m20_number(m20_member(message, "Command")) == ERRORS_COMMAND)
        return &m20_errors;
    return NULL;
}

static int refuse_body(const struct m20_piece *frame, enum refusal cause, struct sink *sink)
{
    static const char doctype[] = "<!DOCTYPE";
    bool xml = frame->format == M20_XML;
    if (xml && memmem(frame->body, frame->body_size, doctype, sizeof doctype - 1))
        return sink_refuse(sink, cause, "a frame's XML has a DOCTYPE, which is not allowed");
    return sink_refuse(sink, cause, "a frame's %s cannot be read: %s", xml ? "XML" : "JSON",
                       refusal_reason(cause));
}

static int decode_frame(const struct m20_piece *frame, struct sink *sink)
{
    CLEANUP(json_freep) cJSON *tree = NULL;
    enum refusal cause = m20_body_parse(frame->format, frame->body, frame->body_size, &tree);
    if (cause)
        return refuse_body(frame, cause, sink);

    const cJSON *message = m20_member(tree, "PatrolDevice");
    if (!m20_is_object(message))
        return sink_refuse(sink, message ? REFUSAL_WRONG_TYPE : REFUSAL_MALFORMED,
                           "a frame has no PatrolDevice object");
    const cJSON *items = m20_member(message, "Items");
    if (items && !m20_is_object(items))
        return sink_refuse(sink, REFUSAL_WRONG_TYPE, "a frame's Items is not an object");
    struct m20_groups groups = { 0 };
    int result = find_groups(items, &groups, sink);
    if (result < 0)
        return result;

    const struct m20_report *kind = choose_report(message, items, &groups);
    if (!kind) {
        pass_reply(items, frame->id, sink);
        return 0;
    }
    struct report report;
    report_init(&report, &kind->type);
    kind->fill(&report, &groups);
    sink_report(sink, &report);
    return 0;
}

static const struct {
    enum refusal cause;
    const char *reason;
} bad_pieces[] = {
    [M20_PIECE_UNFINISHED] = { REFUSAL_TRUNCATED, "a frame is cut short: the bytes end before it does" },
    [M20_PIECE_CUT] = { REFUSAL_TRUNCATED, "a frame is cut short: the next one starts inside it" },
    [M20_PIECE_BAD_FORMAT] = { REFUSAL_MALFORMED, "a frame's format byte is neither 0 (XML) nor 1 (JSON)" },
    [M20_PIECE_ENCRYPTED] = { REFUSAL_ENCRYPTED_LINK,
                              "the robot speaks TLS or DTLS; set enableTls = false under [Network] in its "
                              "user_conf.toml, which may lock out the hand controller" },
    [M20_PIECE_JUNK] = { REFUSAL_MALFORMED,
                         "bytes are outside any frame: they do not start with EB 91 EB 90" },
};

int m20_decode(const struct payload *payload, const struct settings *settings, struct sink *sink)
{
    if (payload->size == 0)
        return sink_refuse(sink, REFUSAL_TRUNCATED, "it is empty");

    bool any_good = false;
    bool last_good = true;
    for (size_t at = 0; at < payload->size;) {
        struct m20_piece piece = m20_next_piece(payload->data + at, payload->size - at, 0);
        at += piece.size;
        /* What follows a bad frame up to the next sync is the rest of it, and has been counted. */
        if (piece.kind == M20_PIECE_JUNK && !last_good)
            continue;
        if (piece.kind != M20_PIECE_FRAME)
            sink_refuse(sink, bad_pieces[piece.kind].cause, "%s", bad_pieces[piece.kind].reason);
        last_good = piece.kind == M20_PIECE_FRAME && decode_frame(&piece, sink) == 0;
        any_good |= last_good;
    }
    return any_good ? 0 : -EBADMSG;
}
