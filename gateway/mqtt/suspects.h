/* Finds out which message or subscription a broker hangs up on, since one of 3.1.1 does not say.
 *
 * What was on its way at a hang-up is suspect. A suspect is sent alone, so a hang-up then is a strike against
 * its topic. Strikes bar a topic only if the broker has just taken another message, so a broker that takes
 * nothing costs no event. Messages of growing size on the probe topic tell a size limit from a denied topic.
 *
 * It lasts over a connection's sessions, and does no input or output. Start from { 0 }. */
#pragma once

#include "gateway/mqtt/message.h"

#define RECENT_MAX 512

struct sent_packet {
    uint64_t key; /* Of its topic. */
    size_t size;
};

struct suspects {
    void *topics; /* A tsearch() tree. */
    size_t count;

    struct sent_packet recent[RECENT_MAX]; /* A ring. */
    uint64_t sent;
    uint64_t confirmed; /* The broker has answered something that was sent after so many. */
    usec_t hung_up_at;

    bool wants_probe; /* The next session should begin by showing that the broker takes something. */
    bool probe_failed;
    bool witnessed; /* It has, in this session. */
    size_t largest_passed;
    size_t size_in_question;
    size_t failed_probe_size;
    size_t packet_max; /* As found out, or 0. */
};

enum standing_of_topic {
    TOPIC_TRUSTED,
    TOPIC_SUSPECT,
    TOPIC_BARRED,
};

/* `key` is suspects_key(message). */
uint64_t suspects_key(const struct message *message);
enum standing_of_topic suspects_judge(const struct suspects *suspects, const struct message *message,
                                      uint64_t key, usec_t now);
/* Returns its position, for `confirmed`. */
uint64_t suspects_note_sent(struct suspects *suspects, uint64_t key, size_t size);

void suspects_begin_session(struct suspects *suspects);
/* The size of the packet to send alone on the probe topic before all else, or 0. */
size_t suspects_next_probe(const struct suspects *suspects);
void suspects_probe_ended(struct suspects *suspects, size_t size, bool passed);

/* For a message that was sent alone. `size` is its packet's. */
void suspects_clear(struct suspects *suspects, const struct message *message, size_t size);
enum evidence_kind {
    EVIDENCE_HANG_UP,
    EVIDENCE_UNCHECKED, /* A hang-up, on a connection that has no probe topic. */
    EVIDENCE_STATED,    /* The broker said that it will never take it. */
};
void suspects_strike(struct suspects *suspects, const struct message *message, size_t size,
                     enum evidence_kind evidence, usec_t now);
/* For a hang-up while nothing was sent alone. */
void suspects_accuse_recent(struct suspects *suspects, usec_t now);

/* After the broker was down, since its rules may have changed. */
void suspects_forget(struct suspects *suspects);
