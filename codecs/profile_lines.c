#include "codecs/profile_lines.h"

#include "codecs/json_keys.h"
#include "codecs/profile_faults.h"

/* One pass over the lines. */
struct pass {
    struct profile_message message;
    uint32_t current;
    struct report *all; /* Every field of the profile, of whichever report. */
    size_t line;        /* The one at hand. */
    /* By a field's first line: the robot has sent what one of its lines needs. */
    bool judged[PROFILE_LINES_MAX];
};

static struct expression_value look_up(const void *context, uint32_t name)
{
    const struct pass *pass = context;
    if (name < NAME_ERROR_FAULTS)
        return reading_value(&pass->message.memory->readings[name]);
    if (name == NAME_ERROR_FAULTS) {
        double count = 0;
        for (size_t i = 0; i < pass->line; i++)
            count += pass->message.memory->errors[i];
        return (struct expression_value){ count };
    }
    const struct key *key = &pass->message.profile->lines[name - NAME_FIRST_LINE].key;
    const struct value *value = report_find(pass->all, key->field, key->part);
    return (struct expression_value){ value && !value->text ? value->number : NAN,
                                      value ? value->text : NULL };
}

/* 1, 0, or NaN if the robot has not sent what it takes to tell. */
static double test(struct pass *pass, const struct expression *expression)
{
    enum truth truth = expression_test(expression, look_up, pass);
    return truth == TRUTH_UNKNOWN ? NAN : truth == TRUTH_TRUE;
}

static const struct reading *argument(const struct pass *pass, const struct profile_argument *argument)
{
    return argument->constant ? argument->constant : &pass->message.memory->readings[argument->path];
}

static void read_source(struct pass *pass, const struct profile_source *source, struct reading *ret)
{
    if (!source->test && !source->conversion) {
        *ret = *argument(pass, &source->arguments[0]);
        return;
    }
    const struct reading *arguments[CONVERSION_ARGUMENTS_MAX];
    for (size_t i = 0; i < source->argument_count; i++)
        arguments[i] = argument(pass, &source->arguments[i]);
    ret->number = source->test ? test(pass, source->test)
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
static bool has_evidence(const struct pass *pass, const struct profile_line *line)
{
    for (size_t i = 0; line->condition && i < line->condition->count; i++) {
        const struct expression_step *step = &line->condition->steps[i];
        if (step->operation != EXPRESSION_NAME || step->id == NAME_ERROR_FAULTS ||
            (step->id >= NAME_FIRST_LINE &&
             pass->message.profile->lines[step->id - NAME_FIRST_LINE].report != line->report))
            continue;
        struct expression_value value = look_up(pass, step->id);
        if (value.text || !isnan(value.number))
            return true;
    }
    return false;
}

/* The first line that gives a field a value counts. `unknown` only stands until a later line knows better. */
static void run_field_line(struct pass *pass, const struct profile_line *line)
{
    const struct value *earlier = report_find(pass->all, line->key.field, line->key.part);
    if (earlier && !(line->key.words && same_text(earlier->text, WORD_UNKNOWN)))
        return;
    bool *judged = &pass->judged[line->first];
    /* "Otherwise it is idle" would be a guess while none of the lines before it can be judged. */
    if (profile_line_is_constant(line) && !line->condition &&
        !((pass->current >> line->report & 1) && (line->first == pass->line || *judged)))
        return;

    double holds = line->condition ? test(pass, line->condition) : 1;
    struct reading reading = { READING_ABSENT };
    if (holds == 1)
        read_source(pass, &line->source, &reading);
    bool is_whole = !pass->message.profile->reports[line->report].partial;
    *judged |= (pass->current >> line->report & 1) &&
               (is_whole || reading.kind != READING_ABSENT || has_evidence(pass, line));
    if (reading.kind != READING_ABSENT && !reading_is_one_of(&reading, line->source.invalid_texts))
        set_field(pass->all, &line->key, &reading);
}

static double read_flag(struct pass *pass, const struct profile_line *line)
{
    double holds = line->condition ? test(pass, line->condition) : 1;
    if (holds != 1)
        return holds;
    struct reading reading;
    read_source(pass, &line->source, &reading);
    return as_flag(&reading);
}

static void run_flag_fault(struct pass *pass, const struct profile_line *line, struct report *report)
{
    double flag = read_flag(pass, line);
    pass->message.memory->errors[pass->line] = flag == 1 && line->fault->severity >= SEVERITY_ERROR;
    /* A whole message that lacks the flag has no such fault. Any other only does not tell. */
    bool tells = !isnan(flag) || (line->report == pass->message.report &&
                                  !pass->message.profile->reports[line->report].partial);
    if (!tells || !(line->reports >> pass->message.report & 1))
        return;
    report_covers(report, line->scope);
    if (flag == 1)
        report_add_alert(report, line->fault, NULL);
}

static void run_fault_list(struct pass *pass, const struct profile_line *line, struct report *report)
{
    double holds = line->condition ? test(pass, line->condition) : 1;
    bool is_bare = !line->faults.array && !line->faults.code;
    int errors = -1;
    if (holds == 1) {
        errors = profile_add_faults(
            pass->message.profile, line,
            is_bare && !cJSON_IsArray(pass->message.json) ? pass->message.whole : pass->message.json, report);
    } else if (holds == 0 || !pass->message.profile->reports[line->report].partial) {
        report_covers(report, line->scope);
        errors = 0;
    }
    if (errors >= 0)
        pass->message.memory->errors[pass->line] = (uint16_t)errors;
}

static void run_lines(struct pass *pass, struct report *report)
{
    for (pass->line = 0; pass->line < pass->message.profile->line_count; pass->line++) {
        const struct profile_line *line = &pass->message.profile->lines[pass->line];
        bool own = line->report == pass->message.report;
        if (line->role == LINE_SETS_FIELD)
            run_field_line(pass, line);
        else if (line->role == LINE_FLAGS_FAULT)
            run_flag_fault(pass, line, report);
        else if (line->role == LINE_LISTS_FAULTS && own)
            run_fault_list(pass, line, report);
        else if (line->role == LINE_SAYS_ONLINE && own)
            report->gone |= read_flag(pass, line) == 0;
    }
}

/* As in every make, an invalid position is left out, and the yaw is within 180 degrees of 0. */
static void check_position_and_yaw(struct report *all)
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

void profile_give_report(const struct profile_message *message, uint32_t current, struct sink *sink)
{
    const struct report_type *type = &message->profile->reports[message->report].type;
    struct report all, report;
    report_init(&all, type);
    report_init(&report, type);
    run_lines(&(struct pass){ *message, current, &all }, &report);
    check_position_and_yaw(&all);
    for (const struct key *key = type->tables[0]; key->field; key++) {
        copy_value(&report, &all, key->field, key->part);
        if (catalogue[key->field].type == TYPE_STATE)
            copy_value(&report, &all, key->field + 1, key->part);
    }
    sink_report(sink, &report);
}
