/* From the loosest to the tightest: `or`, `and`, a comparison, + and -, * and /, a sign, brackets.
 * Brackets may hold a condition or a sum, so each function returns which of the two it has read. */
#include <strings.h>

#include "base/expression.h"
#include "base/text.h"

#define COMPARISON_SIGNS "=!<>"
#define ENDS_TEXT " &|" COMPARISON_SIGNS
#define ENDS_NAME ENDS_TEXT "()+-*/"

/* What has been read. A function returns one of these, a name_type for a lone name, or a negative errno. */
enum {
    READ_SUM = NAME_ANY + 1,
    READ_CONDITION,
};

struct parser {
    struct expression_names *names;
    struct error *error;
    const char *at;
    unsigned depth;
    unsigned brackets;
    size_t name_count;
    char name[TEXT_MAX + 1]; /* The last one, for messages. */
    char word[TEXT_MAX + 1];
    struct expression_step steps[EXPRESSION_STEPS_MAX];
    size_t count;
};

struct spelling {
    const char *text;
    enum expression_operator operation;
};

#define SPELLINGS(...) ((const struct spelling[]){ __VA_ARGS__, { 0 } })
#define REFUSE(parser, ...) (error_set((parser)->error, -EINVAL, __VA_ARGS__), -EINVAL)

/* A piece of the input. */
struct token {
    const char *text;
    size_t length;
    const char *end; /* After its closing quote, if it has one. */
    bool quoted;
};

static struct token peek(const struct parser *parser, const char *ends)
{
    static const char *const quotes[][2] = {
        { "\"", "\"" }, { "'", "'" }, { "“", "”" }, { "‘", "’" }, { "„", "“" },
    };
    for (size_t i = 0; i < LENGTH_OF(quotes); i++) {
        const char *inside = after_prefix(parser->at, quotes[i][0]);
        const char *close = inside ? strstr(inside, quotes[i][1]) : NULL;
        if (close)
            return (struct token){ inside, (size_t)(close - inside), close + strlen(quotes[i][1]), true };
    }
    size_t length = strcspn(parser->at, ends);
    return (struct token){ parser->at, length, parser->at + length };
}

static void move_to(struct parser *parser, const char *at)
{
    parser->at = at + strspn(at, " ");
}

/* Word processors turn a minus into a dash. */
static struct token peek_operator(const struct parser *parser)
{
    static const char *const dashes[] = { "−", "–", "—" };
    for (size_t i = 0; i < LENGTH_OF(dashes); i++)
        if (after_prefix(parser->at, dashes[i]))
            return (struct token){ "-", 1, parser->at + strlen(dashes[i]) };
    size_t length = *parser->at && strchr("(+-*/", *parser->at) ? 1 : strspn(parser->at, "&|");
    return length ? (struct token){ parser->at, length, parser->at + length } : peek(parser, ENDS_NAME);
}

static bool token_is(struct token token, const char *word)
{
    return token.length == strlen(word) && strncasecmp(token.text, word, token.length) == 0;
}

static bool starts_as_number(const char *text)
{
    return (*text >= '0' && *text <= '9') || *text == '.';
}

static int add(struct parser *parser, struct expression_step step, int read)
{
    if (parser->count == EXPRESSION_STEPS_MAX)
        return REFUSE(parser, "this is too long; it may have at most %d fields, values and operators",
                      EXPRESSION_STEPS_MAX);
    parser->steps[parser->count++] = step;
    return read;
}

static int add_number(struct parser *parser, double number)
{
    return add(parser, (struct expression_step){ EXPRESSION_NUMBER, .number = number }, READ_SUM);
}

static int need_sum(struct parser *parser, int read)
{
    if (read == NAME_TEXT)
        return REFUSE(parser, "%s is not a number; compare it with a text, by == or !=", parser->name);
    if (read == READ_CONDITION)
        return REFUSE(parser, "a comparison is not a number; join comparisons with `and` or `or`");
    return read;
}

static int need_condition(struct parser *parser, int read)
{
    if (read < 0 || read == READ_CONDITION)
        return read;
    return REFUSE(parser, "after %s must come one of == != < <= > >=, and a value",
                  parser->name_count > 0 ? parser->name : "a field");
}

static int read_number(struct parser *parser, struct token token)
{
    /* The sign of an exponent does not end a number. */
    if (strchr("eE", token.end[-1]) && (*token.end == '-' || *token.end == '+'))
        token.length += 1 + strcspn(token.end + 1, ENDS_NAME);
    double number = 0;
    if (!text_to_number(token.text, token.length, &number))
        return REFUSE(parser, "%s takes a number with no unit, such as 20 or 0.5",
                      parser->name_count > 0 ? parser->name : "a sum");
    move_to(parser, token.text + token.length);
    return add_number(parser, number);
}

static int read_name(struct parser *parser, struct token token)
{
    struct expression_step step = { EXPRESSION_NAME };
    enum name_type type = NAME_NUMBER;
    text_copy_valid(parser->word, sizeof parser->word, token.text, token.length);
    int result = parser->names->find(parser->names, parser->word, &step.id, &type, parser->error);
    if (result < 0)
        return result;
    memcpy(parser->name, parser->word, sizeof parser->name);
    parser->name_count++;
    move_to(parser, token.end);
    return add(parser, step, (int)type);
}

static int read_either(struct parser *parser);
static int read_operand(struct parser *parser);

static int read_brackets(struct parser *parser)
{
    parser->brackets++;
    int read = read_either(parser);
    parser->brackets--;
    if (read < 0)
        return read;
    if (*parser->at != ')')
        return REFUSE(parser, "a closing bracket is missing%s",
                      *parser->at ? ", or `and` or `or`; a number takes no unit" : "");
    move_to(parser, parser->at + 1);
    return read;
}

static int read_signed(struct parser *parser, char sign)
{
    int read = add_number(parser, 0);
    if (read >= 0)
        read = need_sum(parser, read_operand(parser));
    struct expression_step step = { sign == '-' ? EXPRESSION_SUBTRACT : EXPRESSION_ADD };
    return read < 0 ? read : add(parser, step, READ_SUM);
}

static int read_operand(struct parser *parser)
{
    struct token sign = peek_operator(parser);
    char first = sign.quoted ? '"' : sign.text[0];
    if (first == '(' || first == '-' || first == '+') {
        if (parser->depth == EXPRESSION_DEPTH_MAX)
            return REFUSE(parser, "brackets and signs nest at most %d deep", EXPRESSION_DEPTH_MAX);
        move_to(parser, sign.end);
        parser->depth++;
        int read = first == '(' ? read_brackets(parser) : read_signed(parser, first);
        parser->depth--;
        return read;
    }

    struct token token = peek(parser, ENDS_NAME);
    double number = 0;
    if (token.length == 0)
        return REFUSE(parser, "a field is missing; write as in `battery_percent < 20`");
    if (!token.quoted && starts_as_number(token.text))
        return read_number(parser, token);
    if (!token.quoted || !text_to_number(token.text, token.length, &number))
        return read_name(parser, token);
    move_to(parser, token.end);
    return add_number(parser, number);
}

/* Moves past the token if it is one of the spellings. */
static const struct spelling *take(struct parser *parser, struct token token,
                                   const struct spelling *spellings)
{
    for (; spellings->text; spellings++)
        if (token_is(token, spellings->text)) {
            move_to(parser, token.end);
            return spellings;
        }
    return NULL;
}

/* Operands with operators of one rank between them. */
struct chain {
    int (*read_operand)(struct parser *parser);
    int (*check_operand)(struct parser *parser, int read);
    const struct spelling *operators;
    int result;
};

static int read_chain(struct parser *parser, const struct chain *chain)
{
    int read = chain->read_operand(parser);
    for (const struct spelling *each;
         read >= 0 && (each = take(parser, peek_operator(parser), chain->operators));) {
        read = chain->check_operand(parser, read);
        if (read >= 0)
            read = chain->check_operand(parser, chain->read_operand(parser));
        if (read >= 0)
            read = add(parser, (struct expression_step){ each->operation }, chain->result);
    }
    return read;
}

static int read_product(struct parser *parser)
{
    const struct spelling *operators = SPELLINGS({ "*", EXPRESSION_MULTIPLY }, { "/", EXPRESSION_DIVIDE });
    return read_chain(parser, &(struct chain){ read_operand, need_sum, operators, READ_SUM });
}

static int read_sum(struct parser *parser)
{
    const struct spelling *operators = SPELLINGS({ "+", EXPRESSION_ADD }, { "-", EXPRESSION_SUBTRACT });
    return read_chain(parser, &(struct chain){ read_product, need_sum, operators, READ_SUM });
}

/* Outside brackets, a text without quotes may hold one. */
static struct token peek_text(const struct parser *parser)
{
    return peek(parser, parser->brackets > 0 ? ENDS_TEXT ")" : ENDS_TEXT);
}

static int read_text(struct parser *parser)
{
    struct expression_names *names = parser->names;
    struct token token = peek_text(parser);
    size_t capacity = 1 + (token.quoted ? token.length : SMALLER(token.length, TEXT_MAX));
    char *text = names->allocate(names, capacity);
    if (!text)
        return error_set(parser->error, -ENOMEM, "out of memory");
    text_copy_valid(text, capacity, token.text, token.length);
    move_to(parser, token.end);
    uint32_t id = parser->steps[parser->count - 1].id;
    int result = names->check_text ? names->check_text(names, id, text, parser->error) : 0;
    return result < 0 ? result
                      : add(parser, (struct expression_step){ EXPRESSION_TEXT, .text = text }, READ_SUM);
}

/* 1 or 0, or -1 if it is not one of the first `count` words. */
static int flag_of(struct token token, size_t count)
{
    static const char *const words[] = { "false", "true", "no", "yes", "off", "on", "n", "y", "0", "1" };
    for (size_t i = 0; i < SMALLER(count, LENGTH_OF(words)); i++)
        if (token_is(token, words[i]))
            return (int)(i % 2);
    return -1;
}

static int read_right_side(struct parser *parser, int left, bool is_ordering)
{
    struct token token = peek_text(parser);
    bool is_numeric = starts_as_number(token.text) || strchr("+-", token.text[0]);
    int flag = flag_of(token, left == NAME_FLAG ? SIZE_MAX : left == NAME_ANY && !token.quoted ? 2 : 0);
    if (flag >= 0) {
        move_to(parser, token.end);
        return add_number(parser, flag);
    }
    if (left == NAME_FLAG && is_numeric)
        return REFUSE(parser, "%s is 0 or 1, and never anything else", parser->name);
    if (left == NAME_TEXT && is_ordering)
        return REFUSE(parser, "%s is not a number; compare it with == or !=", parser->name);
    if (left == NAME_TEXT ||
        (left == NAME_ANY && !is_ordering && (token.quoted || !(is_numeric || token.text[0] == '('))))
        return read_text(parser);
    return need_sum(parser, read_sum(parser));
}

static int read_comparison(struct parser *parser)
{
    const struct spelling *operators =
        SPELLINGS({ "==", EXPRESSION_EQUAL }, { "=", EXPRESSION_EQUAL }, { "!=", EXPRESSION_NOT_EQUAL },
                  { "<", EXPRESSION_LESS }, { "<=", EXPRESSION_LESS_OR_EQUAL }, { ">", EXPRESSION_GREATER },
                  { ">=", EXPRESSION_GREATER_OR_EQUAL });
    size_t names_before = parser->name_count;
    int read = read_sum(parser);
    size_t length = strspn(parser->at, COMPARISON_SIGNS);
    if (read < 0 || length == 0)
        return read;
    if (read == READ_CONDITION)
        return need_sum(parser, read);
    const struct spelling *sign =
        take(parser, (struct token){ parser->at, length, parser->at + length }, operators);
    if (!sign)
        return need_condition(parser, read);
    if (*parser->at == '\0')
        return REFUSE(parser, "the value to compare %s with is missing",
                      parser->name_count ? parser->name : "it");

    read = read_right_side(parser, read, sign->operation > EXPRESSION_NOT_EQUAL);
    if (read < 0)
        return read;
    if (parser->name_count == names_before)
        return REFUSE(parser, "a comparison needs a field; write as in `battery_percent < 20`");
    if (strspn(parser->at, COMPARISON_SIGNS) > 0)
        return need_sum(parser, READ_CONDITION);
    return add(parser, (struct expression_step){ sign->operation }, READ_CONDITION);
}

static int read_both(struct parser *parser)
{
    const struct spelling *operators = SPELLINGS({ "and", EXPRESSION_AND }, { "&&", EXPRESSION_AND });
    return read_chain(parser, &(struct chain){ read_comparison, need_condition, operators, READ_CONDITION });
}

static int read_either(struct parser *parser)
{
    const struct spelling *operators = SPELLINGS({ "or", EXPRESSION_OR }, { "||", EXPRESSION_OR });
    return read_chain(parser, &(struct chain){ read_both, need_condition, operators, READ_CONDITION });
}

int expression_parse(const char *text, struct expression_names *names, struct expression *ret,
                     struct error *error)
{
    struct parser parser = { names, error };
    move_to(&parser, text);
    int read = need_condition(&parser, read_either(&parser));
    if (read < 0)
        return read;
    if (*parser.at == ')')
        return REFUSE(&parser, "a closing bracket has no opening one");
    if (*parser.at)
        return REFUSE(&parser,
                      "after a value must come `and`, `or` or the end of the line; a number takes no "
                      "unit, and a text with spaces needs quotes");

    size_t size = parser.count * sizeof *parser.steps;
    struct expression_step *steps = names->allocate(names, size);
    if (!steps)
        return error_set(error, -ENOMEM, "out of memory");
    *ret = (struct expression){ memcpy(steps, parser.steps, size), parser.count };
    return 0;
}
