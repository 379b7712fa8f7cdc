#include "codecs/profile.h"

#include "base/compressed.h"
#include "codecs/json_keys.h"
#include "codecs/mqtt_topics.h"
#include "codecs/profile_faults.h"

/* The data of a struct codec_memory. */
struct remembered {
    uint16_t errors[PROFILE_LINES_MAX]; /* By line: how many of its faults are errors or worse. */
    struct reading readings[];          /* By path. */
};

size_t profile_memory_size(const struct profile *profile)
{
    return sizeof(struct codec_memory) + sizeof(struct remembered) +
           profile->path_count * sizeof(struct reading);
}

/* The work on one message, for one of the reports of its topic. */
struct decoding {
    const struct profile *profile;
    size_t report;
    const cJSON *json;
    const cJSON *whole; /* What `payload` stands for. */
    struct remembered *memory;
    size_t line;                    /* The one at hand. */
    bool judged[PROFILE_LINES_MAX]; /* By a field's first line: the robot has sent what one of its lines
                                       needs. */
    struct report *all;             /* Every field of the profile, of whichever report. */
};

static const cJSON *node_at(const struct decoding *decoding, size_t path)
{
    const char *text = decoding->profile->paths[path].text;
    return text ? json_find(decoding->json, text, JSON_STRICT) : decoding->whole;
}

static struct expression_value value_of(const struct reading *reading)
{
    if (reading->kind == READING_ABSENT)
        return VALUE_UNKNOWN;
    return (struct expression_value){ reading->number, isnan(reading->number) ? reading->text : NULL };
}

static struct expression_value look_up(const void *context, uint32_t name)
{
    const struct decoding *decoding = context;
    if (name < NAME_ERROR_FAULTS)
        return value_of(&decoding->memory->readings[name]);
    if (name == NAME_ERROR_FAULTS) {
        double count = 0;
        for (size_t i = 0; i < decoding->line; i++)
            count += decoding->memory->errors[i];
        return (struct expression_value){ count };
    }
    const struct key *key = &decoding->profile->lines[name - NAME_FIRST_LINE].key;
    const struct value *value = report_find(decoding->all, key->field, key->part);
    return (struct expression_value){ value && !value->text ? value->number : NAN,
                                      value ? value->text : NULL };
}

/* 1, 0, or NaN if the robot has not sent what it takes to tell. */
static double test(struct decoding *decoding, const struct expression *expression)
{
    enum truth truth = expression_test(expression, look_up, decoding);
    return truth == TRUTH_UNKNOWN ? NAN : truth == TRUTH_TRUE;
}

static const struct reading *argument(const struct decoding *decoding,
                                      const struct profile_argument *argument)
{
    return argument->constant ? argument->constant : &decoding->memory->readings[argument->path];
}

static void read_source(struct decoding *decoding, const struct profile_source *source, struct reading *ret)
{
    if (!source->test && !source->conversion) {
        *ret = *argument(decoding, &source->arguments[0]);
        return;
    }
    const struct reading *arguments[CONVERSION_ARGUMENTS_MAX];
    for (size_t i = 0; i < source->argument_count; i++)
        arguments[i] = argument(decoding, &source->arguments[i]);
    ret->number = source->test ? test(decoding, source->test)
                               : source->conversion->convert(arguments, source->argument_count);
    ret->kind = isnan(ret->number) ? READING_ABSENT : READING_NUMBER;
}

/* 1, 0 or NaN. */
static double as_flag(const struct reading *reading)
{
    static const char *const words[] = { "off", "on", "no", "yes" };
    for (size_t i = 0; reading->kind == READING_TEXT && i < LENGTH_OF(words); i++)
        if (strcasecmp(reading->text, words[i]) == 0)
            return (double)(i % 2);
    return isnan(reading_number(reading)) ? NAN : reading->number != 0;
}

/* Hands the reading to the table reader, as the kind of node that the row takes. */
static void set_field(struct report *report, const struct key *key, struct reading *reading)
{
    enum field_type type = catalogue[key->field].type;
    cJSON node = { .type = cJSON_Number, .valuedouble = reading_number(reading) };
    bool has_code = is_whole_number(node.valuedouble) && key->words &&
                    reading_word(reading, key->words) == word_for_code(key->words, (int64_t)node.valuedouble);
    if (key_marks_invalid(key, node.valuedouble))
        return;
    if (type == TYPE_FLAG)
        node.valuedouble = as_flag(reading);
    else if (type == TYPE_TEXT)
        node = (cJSON){ .type = cJSON_String, .valuestring = (char *)reading_text(reading) };
    if (key->words && !has_code && reading_word(reading, key->words))
        report_set_word(report, key->field, key->part, reading_word(reading, key->words));
    else
        json_read_key(report, &node, key, JSON_LOOSE);
}

/* Whether the line's own report has given anything that its condition asks about. */
static bool has_evidence(const struct decoding *decoding, const struct profile_line *line)
{
    for (size_t i = 0; line->condition && i < line->condition->count; i++) {
        const struct expression_step *step = &line->condition->steps[i];
        if (step->operation != EXPRESSION_NAME || step->id == NAME_ERROR_FAULTS ||
            (step->id >= NAME_FIRST_LINE &&
             decoding->profile->lines[step->id - NAME_FIRST_LINE].report != line->report))
            continue;
        struct expression_value value = look_up(decoding, step->id);
        if (value.text || !isnan(value.number))
            return true;
    }
    return false;
}

/* The first line that gives a field a value counts. `unknown` only stands until a later line knows better. */
static void run_field_line(struct decoding *decoding, const struct profile_line *line, uint32_t current)
{
    const struct value *earlier = report_find(decoding->all, line->key.field, line->key.part);
    if (earlier && !(line->key.words && same_text(earlier->text, WORD_UNKNOWN)))
        return;
    bool *judged = &decoding->judged[line->first];
    /* "Otherwise it is idle" would be a guess while none of the lines before it can be judged. */
    if (profile_line_is_constant(line) && !line->condition &&
        !((current >> line->report & 1) && (line->first == decoding->line || *judged)))
        return;

    double holds = line->condition ? test(decoding, line->condition) : 1;
    struct reading reading = { READING_ABSENT };
    if (holds == 1)
        read_source(decoding, &line->source, &reading);
    bool is_whole = !decoding->profile->reports[line->report].partial;
    *judged |= (current >> line->report & 1) &&
               (is_whole || reading.kind != READING_ABSENT || has_evidence(decoding, line));
    if (reading.kind != READING_ABSENT && !reading_is_one_of(&reading, line->source.invalid_texts))
        set_field(decoding->all, &line->key, &reading);
}

static double read_flag(struct decoding *decoding, const struct profile_line *line)
{
    double holds = line->condition ? test(decoding, line->condition) : 1;
    if (holds != 1)
        return holds;
    struct reading reading;
    read_source(decoding, &line->source, &reading);
    return as_flag(&reading);
}

static void run_flag_fault(struct decoding *decoding, const struct profile_line *line, struct report *report)
{
    double flag = read_flag(decoding, line);
    decoding->memory->errors[decoding->line] = flag == 1 && line->fault->severity >= SEVERITY_ERROR;
    /* A whole message that lacks the flag has no such fault. Any other only does not tell. */
    bool tells = !isnan(flag) ||
                 (line->report == decoding->report && !decoding->profile->reports[line->report].partial);
    if (!tells || !(line->reports >> decoding->report & 1))
        return;
    report_covers(report, line->scope);
    if (flag == 1)
        report_add_alert(report, line->fault, NULL);
}

static void run_fault_list(struct decoding *decoding, const struct profile_line *line, struct report *report)
{
    double holds = line->condition ? test(decoding, line->condition) : 1;
    bool is_bare = !line->faults.array && !line->faults.code;
    int errors = -1;
    if (holds == 1) {
        errors = profile_add_faults(
            decoding->profile, line,
            is_bare && !cJSON_IsArray(decoding->json) ? decoding->whole : decoding->json, report);
    } else if (holds == 0 || !decoding->profile->reports[line->report].partial) {
        report_covers(report, line->scope);
        errors = 0;
    }
    if (errors >= 0)
        decoding->memory->errors[decoding->line] = (uint16_t)errors;
}

static void run_lines(struct decoding *decoding, uint32_t current, struct report *report)
{
    for (decoding->line = 0; decoding->line < decoding->profile->line_count; decoding->line++) {
        const struct profile_line *line = &decoding->profile->lines[decoding->line];
        bool own = line->report == decoding->report;
        if (line->role == LINE_SETS_FIELD)
            run_field_line(decoding, line, current);
        else if (line->role == LINE_FLAGS_FAULT)
            run_flag_fault(decoding, line, report);
        else if (line->role == LINE_LISTS_FAULTS && own)
            run_fault_list(decoding, line, report);
        else if (line->role == LINE_SAYS_ONLINE && own)
            report->gone |= read_flag(decoding, line) == 0;
    }
}

/* What holds for these fields in every make. */
static void tidy(struct report *all)
{
    double latitude = report_number(all, FIELD_LATITUDE, PART_WHOLE);
    double longitude = report_number(all, FIELD_LONGITUDE, PART_WHOLE);
    if (!isnan(latitude + longitude) && !is_valid_position(latitude, longitude)) {
        report_remove(all, FIELD_LATITUDE, PART_WHOLE);
        report_remove(all, FIELD_LONGITUDE, PART_WHOLE);
    }
    double yaw = report_number(all, FIELD_YAW_DEG, PART_WHOLE);
    if (fabs(yaw) > 180)
        report_set_number(all, FIELD_YAW_DEG, remainder(yaw, 360));
}

static void copy_value(struct report *to, const struct report *from, enum field_id field, enum part part)
{
    const struct value *value = report_find(from, field, part);
    if (!value)
        report_remove(to, field, part);
    else if (value->text)
        report_set_word(to, field, part, value->text);
    else
        report_set_part(to, field, part, value->number);
}

static void give_report(struct decoding *decoding, uint32_t current, struct sink *sink)
{
    const struct report_type *type = &decoding->profile->reports[decoding->report].type;
    struct report all, report;
    report_init(&all, type);
    report_init(&report, type);
    memset(decoding->judged, 0, sizeof decoding->judged);
    decoding->all = &all;
    run_lines(decoding, current, &report);
    decoding->all = NULL;
    tidy(&all);
    for (const struct key *key = type->tables[0]; key->field; key++) {
        copy_value(&report, &all, key->field, key->part);
        if (catalogue[key->field].type == TYPE_STATE)
            copy_value(&report, &all, key->field + 1, key->part);
    }
    sink_report(sink, &report);
}

/* For `when`, which looks at a message before it is remembered. */
struct trial {
    const struct decoding *decoding;
    struct reading readings[2]; /* The two sides of a comparison. */
    size_t count;
};

static struct expression_value look_up_in_message(const void *context, uint32_t path)
{
    struct trial *trial = (struct trial *)context;
    struct reading *reading = &trial->readings[trial->count++ % LENGTH_OF(trial->readings)];
    reading_from_json(reading, node_at(trial->decoding, path));
    return value_of(reading);
}

/* Returns false, and changes nothing, if the message has none of the report's paths though it must. */
static bool remember(struct decoding *decoding)
{
    const struct profile *profile = decoding->profile;
    const struct profile_report *report = &profile->reports[decoding->report];
    const cJSON *nodes[PROFILE_PATHS_MAX];
    bool any = !report->needs_value;
    for (size_t i = 0; i < profile->path_count; i++) {
        nodes[i] = profile->paths[i].report == decoding->report ? node_at(decoding, i) : NULL;
        any |= nodes[i] != NULL;
    }
    for (size_t i = 0; any && i < profile->path_count; i++)
        if (profile->paths[i].report == decoding->report && (nodes[i] || !report->partial))
            reading_from_json(&decoding->memory->readings[i], nodes[i]);
    return any;
}

static void forget_overdue(const struct profile *profile, struct remembered *memory, uint32_t current)
{
    for (size_t i = 0; i < profile->path_count; i++)
        if (!(current >> profile->paths[i].report & 1))
            memory->readings[i].kind = READING_ABSENT;
    for (size_t i = 0; i < profile->line_count; i++)
        if (!(current >> profile->lines[i].report & 1))
            memory->errors[i] = 0;
}

/* `reports` are those of the message's topic. */
static int give_reports(struct decoding *decoding, uint32_t reports, struct codec_memory *memory,
                        struct sink *sink)
{
    const struct profile *profile = decoding->profile;
    const char *unmet = NULL;
    bool given = false;
    decoding->memory = (struct remembered *)memory->data;
    forget_overdue(profile, decoding->memory, memory->current);
    for (decoding->report = 0; decoding->report < profile->report_count; decoding->report++) {
        const struct profile_report *report = &profile->reports[decoding->report];
        struct trial trial = { decoding };
        if (!(reports >> decoding->report & 1) ||
            (report->when && expression_test(report->when, look_up_in_message, &trial) != TRUTH_TRUE))
            continue;
        if (!remember(decoding)) {
            unmet = report->type.name;
            continue;
        }
        given = true;
        memory->current |= UINT32_C(1) << decoding->report;
        give_report(decoding, memory->current, sink);
    }
    if (unmet && !given)
        return sink_refuse(sink, REFUSAL_WRONG_TYPE,
                           "it has none of the paths of [report %s] in the profile %s", unmet,
                           profile->codec.name);
    return 0;
}

/* With no topic, a profile that has only one knows which is meant. */
static uint32_t reports_of(const struct profile *profile, const char *topic)
{
    uint32_t reports = 0;
    char serial[SERIAL_MAX + 1];
    for (size_t i = 0; i < profile->report_count; i++)
        if (topic ? topic_pattern_match(profile->reports[i].topic, topic, serial)
                  : !profile->codec.mqtt->topics[1])
            reports |= UINT32_C(1) << i;
    return reports;
}

static bool any_is_bare(const struct profile *profile, uint32_t reports)
{
    for (size_t i = 0; i < profile->report_count; i++)
        if ((reports >> i & 1) && profile->reports[i].bare)
            return true;
    return false;
}

/* Without the white space round it. */
static char *copy_trimmed(char to[TEXT_MAX + 1], const char *text, size_t size)
{
    for (; size > 0 && strchr(" \t\r\n", text[0]); size--)
        text++;
    while (size > 0 && strchr(" \t\r\n", text[size - 1]))
        size--;
    text_copy_valid(to, TEXT_MAX + 1, text, size);
    return to;
}

int profile_decode(const struct codec *codec, const struct payload *payload, struct sink *sink)
{
    const struct profile *profile = CONTAINER_OF(codec, const struct profile, codec);
    uint32_t reports = reports_of(profile, payload->topic);
    if (!reports)
        return sink_refuse(sink, REFUSAL_UNKNOWN_TOPIC, "the topic must be one of the profile's, such as %s",
                           codec->mqtt->topics[0]);
    /* An empty message only removes a retained one from the broker. */
    if (payload->size == 0)
        return 0;

    CLEANUP(buffer_done) struct buffer inflated = { 0 };
    const char *text = (const char *)payload->data;
    size_t size = payload->size;
    if (is_compressed(payload->data, size)) {
        enum refusal cause = inflate_all(payload->data, size, PAYLOAD_MAX, &inflated);
        if (cause)
            return sink_refuse(sink, cause, "it is compressed, and cannot be inflated: %s",
                               refusal_reason(cause));
        text = buffer_text(&inflated);
        size = inflated.size;
    }
    CLEANUP(json_freep) cJSON *json = NULL;
    enum refusal cause = json_parse_allowing_nan(text, size, &json);
    bool bare = any_is_bare(profile, reports);
    if (cause == REFUSAL_NO_MEMORY || (cause && !bare))
        return sink_refuse(sink, cause, "it is not whole JSON: %s", refusal_reason(cause));

    /* A bare 1.20 may be a version, so it stays as it was written. */
    char written[TEXT_MAX + 1];
    cJSON as_written = { .type = cJSON_String,
                         .valuestring = bare ? copy_trimmed(written, text, size) : NULL };
    struct decoding decoding = { profile, .json = json,
                                 .whole = !json || cJSON_IsNumber(json) ? &as_written : json };

    CLEANUP(freep) struct codec_memory *first = payload->memory ? NULL : calloc(1, codec->memory_size);
    if (!payload->memory && !first)
        return sink_refuse(sink, REFUSAL_NO_MEMORY, "%s", refusal_reason(REFUSAL_NO_MEMORY));
    return give_reports(&decoding, reports, first ? first : payload->memory, sink);
}
