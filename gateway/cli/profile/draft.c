#include "gateway/cli/profile/draft.h"

#include <ctype.h>
#include <regex.h>
#include <stdio.h>

#include "base/text.h"
#include "gateway/config/normalize.h"
#include "gateway/profiles/profile_file.h"

#define NAME_MAX_LENGTH 32
#define NUMBERS cJSON_Number
#define FLAGS (cJSON_True | cJSON_False)
#define TEXTS cJSON_String

/* The first row that fits a path counts, and each field is guessed once. A name is a path in lowercase, with
 * _ between its words; for a bare value, it is the topic. */
static const struct guess {
    const char *field;
    const char *name; /* A regular expression. */
    int types;
    struct range range; /* Of the numbers seen. */
    const char *before, *after;
} guesses[] = {
#define BATTERY "(^|_)(batt?|battery|power|pack|bms)(_.*)?"
#define LEVEL   \
    "(" BATTERY \
    "_(level|percent|percentage|pct|capacity|charge|soc)|(^|_)(battery|batt?|soc|state_of_charge))$"
#define VOLTS "(" BATTERY "_(volts?|voltage|mv|v)|^voltage)$"
#define PLACE "(^|(pos|pose|position|odom|location)_)"
    { "battery_percent", LEVEL, NUMBERS, { 0, 1 }, "", " * 100" },
    { "battery_percent", LEVEL, NUMBERS, { 0, 100 } },
    { "battery_voltage_v", VOLTS, NUMBERS, { 1, 100 } },
    { "battery_voltage_v", VOLTS, NUMBERS, { 3000, 100000 }, "", " / 1000" },
    { "battery_current_a", BATTERY "_(current|amps)$", NUMBERS, { -60, 60 } },
    { "battery_current_a", BATTERY "_(current|ma)$", NUMBERS, { -60000, 60000 }, "", " / 1000" },
    { "battery_temperature_c", BATTERY "_temp(erature)?(_c)?$", NUMBERS, { -40, 100 } },
    { "cpu_temperature_c", "cpu_temp(erature)?(_c)?$", NUMBERS, { -40, 130 } },
    { "motor_temperature_c", "motor_temp(erature)?(_c)?$", NUMBERS, { -40, 200 } },
    { "charging", "(^|_)charging$", FLAGS | NUMBERS, { 0, 1 } },
    { "latitude", "(^|_)lat(itude)?$", NUMBERS, { -90, 90 } },
    { "longitude", "(^|_)(lon|lng|longitude)$", NUMBERS, { -180, 180 } },
    { "altitude_m", "(^|_)alt(itude)?$", NUMBERS },
    { "gps_satellites", "(^|_)(sats|satellites|sat_num)$", NUMBERS, { 0, 200 } },
    { "x_m", PLACE "x$", NUMBERS },
    { "y_m", PLACE "y$", NUMBERS },
    { "yaw_deg", "(^|_)(yaw|theta|phi)$", NUMBERS, { -6.3, 6.3 }, "degrees(", ")" },
    { "yaw_deg", "(^|_)(yaw|theta)$", NUMBERS, { -360, 360 } },
    { "speed_mps", "^(.*(motion|drive|ground)_)?speed$", NUMBERS, { 0, 15 } },
    { "firmware_version", "(^|_)(firmware|fw)(_version)?$", TEXTS },
    { "online", "(^|_)(online|connected|lwt|availability)$", FLAGS },
    { "online", "(^|_)(online|connection(_state|_status)?|lwt|availability)$", TEXTS },
    { "fault", "(^|_)(err|error|fault)(_code)?$", NUMBERS },
    { "activity", "(^|_)(state|status|activity|mode|phase)$", TEXTS },
};

/* The first that fits a state's text counts. */
static const struct {
    const char *text;
    const char *word;
} likely_activities[] = {
    { "e_?stop|emergency", "emergency_stop" },
    { "err|fault|stuck|fail", "error" },
    { "paus", "paused" },
    { "return|homing|go.*home|docking", "returning" },
    { "^charging", "charging" },
    { "^docked|charged", "docked" },
    { "sleep", "sleeping" },
    { "mapping", "mapping" },
    { "idle|ready|standby", "idle" },
    { "clean|mow|work|run|driv|mov|busy|sweep", "working" },
};

struct draft {
    struct buffer *out;
    const char *guessed[LENGTH_OF(guesses)];
    size_t guessed_count;
};

static bool matches(const char *expression, const char *text)
{
    regex_t regex;
    if (regcomp(&regex, expression, REG_EXTENDED | REG_NOSUB | REG_ICASE) != 0)
        return false;
    bool found = regexec(&regex, text, 0, NULL, 0) == 0;
    regfree(&regex);
    return found;
}

/* BatteryMSG.level becomes battery_msg_level. */
static char *to_snake_case(char *to, size_t capacity, const char *from, size_t size)
{
    size_t length = 0;
    bool gap = false;
    for (size_t i = 0; i < size && length + 2 < capacity; i++) {
        unsigned char character = (unsigned char)from[i];
        gap |= !isalnum(character) || (i > 0 && isupper(character) && islower((unsigned char)from[i - 1]));
        if (!isalnum(character))
            continue;
        if (gap && length > 0)
            to[length++] = '_';
        to[length++] = (char)tolower(character);
        gap = false;
    }
    to[length] = '\0';
    return to;
}

static const char *below_serial(const struct seen_topic *topic)
{
    const char *serial = strstr(topic->pattern, "{serial}");
    return serial + strcspn(serial, "/");
}

static bool is_bare_word(const char *text)
{
    return is_made_of(text, LETTERS DIGITS "_.$") && !same_text(text, "if");
}

static const char *likely_activity(const char *text)
{
    for (size_t i = 0; i < LENGTH_OF(likely_activities); i++)
        if (matches(likely_activities[i].text, text))
            return likely_activities[i].word;
    return NULL;
}

/* Many parts of a robot have a status. Its own is at the top, or has a telling value. */
static bool may_be_activity(const char *name, const struct seen_path *seen)
{
    bool likely = !strchr(name, '_');
    for (size_t i = 0; i < seen->sample_count; i++)
        likely |= likely_activity(seen->samples[i]) != NULL;
    return likely;
}

static const struct guess *find_guess(struct draft *draft, const struct seen_topic *topic,
                                      const struct seen_path *seen)
{
    char name[2 * TEXT_MAX];
    const char *written = same_text(seen->path, "payload") ? below_serial(topic) : seen->path;
    to_snake_case(name, sizeof name, written, strlen(written));
    for (const struct guess *guess = guesses;
         is_bare_word(seen->path) && guess < guesses + LENGTH_OF(guesses); guess++) {
        bool fits = (seen->type & guess->types) && matches(guess->name, name) &&
                    (seen->type != NUMBERS ||
                     (range_has(guess->range, seen->lowest) && range_has(guess->range, seen->highest)));
        fits = fits && (!same_text(guess->field, "activity") || may_be_activity(name, seen));
        for (size_t i = 0; i < draft->guessed_count; i++)
            fits &= !same_text(draft->guessed[i], guess->field);
        if (fits) {
            draft->guessed[draft->guessed_count++] = guess->field;
            return guess;
        }
    }
    return NULL;
}

static void write_table(struct buffer *out, const struct seen_path *seen)
{
    const char *before = ": ";
    for (size_t i = 0; i < seen->sample_count; i++) {
        const char *text = seen->samples[i];
        const char *word = likely_activity(text) ? likely_activity(text) : WORD_UNKNOWN;
        if (strchr(text, '"') || (i > 0 && !strpbrk(text, LETTERS)))
            continue;
        buffer_printf(out, is_bare_word(text) ? "%s%s %s" : "%s\"%s\" %s", before, text, word);
        before = ", ";
    }
    if (*before == ':')
        buffer_append_text(out, ": IDLE idle");
}

static void write_guess(struct buffer *out, const struct guess *guess, const struct seen_path *seen)
{
    buffer_printf(out, "%s = %s%s%s", guess->field, guess->before ? guess->before : "", seen->path,
                  guess->after ? guess->after : "");
    if (same_text(guess->field, "activity"))
        write_table(out, seen);
    if (!same_text(guess->field, "online") || seen->type != TEXTS)
        return;
    const char *word = "online";
    for (size_t i = 0; i < seen->sample_count; i++)
        word = matches("^(online|connected)$", seen->samples[i]) ? seen->samples[i] : word;
    buffer_printf(out, " == %s", word);
}

static void write_path(struct draft *draft, const struct seen_topic *topic, const struct seen_path *seen)
{
    struct buffer *out = draft->out;
    const struct guess *guess = find_guess(draft, topic, seen);
    if (guess)
        write_guess(out, guess, seen);
    else
        buffer_printf(out, is_bare_word(seen->path) ? "# ? = %s" : "# ? = \"%s\"", seen->path);
    buffer_append_text(out, "  # seen: ");
    if (seen->type == NUMBERS && seen->sample_count == SAMPLES_MAX)
        buffer_printf(out, "%.10g to %.10g", seen->lowest, seen->highest);
    else
        for (size_t i = 0; i < seen->sample_count; i++)
            buffer_printf(out, seen->type == TEXTS ? "%s\"%s\"" : "%s%s", i > 0 ? ", " : "",
                          seen->samples[i]);
    buffer_append_char(out, '\n');
}

static void write_report(struct draft *draft, const struct seen_topic *topic, const char *name)
{
    struct buffer *out = draft->out;
    buffer_printf(out, "\n[report %s]\ntopic = %s\n", name, topic->pattern);
    if (topic->retained)
        buffer_append_text(
            out, "# The broker had a stored message. If the robot sends this topic only on a change, add:\n"
                 "# retained = yes\n# lasts = forever\n");
    bool varies = false;
    for (size_t i = 0; i < topic->path_count; i++)
        varies |= topic->paths[i].count < topic->messages;
    if (varies)
        buffer_append_text(out, "# Some keys were not in every message. If those keep their value meanwhile, "
                                "add:\n# partial = yes\n");
    for (size_t i = 0; i < topic->path_count; i++)
        write_path(draft, topic, &topic->paths[i]);
    if (topic->too_many_paths)
        buffer_printf(out, "# It has more paths than these %d.\n", SEEN_PATHS_MAX);
}

static void write_head(const struct survey *survey, struct buffer *out)
{
    char type[NAME_MAX_LENGTH];
    const char *pattern = survey->topics[0]->pattern;
    to_snake_case(type, sizeof type, pattern, strcspn(pattern, "/{"));
    bool usable = islower((unsigned char)type[0]) && !profile_type_is_taken(type) && !codec_find(type);
    buffer_append_text(
        out, "# A draft. Each line is a guess: check its meaning and its unit against the robot.\n"
             "# To use another path, put a field in place of `# ?`. `robot2mqtt fields` lists them.\n");
    if (survey->had_secrets)
        buffer_append_text(out, "# What looked secret was left out. Read the rest before you share it.\n");
    if (survey->too_many_topics)
        buffer_append_text(out, "# There were more topics than a profile can have. Listen to fewer.\n");
    buffer_printf(
        out, "\n[profile]\ntype = %s\n# manufacturer = Toy Works\n# body = mower\noffline_after = 1min\n",
        usable ? type : "my-robot");
}

void draft_write(const struct survey *survey, struct buffer *out)
{
    struct draft draft = { out };
    char names[LENGTH_OF(survey->topics)][NAME_MAX_LENGTH + 24];
    write_head(survey, out);
    for (size_t i = 0; i < survey->topic_count; i++) {
        const char *rest = below_serial(survey->topics[i]);
        if (!*to_snake_case(names[i], NAME_MAX_LENGTH, rest, strlen(rest)))
            strcpy(names[i], "status");
        for (size_t earlier = 0; earlier < i; earlier++)
            if (same_text(names[earlier], names[i]))
                snprintf(strchr(names[i], '\0'), 24, "_%zu", i + 1);
        write_report(&draft, survey->topics[i], names[i]);
    }
    for (size_t i = 0; i < survey->topic_count; i++) {
        const struct seen_topic *topic = survey->topics[i];
        if (topic->example)
            buffer_printf(out, "\n# [test %s]\n# topic = %s\n# payload = %s\n# expect = FIELD == VALUE\n",
                          names[i], topic->example_topic, topic->example);
    }
}
