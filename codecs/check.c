#include "codecs/check.h"

#include "codecs/command.h"
#include "codecs/layout.h"
#include "codecs/mqtt_topics.h"

struct requirement {
    bool met;
    const char *what;
};

#define REQUIRE(error, ...) require((const struct requirement[]){ __VA_ARGS__, { 0 } }, error)

static int require(const struct requirement *list, struct error *error)
{
    for (; list->what; list++)
        if (!list->met)
            return error_set(error, -EINVAL, "it needs %s", list->what);
    return 0;
}

static int check_mqtt(const struct codec *codec, struct error *error)
{
    const struct mqtt_protocol *mqtt = codec->mqtt;
    for (const char *const *pattern = mqtt->topics; pattern && *pattern; pattern++)
        if (topic_pattern_problem(*pattern))
            return error_set(error, -EINVAL, "the topic %s: %s", *pattern, topic_pattern_problem(*pattern));
    return REQUIRE(error, { mqtt->topics && mqtt->topics[0], "topics" }, { mqtt->serial_form, "serial_form" },
                   { mqtt->is_serial, "is_serial" }, { mqtt->type_of, "type_of" },
                   { !mqtt->takes_retained || !codec->commands,
                     "fresh reports for its commands, so it cannot take retained ones" });
}

static int check_socket(const struct socket_protocol *socket, struct error *error)
{
    struct channel channels[CHANNELS_MAX];
    bool streams = socket->cut;
    for (size_t i = socket->channels ? socket->channels(&(struct settings){ 0 }, channels) : 0; i > 0; i--)
        streams |= channels[i - 1].kind == CHANNEL_TCP;
    return REQUIRE(error, { socket->channels, "channels" }, { socket->speak, "speak" },
                   { socket->reconnect_delay > 0, "reconnect_delay" }, { !streams || socket->cut, "cut" },
                   { !streams || socket->stream_max > 0, "stream_max" },
                   { !streams || socket->silence_max > 0, "silence_max" });
}

static int check_transport(const struct codec *codec, struct error *error)
{
    if (codec->mqtt)
        return check_mqtt(codec, error);
    if (codec->socket)
        return check_socket(codec->socket, error);
    for (const struct dds_topic *topic = codec->dds->topics; topic && topic->name; topic++)
        if (!topic->type)
            return error_set(error, -EINVAL, "the topic %s needs a type", topic->name);
    return REQUIRE(error, { codec->dds->topics && codec->dds->topics[0].name, "topics" });
}

static int check_lists(const struct codec *codec, struct error *error)
{
    for (const struct device_type *const *type = codec->device_types; *type; type++)
        if (!(*type)->name || !(*type)->manufacturer || !(*type)->model)
            return error_set(error, -EINVAL, "a device type needs a name, a manufacturer and a model");
    for (const struct fault_table *table = codec->faults; table && table->faults; table++)
        for (const struct fault *fault = table->faults; fault->code; fault++)
            if (!fault->name || !fault->message || fault->severity == SEVERITY_NONE ||
                strlen(fault->code) >= ALERT_CODE_MAX)
                return error_set(error, -EINVAL,
                                 "fault %s needs a short code, a name, a severity and a message",
                                 fault->code);
    for (size_t i = 0; codec->options && codec->options[i].key; i++)
        if (i == OPTIONS_MAX)
            return error_set(error, -EINVAL, "it has more than %d options", OPTIONS_MAX);
    return 0;
}

static bool lists_word(const struct word *words, const char *word)
{
    for (; words->word; words++)
        if (same_text(words->word, word))
            return true;
    return same_text(word, WORD_UNKNOWN);
}

static int check_key(const struct layout *layout, const struct key *key, struct error *error)
{
    const struct field *field = &catalogue[key->field];
    bool has_words = field->type == TYPE_WORD || field->type == TYPE_STATE;
    bool computed_activity = key->field == FIELD_ACTIVITY && !key->wire;
    if (has_words != (key->words != NULL) && !computed_activity)
        return error_set(error, -EINVAL, "%s %s", field->name, has_words ? "needs words" : "takes no words");
    if (key->range.min > key->range.max)
        return error_set(error, -EINVAL, "the range of %s is empty", field->name);

    FOR_EACH_PART(part, key->parts ? key->parts : PART_BIT(key->part)) {
        const struct slot *slot = &layout->slots[layout_find(layout, (struct field_ref){ key->field, part })];
        for (const struct word *word = key->words; word && word->word; word++)
            if (!lists_word(slot->words, word->word))
                return error_set(error, -EINVAL, "%s is not among the words of %s", word->word, field->name);
    }
    return 0;
}

static int check_report(const struct layout *layout, size_t index, struct error *error)
{
    const struct report_type *type = layout->codec->reports[index];
    if (!type->name)
        return error_set(error, -EINVAL, "a report needs a name");
    for (size_t i = 0; i < index; i++)
        if (same_text(layout->codec->reports[i]->name, type->name))
            return error_set(error, -EINVAL, "two reports have the name %s", type->name);

    size_t values = 0;
    for (size_t i = 0; i < layout->slot_count; i++)
        values += layout->slots[i].reports >> index & 1;
    if (values > REPORT_VALUES_MAX)
        return error_set(error, -EINVAL, "the report %s has more than %d fields", type->name,
                         REPORT_VALUES_MAX);

    for (const struct key *const *table = type->tables; table && *table; table++)
        for (const struct key *key = *table; key->field; key++)
            if (check_key(layout, key, error) < 0)
                return -EINVAL;
    return 0;
}

/* A name means one thing in all makes, with a part in front of it too. */
static int check_slot(const struct slot *slot, struct error *error)
{
    char name[FIELD_NAME_MAX];
    field_name(slot->ref, name);
    for (enum field_id other = FIELD_NONE + 1; other < catalogue_end; other++)
        if ((other != slot->ref.field || slot->ref.part != PART_WHOLE) &&
            same_text(catalogue[other].name, name))
            return error_set(error, -EINVAL,
                             "two fields have the name %s; declare it once, in codecs/fields.def", name);

    const char *words[SLOT_WORDS_MAX];
    struct word listed[SLOT_WORDS_MAX + 1] = { 0 };
    for (size_t i = slot_words(slot, words); i > 0; i--)
        listed[i - 1].word = words[i - 1];
    for (const struct word *word = slot->words; word && word->word; word++)
        if (!lists_word(listed, word->word))
            return error_set(error, -EINVAL, "%s has more than %d words", name, SLOT_WORDS_MAX - 1);
    return 0;
}

static int check_fields(const struct codec *codec, struct error *error)
{
    struct layout layout;
    layout_init(&layout, codec);
    if (layout.overflowed)
        return error_set(error, -EINVAL, "it has more than %d reports or %d fields", LAYOUT_REPORTS_MAX,
                         LAYOUT_SLOTS_MAX);
    int result = 0;
    for (size_t i = 0; result == 0 && i < layout.report_count; i++)
        result = check_report(&layout, i, error);
    for (size_t i = 0; result == 0 && i < layout.slot_count; i++)
        result = check_slot(&layout.slots[i], error);
    return result;
}

static int check_commands(const struct codec *codec, struct error *error)
{
    const struct command_set *set = codec->commands;
    if (!set)
        return 0;
    for (const struct command *command = set->commands; command && command->name; command++)
        if (!command->label || !command->steps[0].encode || !command->patience ||
            !(command->effect || argument_is_shown(&command->arguments[0])))
            return error_set(error, -EINVAL, "the command %s needs a label, a step, an effect and patience",
                             command->name);
        else if (command - set->commands == COMMANDS_MAX)
            return error_set(error, -EINVAL, "it has more than %d commands", COMMANDS_MAX);
    return REQUIRE(error, { set->commands, "a table in its command set" },
                   { set->facts_last > 0, "facts_last" },
                   { !codec->dds, "a transport that can send its commands" });
}

static int check_members(const struct codec *codec, struct error *error)
{
    return REQUIRE(
        error, { codec->name, "a name" }, { codec->decode || codec->decode_by_profile, "decode" },
        { codec->offline_after > 0, "offline_after" },
        { codec->device_types && codec->device_types[0], "a device type" },
        { codec->reports && codec->reports[0], "a report" },
        { !!codec->socket + !!codec->mqtt + !!codec->dds == 1, "exactly one of socket, mqtt and dds" });
}

int codec_check(const struct codec *codec, struct error *error)
{
    /* Each relies on those before it. */
    static int (*const checks[])(const struct codec *, struct error *) = {
        check_members, check_transport, check_lists, check_fields, check_commands,
    };
    struct error flaw;
    for (size_t i = 0; i < LENGTH_OF(checks); i++)
        if (checks[i](codec, &flaw) < 0)
            return error_set(error, -EINVAL, "the codec %s cannot be used: %s",
                             codec->name ? codec->name : "with no name", flaw.message);
    return 0;
}
