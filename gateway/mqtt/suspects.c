#include "gateway/mqtt/suspects.h"

#include <search.h>

#include "base/hash.h"

#define TOPICS_MAX 8192
/* Links also break by chance. A barred event is lost, so it takes more. */
#define STRIKES_FOR_EVENT 3
#define STRIKES_FOR_OTHERS 2
/* After so long a barred topic is tried again, which costs one more hang-up. */
#define EVENT_BAR_TIME MINUTE
#define BAR_TIME HOUR
/* With so many barred topics under a first level, and none that passed, all under it are barred. */
#define BARS_FOR_LEVEL 3
/* A suspect that passes so often is cleared, even if it was never as large again. */
#define PASSES_TO_CLEAR 8
/* A lone hang-up is mostly chance, so it accuses only the last few. */
#define FEW_SUSPECTS 32
#define HANG_UPS_RELATED_WITHIN (10 * MINUTE)
#define SMALLEST_PROBE 512

struct suspect {
    uint64_t key;
    size_t size;
    unsigned strikes; /* Of a first level: how many topics under it were barred. */
    unsigned passes;
    usec_t barred_until;
};

static int compare(const void *a, const void *b)
{
    uint64_t first = ((const struct suspect *)a)->key;
    uint64_t second = ((const struct suspect *)b)->key;
    return (first > second) - (first < second);
}

static struct suspect *find(const struct suspects *suspects, uint64_t key)
{
    struct suspect **found = tfind(&(struct suspect){ key }, &suspects->topics, compare);
    return found ? *found : NULL;
}

/* NULL if there is no room. */
static struct suspect *find_or_add(struct suspects *suspects, uint64_t key)
{
    struct suspect *suspect = find(suspects, key);
    if (suspect || suspects->count >= TOPICS_MAX || !(suspect = malloc(sizeof *suspect)))
        return suspect;
    *suspect = (struct suspect){ key };
    if (!tsearch(suspect, &suspects->topics, compare)) {
        free(suspect);
        return NULL;
    }
    suspects->count++;
    return suspect;
}

uint64_t suspects_key(const struct message *message)
{
    return hash64(HASH64_START + message->subscription, message->topic, strlen(message->topic));
}

static uint64_t level_key(const struct message *message)
{
    return hash64(HASH64_START + 2 + message->subscription, message->topic, strcspn(message->topic, "/"));
}

static bool is_event(const struct message *message)
{
    return message->qos > 0 && !message->retain && !message->subscription;
}

enum standing_of_topic suspects_judge(const struct suspects *suspects, const struct message *message,
                                      uint64_t key, usec_t now)
{
    if (!suspects->topics)
        return TOPIC_TRUSTED;
    const struct suspect *suspect = find(suspects, key);
    const struct suspect *level = find(suspects, level_key(message));
    if ((suspect && now < suspect->barred_until) || (level && now < level->barred_until))
        return TOPIC_BARRED;
    return suspect ? TOPIC_SUSPECT : TOPIC_TRUSTED;
}

uint64_t suspects_note_sent(struct suspects *suspects, uint64_t key, size_t size)
{
    suspects->recent[suspects->sent % RECENT_MAX] = (struct sent_packet){ key, size };
    return ++suspects->sent;
}

void suspects_begin_session(struct suspects *suspects)
{
    suspects->confirmed = suspects->sent;
    suspects->witnessed = false;
}

/* Four steps to each power of two, as limits are mostly such. */
static size_t next_size(size_t size)
{
    size_t power = SMALLEST_PROBE;
    while (2 * power <= size)
        power *= 2;
    return size < power ? power : (size / (power / 4) + 1) * (power / 4);
}

size_t suspects_next_probe(const struct suspects *suspects)
{
    if (!suspects->wants_probe)
        return 0;
    if (!suspects->witnessed)
        return SMALLEST_PROBE / 4;
    if (suspects->size_in_question <= suspects->largest_passed)
        return 0;
    return SMALLER(next_size(suspects->largest_passed), suspects->size_in_question);
}

void suspects_probe_ended(struct suspects *suspects, size_t size, bool passed)
{
    if (passed) {
        suspects->witnessed = true;
        suspects->probe_failed = false;
        suspects->largest_passed = LARGER(suspects->largest_passed, size);
        suspects->wants_probe = suspects_next_probe(suspects) > 0;
    } else if (!suspects->witnessed) {
        /* The probe topic may be denied. The next session goes without, and may find another witness. */
        suspects->wants_probe = false;
        suspects->probe_failed = true;
    } else if (size == suspects->failed_probe_size) {
        suspects->packet_max = suspects->largest_passed;
        suspects->size_in_question = 0;
        suspects->wants_probe = false;
    } else {
        suspects->failed_probe_size = size;
    }
}

void suspects_clear(struct suspects *suspects, const struct message *message, size_t size)
{
    struct suspect *level = find_or_add(suspects, level_key(message));
    if (level)
        level->passes = 1;
    if (!message->subscription)
        suspects->largest_passed = LARGER(suspects->largest_passed, size);

    struct suspect *suspect = find(suspects, suspects_key(message));
    if (suspect && (size >= suspect->size || ++suspect->passes >= PASSES_TO_CLEAR)) {
        tdelete(suspect, &suspects->topics, compare);
        free(suspect);
        suspects->count--;
    }
}

static void bar(struct suspects *suspects, struct suspect *suspect, const struct message *message, usec_t now)
{
    struct suspect *level = suspect->barred_until ? NULL : find_or_add(suspects, level_key(message));
    suspect->barred_until = now + (is_event(message) ? EVENT_BAR_TIME : BAR_TIME);
    if (level && level->passes == 0 && !suspects->probe_failed && ++level->strikes >= BARS_FOR_LEVEL)
        level->barred_until = now + BAR_TIME;
}

void suspects_strike(struct suspects *suspects, const struct message *message, size_t size,
                     enum evidence_kind evidence, usec_t now)
{
    struct suspect *suspect = find_or_add(suspects, suspects_key(message));
    suspects->hung_up_at = now;
    if (!suspect)
        return;
    suspect->size = size;
    suspect->passes = 0;
    suspect->strikes++;

    bool may_be_size = size > LARGER(suspects->largest_passed, SMALLEST_PROBE) && !suspects->probe_failed;
    bool enough = suspect->strikes >=
                  (is_event(message) || message->subscription ? STRIKES_FOR_EVENT : STRIKES_FOR_OTHERS);
    bool checked = evidence == EVIDENCE_UNCHECKED || (suspects->witnessed && !may_be_size);
    if (evidence == EVIDENCE_STATED || (enough && checked))
        bar(suspects, suspect, message, now);
    else if (may_be_size)
        suspects->size_in_question = size;
    suspects->wants_probe = evidence == EVIDENCE_HANG_UP;
}

void suspects_accuse_recent(struct suspects *suspects, usec_t now)
{
    bool related = suspects->hung_up_at && now - suspects->hung_up_at < HANG_UPS_RELATED_WITHIN;
    uint64_t count = SMALLER(suspects->sent - suspects->confirmed, related ? RECENT_MAX : FEW_SUSPECTS);
    suspects->hung_up_at = now;
    for (uint64_t position = suspects->sent - count; position < suspects->sent; position++) {
        const struct sent_packet *packet = &suspects->recent[position % RECENT_MAX];
        struct suspect *suspect = find_or_add(suspects, packet->key);
        if (suspect)
            suspect->size = LARGER(suspect->size, packet->size);
    }
}

void suspects_forget(struct suspects *suspects)
{
    tdestroy(suspects->topics, free);
    memset(suspects, 0, sizeof *suspects);
}
