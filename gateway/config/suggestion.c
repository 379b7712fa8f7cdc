#include "gateway/config/suggestion.h"

#include <ctype.h>
#include <stdio.h>

#define WORD_MAX 96
#define EDITS_MAX 3u
/* One word contains the other, as with "user" and "username". A typo counts as nearer. */
#define DISTANCE_PARTIAL (EDITS_MAX + 1)
#define DISTANCE_FAR (EDITS_MAX + 2)

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Counts the letters to add, drop, change or swap. */
static unsigned count_edits(const char *a, size_t a_length, const char *b, size_t b_length)
{
    unsigned rows[3][WORD_MAX + 1] = { 0 };
    for (unsigned i = 0; i <= a_length; i++) {
        unsigned *row = rows[i % 3];
        const unsigned *above = rows[(i + 2) % 3];
        const unsigned *two_above = rows[(i + 1) % 3];
        for (unsigned j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                row[j] = i + j;
                continue;
            }
            unsigned changed = above[j - 1] + !same_letter(a[i - 1], b[j - 1]);
            row[j] = SMALLER(changed, SMALLER(above[j], row[j - 1]) + 1);
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
                row[j] = SMALLER(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[a_length % 3][b_length];
}

static unsigned distance(const char *given, const char *spelling)
{
    size_t given_length = strnlen(given, WORD_MAX + 1);
    size_t length = strlen(spelling);
    if (given_length > WORD_MAX || length > WORD_MAX)
        return DISTANCE_FAR;
    size_t shorter = SMALLER(given_length, length);
    unsigned edits = count_edits(given, given_length, spelling, length);
    if (edits <= SMALLER((shorter + 1) / 3, EDITS_MAX))
        return edits;
    bool partial = shorter >= 3 && (strcasestr(spelling, given) || strcasestr(given, spelling));
    return partial ? DISTANCE_PARTIAL : DISTANCE_FAR;
}

void suggestion_offer(struct suggestion *suggestion, const char *spelling)
{
    unsigned found = distance(suggestion->given, spelling);
    if (found < (suggestion->nearest ? suggestion->distance : DISTANCE_FAR)) {
        suggestion->nearest = spelling;
        suggestion->distance = found;
    }

    size_t used = strlen(suggestion->choices);
    size_t room = sizeof suggestion->choices - used;
    if ((size_t)snprintf(suggestion->choices + used, room, "%s%s", used ? ", " : "", spelling) >= room)
        suggestion->too_many = true;
}

bool suggestion_is_close(const struct suggestion *suggestion)
{
    return suggestion->nearest && suggestion->distance <= EDITS_MAX;
}

const char *suggestion_advice(struct suggestion *suggestion, const char *otherwise)
{
    if (suggestion->nearest)
        snprintf(suggestion->advice, sizeof suggestion->advice, "did you mean \"%s\"?", suggestion->nearest);
    else if (suggestion->choices[0] != '\0' && !suggestion->too_many)
        snprintf(suggestion->advice, sizeof suggestion->advice, "use one of: %s", suggestion->choices);
    else
        return otherwise;
    return suggestion->advice;
}
