#include "gateway/profiles/assemble.h"

#include "codecs/check.h"
#include "codecs/layout.h"
#include "codecs/secrets.h"

/* Whatever a topic's level may hold, but for what would not show as itself. */
static bool is_serial(const char *text)
{
    return text[0] && strlen(text) <= SERIAL_MAX && !strpbrk(text, "/+#{}") && text_is_printable(text);
}

static const struct device_type *type_of(const char *serial)
{
    return NULL;
}

static bool is_last_will(const struct profile *profile, size_t report)
{
    for (size_t i = 0; i < profile->line_count; i++)
        if (profile->lines[i].report == report && profile->lines[i].role == LINE_SAYS_ONLINE)
            return true;
    return false;
}

/* A last will is subscribed to last, so that among retained messages it has the last word. */
static const struct mqtt_protocol *list_topics(struct config_arena *arena, const struct profile *profile)
{
    struct mqtt_protocol *mqtt = arena_array(arena, 1, sizeof *mqtt);
    const char **topics = arena_array(arena, profile->report_count + 1, sizeof *topics);
    if (!mqtt || !topics)
        return NULL;
    *mqtt = (struct mqtt_protocol){
        .topics = topics,
        .serial_form = "what stands for {serial} in its topics, of up to 64 bytes and without / + # { }",
        .is_serial = is_serial,
        .type_of = type_of,
    };
    for (int wills = 0; wills <= 1; wills++) {
        for (size_t i = 0; i < profile->report_count; i++) {
            size_t index = 0;
            if (is_last_will(profile, i) != wills)
                continue;
            while (topics[index] && !same_text(topics[index], profile->reports[i].topic))
                index++;
            topics[index] = profile->reports[i].topic;
            mqtt->takes_retained |= (uint32_t)profile->reports[i].retained << index;
        }
    }
    return mqtt;
}

/* All the words that the lines of one field can give, each once. */
static int list_words(struct builder *builder, size_t first, const struct word **ret)
{
    const struct profile *profile = builder->profile;
    struct word *words = arena_array(builder->reader->arena, SLOT_WORDS_MAX, sizeof *words);
    if (!words)
        return -ENOMEM;
    for (const struct profile_line *line = profile->lines; line < profile->lines + profile->line_count;
         line++) {
        for (const struct word *word = line->key.words; line->first == first && word->word; word++) {
            size_t index = 0;
            while (words[index].word && !same_text(words[index].word, word->word))
                index++;
            if (index == SLOT_WORDS_MAX - 1)
                return REFUSE(builder, "%s has more than %d words; let some values share one",
                              catalogue[line->key.field].name, SLOT_WORDS_MAX - 1);
            if (!same_text(word->word, WORD_UNKNOWN))
                words[index].word = word->word;
        }
    }
    *ret = words;
    return 0;
}

/* A report gives every field that its messages can change, though the field's lines may be elsewhere. */
static int list_fields(struct builder *builder)
{
    struct profile *profile = builder->profile;
    struct config_arena *arena = builder->reader->arena;
    struct key fields[REPORT_VALUES_MAX];
    uint32_t reports[REPORT_VALUES_MAX];
    size_t count = 0, values = 0;
    for (size_t i = 0; i < profile->line_count; i++) {
        const struct profile_line *line = &profile->lines[i];
        if (line->role != LINE_SETS_FIELD || line->first != i)
            continue;
        values += catalogue[line->key.field].type == TYPE_STATE ? 2 : 1;
        if (values > REPORT_VALUES_MAX)
            return REFUSE(builder, "a profile has at most %d fields; leave some out", REPORT_VALUES_MAX);
        reports[count] = line->reports;
        fields[count] = (struct key){ line->key.field, .part = line->key.part };
        int result = line->key.words ? list_words(builder, i, &fields[count].words) : 0;
        if (result < 0)
            return result;
        count++;
    }
    for (size_t report = 0; report < profile->report_count; report++) {
        size_t size = 1;
        for (size_t i = 0; i < count; i++)
            size += reports[i] >> report & 1;
        struct key *table = arena_array(arena, size, sizeof *table);
        const struct key **tables = arena_array(arena, 2, sizeof(const struct key *));
        if (!table || !tables)
            return -ENOMEM;
        tables[0] = table;
        profile->reports[report].type.tables = tables;
        for (size_t i = 0; i < count; i++)
            if (reports[i] >> report & 1)
                *table++ = fields[i];
    }
    return 0;
}

int profile_assemble(struct builder *builder)
{
    struct profile *profile = builder->profile;
    struct codec *codec = &profile->codec;
    struct config_arena *arena = builder->reader->arena;
    const struct report_type **reports =
        arena_array(arena, profile->report_count + 1, sizeof(const struct report_type *));
    const char **scopes = arena_array(arena, REPORT_SCOPES_MAX + 1, sizeof *scopes);
    struct fault_table *faults = arena_array(arena, 2, sizeof *faults);
    codec->mqtt = list_topics(arena, profile);
    if (!reports || !scopes || !faults || !codec->mqtt)
        return -ENOMEM;

    codec->reports = reports;
    for (size_t i = 0; i < profile->report_count; i++)
        reports[i] = &profile->reports[i].type;
    codec->scopes = scopes;
    for (size_t i = 0; i < profile->line_count; i++) {
        if (profile->lines[i].scope)
            *scopes++ = profile->lines[i].scope;
        codec->describes_faults |= profile->lines[i].role == LINE_LISTS_FAULTS;
    }
    faults[0] = (struct fault_table){ "Faults", builder->faults };
    codec->faults = builder->faults->code ? faults : NULL;
    codec->decode_by_profile = profile_decode;
    codec->memory_size = profile_memory_size(profile);
    codec->censor = censor_by_name;

    struct error flaw;
    int result = list_fields(builder);
    return result == 0 && codec_check(codec, &flaw) < 0 ? REFUSE(builder, "%s", flaw.message) : result;
}
