/* The conversation on the control port: enter SDK mode, switch the telemetry on, then poll.
 * One command is in flight at a time, because a reply does not name what it answers. */
#include <stdio.h>

#include "codecs/robomaster/robomaster.h"
#include "codecs/robomaster/words.h"

#define REPLY_TIMEOUT (2 * SECOND)
/* Entering SDK mode stops the robot, so never hurry to do it again. */
#define REENTRY_DELAY (5 * SECOND)
#define SETUP_RETRY (30 * SECOND)

/* The older firmware puts nothing between replies: "False seq 100487  seq 1005". Sequence numbers that all
 * have the same width show where one reply ends and the next begins. */
#define SEQ_DIGITS 4
#define SEQ_FIRST 1000u
#define SEQ_COUNT 9000u
/* How many commands back a late reply is still recognized. */
#define SEQ_MEMORY 32

enum {
    OPTION_PORT,
    OPTION_PUSH_PORT,
    OPTION_EVENT_PORT,
};

const struct option_spec robomaster_options[] = {
    [OPTION_PORT] = { "port", OPTION_INTEGER, 1, UINT16_MAX },
    [OPTION_PUSH_PORT] = { "push_port", OPTION_INTEGER, 1, UINT16_MAX },
    [OPTION_EVENT_PORT] = { "event_port", OPTION_INTEGER, 1, UINT16_MAX },
    { 0 },
};

enum {
    CONTROL,
    EVENTS,
    PUSHES,
};

struct request {
    const char *command;
    usec_t interval;
    bool poll; /* Else it is repeated only until it is answered. */
};

/* Of those that are due, the first is sent. */
#define ENTER_SDK_MODE 0
static const struct request requests[] = {
    [ENTER_SDK_MODE] = { "command", 3 * SECOND },
    { ROBOMASTER_VERSION, SETUP_RETRY },
    { "chassis push position on pfreq 1 attitude on afreq 1 status on sfreq 5", SETUP_RETRY },
    { "gimbal push attitude on afreq 1", SETUP_RETRY },
    { "armor event hit on", SETUP_RETRY },
    { "sound event applause on", SETUP_RETRY },
    { ROBOMASTER_BATTERY, 10 * SECOND, .poll = true },
    { ROBOMASTER_SPEED, SECOND, .poll = true },
};

struct session {
    usec_t due[LENGTH_OF(requests)];
    uint64_t sent_count;
    const struct request *in_flight; /* Or NULL. */
    usec_t reply_deadline;
    bool sdk_mode_ended;
    bool inside_stray; /* The last cut may have left the end of a stray reply's number. */
};

static size_t channels(const struct settings *settings, struct channel list[CHANNELS_MAX])
{
    list[CONTROL] = (struct channel){ CHANNEL_TCP, (uint16_t)setting_number(settings, OPTION_PORT, 40923) };
    list[EVENTS] =
        (struct channel){ CHANNEL_TCP, (uint16_t)setting_number(settings, OPTION_EVENT_PORT, 40925) };
    list[PUSHES] =
        (struct channel){ CHANNEL_UDP_INBOUND, (uint16_t)setting_number(settings, OPTION_PUSH_PORT, 40924) };
    return PUSHES + 1;
}

/* The number of the command that was sent `age` commands before the last. */
static unsigned seq_of(const struct session *session, unsigned age)
{
    return SEQ_FIRST + (unsigned)((session->sent_count - age) % SEQ_COUNT);
}

static usec_t speak(void *memory, const struct settings *settings, const struct moment *now,
                    struct buffer *out)
{
    struct session *session = memory;
    if (session->in_flight && now->monotonic < session->reply_deadline)
        return session->reply_deadline;
    session->in_flight = NULL;
    if (session->sdk_mode_ended)
        *session = (struct session){ .due[ENTER_SDK_MODE] = now->monotonic + REENTRY_DELAY,
                                     .sent_count = session->sent_count };

    /* Outside SDK mode, the robot answers nothing else. */
    size_t count = session->due[ENTER_SDK_MODE] == NEVER ? LENGTH_OF(requests) : 1;
    usec_t next = NEVER;
    for (size_t i = 0; i < count; i++) {
        next = SMALLER(next, session->due[i]);
        if (session->due[i] > now->monotonic)
            continue;
        session->sent_count++;
        session->in_flight = &requests[i];
        session->due[i] = now->monotonic + requests[i].interval;
        session->reply_deadline = now->monotonic + REPLY_TIMEOUT;
        buffer_printf(out, "%s seq %u;", requests[i].command, seq_of(session, 0));
        return session->reply_deadline;
    }
    return next;
}

/* Hands on the reply to the command in flight. A refusal is an answer too: the part may not be fitted. */
static void accept_reply(struct session *session, struct word_span reply, struct payload *ret)
{
    const struct request *request = TAKE(session->in_flight);
    if (!request)
        return;
    size_t index = (size_t)(request - requests);
    if (index == ENTER_SDK_MODE ? reply_is_success(reply_without_seq(reply)) : !request->poll)
        session->due[index] = NEVER;
    *ret = (struct payload){ request->command, (const uint8_t *)reply.text, reply.size };
}

/* How many commands ago we sent a number that starts as these digits do, or -1. */
static int age_of(const struct session *session, struct word_span digits)
{
    for (unsigned age = 0; age < SMALLER(session->sent_count, SEQ_MEMORY); age++) {
        char ours[16];
        snprintf(ours, sizeof ours, "%u", seq_of(session, age));
        if (memcmp(ours, digits.text, SMALLER(digits.size, SEQ_DIGITS)) == 0)
            return (int)age;
    }
    return -1;
}

/* The digits after the first "seq". Their text is NULL if there is no such word yet. */
static struct word_span find_seq(struct word_span piece)
{
    while (piece.size > 0) {
        if (!span_is(span_take_word(&piece), "seq"))
            continue;
        struct word_span word = span_take_word(&piece), digits = { word.text };
        while (digits.size < word.size && word.text[digits.size] >= '0' && word.text[digits.size] <= '9')
            digits.size++;
        return digits;
    }
    return (struct word_span){ 0 };
}

/* Cuts a reply that no semicolon closes, at the end of its number. */
static size_t cut_at_seq(struct session *session, struct word_span unread, struct word_span digits,
                         struct payload *ret)
{
    size_t start = (size_t)(digits.text - unread.text), end = start + digits.size;
    int age = age_of(session, digits);
    if (end == unread.size && digits.size < SEQ_DIGITS && (age >= 0 || digits.size == 0))
        return 0;
    if (age == 0 && digits.size == SEQ_DIGITS) {
        accept_reply(session, (struct word_span){ unread.text, end }, ret);
        return end;
    }
    if (age > 0 && digits.size >= SEQ_DIGITS)
        return start + SEQ_DIGITS;

    /* Nothing shows where a number that we never sent ends. Spoil the next reply rather than misread it. */
    session->inside_stray = end == unread.size;
    if (end < unread.size && unread.text[end] == '.')
        end = start + span_take_word(&(struct word_span){ digits.text, unread.size - start }).size;
    return end;
}

static size_t cut_reply(struct session *session, struct word_span unread, struct payload *ret)
{
    static const char NOT_IN_SDK_MODE[] = "not in sdk mode";
    struct word_span rest = unread;
    struct word_span piece = span_take_piece(&rest), digits = find_seq(piece);
    bool closed = piece.size < unread.size;
    if (memmem(piece.text, piece.size, NOT_IN_SDK_MODE, sizeof NOT_IN_SDK_MODE - 1))
        session->sdk_mode_ended = true;
    if (!closed && !digits.text)
        return 0;

    bool inside_stray = session->inside_stray;
    session->inside_stray = false;
    if (digits.text) {
        const char *after = digits.text + digits.size;
        if (!closed || !span_is_blank((struct word_span){ after, (size_t)(piece.text + piece.size - after) }))
            return cut_at_seq(session, unread, digits, ret);
    }
    if (digits.text ? digits.size == SEQ_DIGITS && age_of(session, digits) == 0
                    : !span_is_blank(piece) && !inside_stray)
        accept_reply(session, piece, ret);
    return piece.size + 1;
}

static size_t cut_event(struct word_span unread, struct payload *ret)
{
    struct word_span rest = unread;
    struct word_span piece = span_take_piece(&rest);
    if (piece.size == unread.size)
        return 0;
    if (!span_is_blank(piece))
        *ret = (struct payload){ NULL, (const uint8_t *)piece.text, piece.size + 1 };
    return piece.size + 1;
}

static size_t cut(void *session, size_t channel, const uint8_t *data, size_t size, struct payload *ret)
{
    *ret = (struct payload){ .data = data };
    if (size == 0)
        return 0;
    struct word_span unread = { (const char *)data, size };
    return channel == CONTROL ? cut_reply(session, unread, ret) : cut_event(unread, ret);
}

const struct socket_protocol robomaster_socket = {
    .session_size = sizeof(struct session),
    .channels = channels,
    .speak = speak,
    .cut = cut,
    .stream_max = 4 * KIB,
    .silence_max = 15 * SECOND,
    .reconnect_delay = REENTRY_DELAY,
    .exclusive = true,
};
