/* DJI RoboMaster EP: the pushes, events and replies of its text protocol.
 * DJI's y axis points right and its angles turn the other way, so some signs flip. */
#include "codecs/robomaster/robomaster.h"

#include <math.h>

#include "base/text.h"
#include "codecs/robomaster/words.h"

static double flipped(double value)
{
    return -value;
}

/* A report's first table lists its values in wire order. */

static const struct key position_keys[] = { { FIELD_X_M }, { FIELD_Y_M, .convert = flipped }, { 0 } };

static const struct key attitude_keys[] = {
    { FIELD_PITCH_DEG, .convert = flipped },
    { FIELD_ROLL_DEG },
    { FIELD_YAW_DEG, .convert = flipped },
    { 0 },
};

static const struct key status_keys[] = {
    { FIELD_STATIONARY },
    { FIELD_UPHILL },
    { FIELD_DOWNHILL },
    { FIELD_ON_SLOPE },
    { FIELD_LIFTED },
    { FIELD_SLIPPING },
    { FIELD_IMPACT_X },
    { FIELD_IMPACT_Y },
    { FIELD_IMPACT_Z },
    { FIELD_ROLLED_OVER },
    { FIELD_STATIONARY_ON_SLOPE },
    { 0 },
};
static const struct key activity_key[] = { { FIELD_ACTIVITY }, { 0 } };

static const struct key gimbal_keys[] = {
    { FIELD_PITCH_DEG, .part = PART_GIMBAL },
    { FIELD_YAW_DEG, .part = PART_GIMBAL },
    { 0 },
};

static const struct key battery_key[] = { { FIELD_BATTERY_PERCENT, .convert = valid_percent }, { 0 } };

/* The turn rate and four wheel speeds follow. Their unit and order are in doubt, so they are left out. */
static const struct key velocity_keys[] = {
    { FIELD_VELOCITY_X_MPS },
    { FIELD_VELOCITY_Y_MPS, .convert = flipped },
    { 0 },
};
static const struct key speed_key[] = { { FIELD_SPEED_MPS }, { 0 } };

static const struct key version_key[] = { { FIELD_SDK_VERSION }, { 0 } };

static const struct word armor_words[] = {
    { "back", CODE(1) },
    { "front", CODE(2) },
    { "left", CODE(3) },
    { "right", CODE(4) },
    { "gimbal_left", CODE(5) },
    { "gimbal_right", CODE(6) },
    { 0 },
};
static const struct word hit_words[] = {
    { "gel_bead", CODE(0) },
    { "collision", CODE(1) },
    { "hand_tap", CODE(2) },
    { 0 },
};
static const struct key hit_keys[] = {
    { FIELD_ARMOR, .words = armor_words },
    { FIELD_HIT_TYPE, .words = hit_words },
    { 0 },
};

static const struct key applause_key[] = { { FIELD_CLAP_COUNT }, { 0 } };

static const struct report_type position = { "chassis_position", REPORT_PERIODIC, TABLES(position_keys) };
static const struct report_type attitude = { "chassis_attitude", REPORT_PERIODIC, TABLES(attitude_keys) };
static const struct report_type status = { "chassis_status", REPORT_PERIODIC,
                                           TABLES(status_keys, activity_key) };
static const struct report_type gimbal = { "gimbal_attitude", REPORT_PERIODIC, TABLES(gimbal_keys) };
static const struct report_type version = { "version", REPORT_OCCASIONAL, TABLES(version_key) };
static const struct report_type hit = { "armor_hit", REPORT_HAPPENING, TABLES(hit_keys) };
static const struct report_type applause = { "applause", REPORT_HAPPENING, TABLES(applause_key) };
static const struct report_type speed = {
    "chassis_speed",
    REPORT_PERIODIC,
    TABLES(velocity_keys, speed_key),
    .complete = true,
};
/* It is asked for every 10 s, and outlasts two lost answers. */
static const struct report_type battery = {
    "battery", REPORT_PERIODIC, TABLES(battery_key), .complete = true, .lifetime = 35 * SECOND,
};

enum {
    FAULT_ROLL_OVER,
    FAULT_PICK_UP,
};

static const struct fault faults[] = {
    [FAULT_ROLL_OVER] = { "roll_over", "overturned", SEVERITY_ERROR,
                          "The robot has rolled over; set it back on its wheels." },
    [FAULT_PICK_UP] = { "pick_up", "lifted", SEVERITY_WARNING,
                        "The robot has been lifted; put it down on level ground." },
    { 0 },
};

static bool is_set(const struct report *report, enum field_id flag)
{
    return report_number(report, flag, PART_WHOLE) == 1;
}

static void derive_status(struct report *report)
{
    bool overturned = is_set(report, FIELD_ROLLED_OVER), lifted = is_set(report, FIELD_LIFTED);
    bool still = lifted || is_set(report, FIELD_STATIONARY) || is_set(report, FIELD_STATIONARY_ON_SLOPE);
    report_set_activity(report, overturned ? ACTIVITY_ERROR : still ? ACTIVITY_IDLE : ACTIVITY_WORKING);

    report_covers(report, "chassis");
    if (overturned)
        report_add_alert(report, &faults[FAULT_ROLL_OVER], NULL);
    if (lifted)
        report_add_alert(report, &faults[FAULT_PICK_UP], NULL);
}

static void derive_speed(struct report *report)
{
    report_set_number(report, FIELD_SPEED_MPS,
                      hypot(report_number(report, FIELD_VELOCITY_X_MPS, PART_WHOLE),
                            report_number(report, FIELD_VELOCITY_Y_MPS, PART_WHOLE)));
}

static bool is_flag(double value)
{
    return value == 0 || value == 1;
}

static bool is_count(double value)
{
    return is_whole_number(value) && value >= 0;
}

/* A message that is a row of numbers. A NULL type ends a table. */
struct form {
    const struct report_type *type;
    const char *subject; /* The first two words of a push or an event, or the query that a reply answers. */
    const char *attribute;
    size_t value_count;
    bool (*is_valid)(double value); /* NULL: any finite number. */
    void (*derive)(struct report *report);
};

static const struct form unasked_forms[] = {
    { &position, "chassis push", "position", 2 },
    { &attitude, "chassis push", "attitude", 3 },
    { &status, "chassis push", "status", 11, is_flag, derive_status },
    { &gimbal, "gimbal push", "attitude", 2 },
    { &hit, "armor event", "hit", 2, is_whole_number },
    { &applause, "sound event", "applause", 1, is_count },
    { 0 },
};

static const struct form battery_form = { &battery, ROBOMASTER_BATTERY, .value_count = 1 };
static const struct form speed_form = { &speed, ROBOMASTER_SPEED, .value_count = 7, .derive = derive_speed };

static int decode_values(const struct form *form, struct word_span values, struct sink *sink)
{
    struct report report;
    report_init(&report, form->type);
    const struct key *key = form->type->tables[0];
    size_t count = 0;
    for (struct word_span word; (word = span_take_word(&values)).size > 0; count++) {
        double value = 0;
        if (!text_to_number(word.text, word.size, &value) || (form->is_valid && !form->is_valid(value)))
            return sink_refuse(sink, REFUSAL_WRONG_TYPE, "value %zu of %s is a bad number", count + 1,
                               form->type->name);
        if (key->field)
            report_set_key(&report, key++, value);
    }
    if (count != form->value_count)
        return sink_refuse(sink, count < form->value_count ? REFUSAL_TRUNCATED : REFUSAL_MALFORMED,
                           "%s has %zu values, not %zu", form->type->name, count, form->value_count);
    if (form->derive)
        form->derive(&report);
    sink_report(sink, &report);
    return 0;
}

static int decode_attribute(struct word_span subject, struct word_span rest, struct sink *sink)
{
    for (const struct form *form = unasked_forms; form->type; form++)
        if (span_is(subject, form->subject) && span_take_phrase(&rest, form->attribute))
            return decode_values(form, rest, sink);
    return 0;
}

/* Real robots put several attributes in one push, and name its subject only once. `push` remembers it. */
static int decode_unasked(struct word_span piece, struct word_span *push, struct sink *sink)
{
    struct word_span rest = piece;
    struct word_span first = span_take_word(&rest);
    if (span_is(first, "position") || span_is(first, "attitude") || span_is(first, "status"))
        return push->size > 0 ? decode_attribute(*push, piece, sink)
                              : sink_refuse(sink, REFUSAL_MALFORMED, "an attribute has no push before it");

    bool is_push =
        span_take_phrase(&rest, "push") || (span_is(first, "game") && span_take_phrase(&rest, "msg push"));
    if (is_push || span_take_phrase(&rest, "event")) {
        struct word_span subject = { piece.text, piece.size - rest.size };
        if (is_push)
            *push = subject;
        return decode_attribute(subject, rest, sink);
    }
    if (span_take_phrase(&piece, "robot ip"))
        return 0;
    return sink_refuse(sink, REFUSAL_MALFORMED,
                       "it is no push, event or broadcast; a reply needs its command as the topic");
}

static int decode_version(struct word_span reply, struct sink *sink)
{
    bool named = span_take_phrase(&reply, "version");
    struct word_span number = span_take_word(&reply);
    if (!named || number.size == 0 || !span_is_blank(reply))
        return sink_refuse(sink, REFUSAL_MALFORMED, "the reply to version is not \"version\" and one word");

    struct report report;
    report_init(&report, &version);
    report_set_text(&report, FIELD_SDK_VERSION, PART_WHOLE, number.text, number.size);
    sink_report(sink, &report);
    return 0;
}

static int decode_battery(struct word_span reply, struct sink *sink)
{
    if (!span_is(reply, "None"))
        return decode_values(&battery_form, reply, sink);

    /* The robot has no reading yet. */
    struct report report;
    report_init(&report, &battery);
    sink_report(sink, &report);
    return 0;
}

/* The robot's refusal in our words, or NULL. */
static const char *refusal_in(struct word_span reply)
{
    if (span_is(reply, "fail") || span_is(reply, "error") || span_is(reply, "False"))
        return "it failed, as it does for a part that is not fitted";
    if (span_is(reply, "not in sdk mode"))
        return "SDK mode has ended, as it does when any client disconnects";
    return span_take_phrase(&reply, "command format error:") ? "it did not understand it" : NULL;
}

static int decode_reply(struct word_span command, struct word_span reply, struct sink *sink)
{
    if (reply_is_success(reply))
        return 0;
    const char *refusal = refusal_in(reply);
    if (refusal) {
        char name[96];
        text_copy_printable(name, sizeof name, command.text, command.size);
        return sink_refuse(sink, REFUSAL_ROBOT_ERROR, "the robot refused \"%s\": %s", name, refusal);
    }
    if (span_is(command, ROBOMASTER_BATTERY))
        return decode_battery(reply, sink);
    if (span_is(command, ROBOMASTER_SPEED))
        return decode_values(&speed_form, reply, sink);
    if (span_is(command, ROBOMASTER_VERSION))
        return decode_version(reply, sink);
    return sink_refuse(sink, REFUSAL_UNKNOWN_TOPIC, "only \"%s\", \"%s\" and \"%s\" are answered with values",
                       ROBOMASTER_BATTERY, ROBOMASTER_SPEED, ROBOMASTER_VERSION);
}

static int decode_pieces(const struct payload *payload, struct sink *sink)
{
    struct word_span command = { payload->topic, payload->topic ? strlen(payload->topic) : 0 };
    struct word_span rest = { (const char *)payload->data, payload->size }, push = { 0 };
    int result = 0;
    while (rest.size > 0 && result == 0) {
        struct word_span piece = span_take_piece(&rest);
        if (!span_is_blank(piece))
            result = command.size > 0 ? decode_reply(command, reply_without_seq(piece), sink)
                                      : decode_unasked(piece, &push, sink);
    }
    return result;
}

/* A sink that passes on only refusals. */
struct dry_run {
    struct sink sink;
    struct sink *real;
};

static void pass_refusal(struct sink *sink, enum refusal cause, const char *reason)
{
    sink_refuse(CONTAINER_OF(sink, struct dry_run, sink)->real, cause, "%s", reason);
}

/* One bad piece spoils the whole payload, so nothing is reported until all of it has been tried. */
static int decode(const struct payload *payload, const struct settings *settings, struct sink *sink)
{
    struct dry_run dry_run = { { .refuse = pass_refusal }, sink };
    int result = decode_pieces(payload, &dry_run.sink);
    return result < 0 ? result : decode_pieces(payload, sink);
}

static const struct device_type robomaster = { "robomaster", "DJI", "RoboMaster EP", BODY_WHEELED };

static const struct report_type *const reports[] = {
    &status, &battery, &speed, &position, &attitude, &gimbal, &version, &hit, &applause, NULL,
};

const struct codec robomaster_codec = {
    .name = "robomaster",
    .notice = "Connecting puts a RoboMaster in SDK mode, which stops the robot. Disconnecting ends SDK mode "
              "for every client, and stops it again.",
    .offline_after = 5 * SECOND,
    .device_types = (const struct device_type *const[]){ &robomaster, NULL },
    .reports = reports,
    .faults = (const struct fault_table[]){ { "Chassis", faults }, { 0 } },
    .options = robomaster_options,
    .decode = decode,
    .socket = &robomaster_socket,
};
