#include "gateway/config/condition_parse.h"

#include "base/text.h"
#include "gateway/config/normalize.h"
#include "gateway/config/values.h"
#include "gateway/config/vocabulary.h"

#define OPERATOR_CHARACTERS "=!<>"
#define ONLINE "online"

static const struct {
    const char *spelling;
    enum comparator comparator;
} operators[] = {
    { "==", COMPARE_EQUAL },
    { "=", COMPARE_EQUAL },
    { "!=", COMPARE_NOT_EQUAL },
    { "<", COMPARE_LESS },
    { ">", COMPARE_GREATER },
    { "<=", COMPARE_LESS_OR_EQUAL },
    { ">=", COMPARE_GREATER_OR_EQUAL },
};

struct parser {
    struct reader *reader;
    unsigned line;
    const struct vocabulary *vocabularies;
    char *rest;
    char field[FIELD_NAME_MAX]; /* Of the comparison at hand. */
    char token[TEXT_MAX + 1];
};

static void skip_spaces(struct parser *parser)
{
    parser->rest += strspn(parser->rest, " ");
}

static const char *take(struct parser *parser, size_t length)
{
    text_copy_valid(parser->token, sizeof parser->token, parser->rest, length);
    parser->rest += length;
    skip_spaces(parser);
    return parser->token;
}

static const char *take_word(struct parser *parser)
{
    const char *quoted = take_quoted(&parser->rest);
    if (!quoted)
        return take(parser, strcspn(parser->rest, " &|" OPERATOR_CHARACTERS));
    skip_spaces(parser);
    return quoted;
}

static int read_field(struct parser *parser, struct field_ref *ret)
{
    if (strchr("()", *parser->rest) && *parser->rest)
        return mistake(parser->reader, parser->line, "a condition takes no brackets; leave them out");
    const char *name = take_word(parser);
    if (name[0] == '\0')
        return mistake(parser->reader, parser->line,
                       "a field is missing; write as in `battery_percent < 20`");
    text_copy_valid(parser->field, sizeof parser->field, name, strlen(name));
    if (strcasecmp(name, ONLINE) == 0)
        return 0;

    bool happening = false;
    for (const struct vocabulary *each = parser->vocabularies; each->layout.codec; each++) {
        const struct slot *slot = vocabulary_find(each, name);
        happening |= slot && slot->happening;
        if (slot && !slot->happening) {
            *ret = slot->ref;
            return 0;
        }
    }
    if (happening)
        return mistake(parser->reader, parser->line,
                       "%s tells of a one-off happening, and rules see only the state", parser->field);

    struct suggestion suggestion = { name };
    for (const struct vocabulary *each = parser->vocabularies; each->layout.codec; each++)
        vocabulary_offer(each, &suggestion);
    suggestion_offer(&suggestion, ONLINE);
    return mistake(parser->reader, parser->line, "%s is not a field of any robot; %s",
                   shown(parser->reader, name),
                   suggestion_advice(&suggestion, "`robot2mqtt fields` lists them"));
}

static int read_operator(struct parser *parser, enum comparator *ret)
{
    const char *spelling = take(parser, strspn(parser->rest, OPERATOR_CHARACTERS));
    for (size_t i = 0; i < LENGTH_OF(operators); i++)
        if (same_text(spelling, operators[i].spelling)) {
            *ret = operators[i].comparator;
            return 0;
        }
    return mistake(parser->reader, parser->line, "after %s must come one of == != < <= > >=, and a value",
                   parser->field);
}

/* A word is right if any make has it for this field. */
static int read_word(struct parser *parser, const char *given, struct comparison *comparison)
{
    struct suggestion suggestion = { given };
    const char *offered[SLOT_WORDS_MAX * 4];
    struct text_list seen = { offered };
    for (const struct vocabulary *each = parser->vocabularies; each->layout.codec; each++) {
        int slot = layout_find(&each->layout, comparison->ref);
        const char *words[SLOT_WORDS_MAX];
        size_t count = slot == SLOT_NONE ? 0 : slot_words(&each->layout.slots[slot], words);
        for (size_t i = 0; i < count; i++) {
            if (strcasecmp(given, words[i]) == 0) {
                comparison->text = words[i];
                return 0;
            }
            if (seen.count < LENGTH_OF(offered) && !text_list_has(&seen, words[i]))
                suggestion_offer(&suggestion, seen.items[seen.count++] = words[i]);
        }
    }
    if (catalogue[comparison->ref.field].type == TYPE_STATE && is_made_of(given, DIGITS))
        return mistake(parser->reader, parser->line, "%s is a word; for the robot's own number, use %s_code",
                       parser->field, parser->field);
    return mistake(parser->reader, parser->line, "%s is never %s; %s", parser->field,
                   shown(parser->reader, given),
                   suggestion_advice(&suggestion, "`robot2mqtt fields` lists its words"));
}

static int read_operand(struct parser *parser, struct comparison *comparison)
{
    struct reader *reader = parser->reader;
    enum field_id field = comparison->ref.field;
    enum field_type type = field == FIELD_NONE ? TYPE_FLAG : catalogue[field].type;
    if (*parser->rest == '\0')
        return mistake(reader, parser->line, "the value to compare %s with is missing", parser->field);
    const char *given = take_word(parser);

    if (type == TYPE_NUMBER) {
        if (text_to_number(given, strlen(given), &comparison->number))
            return 0;
        return mistake(reader, parser->line, "%s takes a number with no unit, such as 20 or 0.5, not %s",
                       parser->field, shown(reader, given));
    }
    if (type == TYPE_FLAG) {
        bool yes = false;
        if (!text_to_yes_no(given, &yes))
            return mistake(reader, parser->line, "%s is 0 or 1, and never %s", parser->field,
                           shown(reader, given));
        comparison->number = yes;
        return 0;
    }
    if (comparison->comparator != COMPARE_EQUAL && comparison->comparator != COMPARE_NOT_EQUAL)
        return mistake(reader, parser->line, "%s is not a number; compare it with == or !=", parser->field);
    return type == TYPE_TEXT ? keep_text(reader, given, &comparison->text)
                             : read_word(parser, given, comparison);
}

static int read_comparison(struct parser *parser, struct comparison *comparison)
{
    int result = read_field(parser, &comparison->ref);
    if (result == 0)
        result = read_operator(parser, &comparison->comparator);
    return result < 0 ? result : read_operand(parser, comparison);
}

static int read_and(struct parser *parser)
{
    size_t symbols = strspn(parser->rest, "&|");
    const char *word = symbols ? take(parser, symbols) : take_word(parser);
    if (strcasecmp(word, "and") == 0 || same_text(word, "&&"))
        return 0;
    if (strcasecmp(word, "or") == 0 || word[0] == '|')
        return mistake(parser->reader, parser->line,
                       "a condition has no `or`; write a separate [alert NAME] section for each case");
    return mistake(
        parser->reader, parser->line,
        "after the value of %s must come `and` or the end of the line; a number takes no unit, and "
        "a text with spaces needs quotes",
        parser->field);
}

int parse_condition(const struct input *input, void *target)
{
    struct parser parser = { input->reader, input->line, vocabularies(input->reader), input->text };
    if (!parser.vocabularies)
        return -ENOMEM;

    struct condition *condition = target;
    skip_spaces(&parser);
    while (condition->count < COMPARISONS_MAX) {
        int result = read_comparison(&parser, &condition->comparisons[condition->count++]);
        if (result < 0 || *parser.rest == '\0' || (result = read_and(&parser)) < 0)
            return result;
    }
    return mistake(input->reader, input->line, "a condition has at most %d comparisons", COMPARISONS_MAX);
}
