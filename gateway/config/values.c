#include "gateway/config/values.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "base/text.h"
#include "gateway/config/normalize.h"
#include "gateway/config/suggestion.h"

#define PREFIX_MAX 128
#define LIST_SEPARATORS ", \"'"

/* A NULL list of names ends a table. The largest unit comes first. Messages use a unit's first name. */
struct scale {
    const char *const *names;
    int64_t size;
};

static const struct scale time_scales[] = {
    { CHOICES("d", "day", "days"), DAY },
    { CHOICES("h", "hr", "hour", "hours"), HOUR },
    { CHOICES("min", "m", "mins", "minute", "minutes"), MINUTE },
    { CHOICES("s", "", "sec", "secs", "second", "seconds"), SECOND },
    { CHOICES("ms", "msec", "millisecond", "milliseconds"), MILLISECOND },
    { 0 },
};

static const struct scale size_scales[] = {
    { CHOICES("TiB", "T", "TB"), INT64_C(1) << 40 },
    { CHOICES("GiB", "G", "GB"), INT64_C(1) << 30 },
    { CHOICES("MiB", "M", "MB"), INT64_C(1) << 20 },
    { CHOICES("KiB", "K", "kB"), INT64_C(1) << 10 },
    { CHOICES("B", "", "bytes"), 1 },
    { 0 },
};

int refuse_value(const struct input *input, const char *wanted)
{
    if (input->key->secret)
        return mistake(input->reader, input->line, "%s must be %s", input->key->name, wanted);
    return mistake(input->reader, input->line, "%s must be %s, not %s", input->key->name, wanted,
                   shown(input->reader, input->text));
}

static int index_of(const char *text, size_t length, const char *const *words)
{
    for (int i = 0; words[i]; i++)
        if (strlen(words[i]) == length && strncasecmp(text, words[i], length) == 0)
            return i;
    return -1;
}

int find_choice(const struct input *input, const char *const *choices)
{
    int index = index_of(input->text, strlen(input->text), choices);
    if (index >= 0)
        return index;
    struct suggestion suggestion = { input->text };
    for (; *choices; choices++)
        suggestion_offer(&suggestion, *choices);
    return mistake(input->reader, input->line, "%s cannot be %s; %s", input->key->name,
                   input->key->secret ? "this" : shown(input->reader, input->text),
                   suggestion_advice(&suggestion, "see the manual for the choices"));
}

int parse_text(const struct input *input, void *target)
{
    const struct config_key *key = input->key;
    int64_t length = (int64_t)strlen(input->text);
    if (key->max == 0 || (length >= key->min && length <= key->max))
        return keep_text(input->reader, input->text, target);
    if (key->min == key->max)
        return mistake(input->reader, input->line, "%s must be %" PRId64 " bytes long, not %" PRId64,
                       key->name, key->max, length);
    return mistake(input->reader, input->line,
                   "%s must be %" PRId64 " to %" PRId64 " bytes long, not %" PRId64, key->name,
                   LARGER(key->min, 1), key->max, length);
}

bool text_to_yes_no(const char *text, bool *ret)
{
    int index =
        index_of(text, strlen(text), CHOICES("yes", "no", "true", "false", "on", "off", "1", "0", "y", "n"));
    if (index >= 0)
        *ret = index % 2 == 0;
    return index >= 0;
}

int parse_yes_no(const struct input *input, void *target)
{
    return text_to_yes_no(input->text, target) ? 0 : refuse_value(input, "yes or no");
}

int parse_severity(const struct input *input, void *target)
{
    const char *const *names = CHOICES("info", "warning", "error", "critical");
    int index = find_choice(input, names);
    if (index < 0)
        return index;
    *(enum severity *)target = severity_from_name(names[index]);
    return 0;
}

bool text_to_integer(const char *text, int64_t min, int64_t max, int64_t *ret)
{
    if (!is_made_of(text + (*text == '-' || *text == '+'), DIGITS))
        return false;
    errno = 0;
    int64_t number = strtoll(text, NULL, 10);
    if (errno != 0 || number < min || number > max)
        return false;
    *ret = number;
    return true;
}

int parse_integer(const struct input *input, void *target)
{
    if (text_to_integer(input->text, input->key->min, input->key->max, target))
        return 0;
    char wanted[80];
    snprintf(wanted, sizeof wanted, "a whole number from %" PRId64 " to %" PRId64, input->key->min,
             input->key->max);
    return refuse_value(input, wanted);
}

/* Adds up terms such as "1min 30s". NaN if the text is anything else. */
static double add_terms(const char *text, const struct scale *scales)
{
    double sum = 0;
    for (const char *at = text; *at;) {
        double number = 0;
        size_t digits = strspn(at, DIGITS ".");
        const char *unit = at + digits + strspn(at + digits, " ");
        size_t length = strspn(unit, LETTERS);
        const struct scale *scale = scales;
        while (scale->names && index_of(unit, length, scale->names) < 0)
            scale++;
        /* A number with no unit must stand alone: "1 500" and "1h30" are guesses. */
        if (!text_to_number(at, digits, &number) || !scale->names || (length == 0 && (at > text || *unit)))
            return NAN;
        sum += number * (double)scale->size;
        at = unit + length + strspn(unit + length, " ");
    }
    return round(sum);
}

static int read_amount(const struct input *input, const struct scale *scales, const char *form, int64_t *ret)
{
    double amount = add_terms(input->text, scales);
    if (isnan(amount))
        return refuse_value(input, form);
    bool small = amount < (double)input->key->min;
    if (!small && amount <= (double)input->key->max) {
        *ret = (int64_t)amount;
        return 0;
    }

    int64_t limit = small ? input->key->min : input->key->max;
    while (limit % scales->size != 0 && scales[1].names)
        scales++;
    char wanted[48];
    snprintf(wanted, sizeof wanted, "at %s %" PRId64 "%s", small ? "least" : "most", limit / scales->size,
             scales->names[0]);
    return refuse_value(input, wanted);
}

bool text_to_duration(const char *text, usec_t max, usec_t *ret)
{
    double amount = text[0] ? add_terms(text, time_scales) : NAN;
    if (isnan(amount) || amount > (double)max)
        return false;
    *ret = (usec_t)amount;
    return true;
}

int parse_duration(const struct input *input, void *target)
{
    return read_amount(input, time_scales, "a duration such as 500ms, 5s, 1.5min or 2h", target);
}

int parse_size(const struct input *input, void *target)
{
    return read_amount(input, size_scales, "a size such as 512KiB, 64MiB or 1.5GiB", target);
}

/* Cuts out the next item, or returns NULL. */
static char *next_item(char **rest)
{
    *rest += strspn(*rest, LIST_SEPARATORS);
    char *quoted = take_quoted(rest);
    return quoted ? quoted : strtok_r(*rest, LIST_SEPARATORS, rest);
}

int parse_list(const struct input *input, void *target)
{
    CLEANUP(buffer_done) struct buffer items = { 0 };
    char *rest = arena_copy(input->reader->arena, input->text, strlen(input->text));
    if (!rest)
        return -ENOMEM;
    for (const char *item; (item = next_item(&rest));)
        buffer_append(&items, &item, sizeof item);
    if (items.size == 0 && !items.failed)
        return refuse_value(input, "a list such as `one, two`");

    struct text_list *list = target;
    list->count = items.size / sizeof *list->items;
    list->items = arena_array(input->reader->arena, list->count, sizeof *list->items);
    if (items.failed || !list->items)
        return -ENOMEM;
    memcpy(list->items, items.data, items.size);
    return 0;
}

int parse_prefix(const struct input *input, void *target)
{
    char *text = input->text;
    size_t length = strlen(text);
    while (length > 1 && text[length - 1] == '/')
        text[--length] = '\0';
    if (strpbrk(text, "+#"))
        return refuse_value(input, "a topic with no wildcard (+ or #)");
    if (text[0] == '$')
        return refuse_value(input, "a topic with no $ in front, which marks the broker's own");
    if (same_text(text, "/") || length > PREFIX_MAX)
        return refuse_value(input, "a topic such as robots or home/robots, of at most 128 bytes");
    return keep_text(input->reader, text, target);
}
