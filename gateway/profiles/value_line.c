#include "gateway/profiles/value_line.h"

#include "codecs/layout.h"
#include "codecs/secrets.h"
#include "gateway/profiles/conditions.h"

#define PUNCTUATION "(),:*/+"
#define MARKS_MAX 16
#define TABLE_ROWS_MAX 256
#define WORD_LENGTH_MAX 48

struct scanner {
    struct builder *builder;
    char *rest;
    const char *token; /* "" at the end. */
    bool quoted;
    bool out_of_memory;
};

static void advance(struct scanner *scanner)
{
    scanner->rest += strspn(scanner->rest, " ");
    const char *quoted = take_quoted(&scanner->rest);
    scanner->quoted = quoted != NULL;
    scanner->token = quoted;
    if (quoted)
        return;
    size_t length = strcspn(scanner->rest, " " PUNCTUATION);
    length += length == 0 && *scanner->rest;
    scanner->token = arena_copy(scanner->builder->reader->arena, scanner->rest, length);
    scanner->rest += length;
    scanner->out_of_memory |= !scanner->token;
    if (!scanner->token)
        scanner->token = "";
}

static bool is(const struct scanner *scanner, const char *token)
{
    return !scanner->quoted && strcasecmp(scanner->token, token) == 0;
}

static bool accept(struct scanner *scanner, const char *token)
{
    bool found = is(scanner, token);
    if (found)
        advance(scanner);
    return found;
}

static bool is_value(const struct scanner *scanner)
{
    return scanner->quoted || !(strchr(PUNCTUATION, scanner->token[0]) || is(scanner, "if"));
}

static bool is_number(const struct scanner *scanner, double *ret)
{
    return !scanner->quoted && text_to_number(scanner->token, strlen(scanner->token), ret);
}

static int refuse_token(struct scanner *scanner, const char *wanted)
{
    if (scanner->out_of_memory)
        return -ENOMEM;
    if (is(scanner, ""))
        return REFUSE(scanner->builder, "the line ends where it needs %s", wanted);
    return REFUSE(scanner->builder, "\"%.60s\" stands where the line needs %s", scanner->token, wanted);
}

static int read_constant(struct scanner *scanner, struct profile_argument *ret)
{
    struct reading *constant = arena_array(scanner->builder->reader->arena, 1, sizeof *constant);
    if (!constant)
        return -ENOMEM;
    reading_from_text(constant, scanner->token);
    ret->constant = constant;
    advance(scanner);
    return 0;
}

static int read_argument(struct scanner *scanner, struct profile_argument *ret)
{
    if (is_number(scanner, &(double){ 0 }))
        return read_constant(scanner, ret);
    if (!is_value(scanner) || (!scanner->quoted && strpbrk(scanner->token, "\"=<>!")))
        return refuse_token(scanner, "a path such as battery.level");
    if (!scanner->quoted && scanner->token[0] == '-')
        return REFUSE(scanner->builder, "to turn a sign round, write `* -1` after the path");
    int result = builder_add_path(scanner->builder, scanner->token, &ret->path);
    advance(scanner);
    return result;
}

static int read_conversion(struct scanner *scanner, struct profile_source *source,
                           struct profile_argument *arguments)
{
    struct suggestion suggestion = { scanner->token };
    const struct conversion *conversion = conversions;
    for (; conversion->name && !is(scanner, conversion->name); conversion++)
        suggestion_offer(&suggestion, conversion->name);
    if (!conversion->name)
        return REFUSE(scanner->builder, "%s is not a conversion; %s",
                      shown(scanner->builder->reader, scanner->token),
                      suggestion_advice(&suggestion, "see the manual"));
    source->conversion = conversion;
    advance(scanner);
    int result = 0;
    do {
        advance(scanner);
        result = read_argument(scanner, &arguments[source->argument_count++]);
    } while (result == 0 && is(scanner, ",") && source->argument_count < conversion->arguments_max);
    if (result == 0 && source->argument_count < conversion->arguments_min)
        return refuse_token(scanner, "a comma and another value");
    return result < 0 || accept(scanner, ")") ? result : refuse_token(scanner, "a closing bracket");
}

static int read_source(struct scanner *scanner, struct profile_source *source)
{
    bool converts = is_value(scanner) && scanner->rest[strspn(scanner->rest, " ")] == '(';
    struct profile_argument *arguments = arena_array(
        scanner->builder->reader->arena, converts ? CONVERSION_ARGUMENTS_MAX : 1, sizeof *arguments);
    if (!arguments)
        return -ENOMEM;
    source->arguments = arguments;
    if (converts)
        return read_conversion(scanner, source, arguments);
    source->argument_count = 1;
    return read_argument(scanner, arguments);
}

/* Scaling comes before the offset, so the order of the line is also that of arithmetic. */
static int read_arithmetic(struct scanner *scanner, struct key *key)
{
    key->scale = 1;
    for (bool adding = false; is(scanner, "*") || is(scanner, "/") || is(scanner, "+") || is(scanner, "-");
         advance(scanner)) {
        char sign = scanner->token[0];
        double number = 0;
        advance(scanner);
        if (!is_number(scanner, &number))
            return refuse_token(scanner, "a number such as 100 or 0.5");
        if (adding && strchr("*/", sign))
            return REFUSE(scanner->builder, "write * and / before + and -, as in `fahrenheit / 1.8 - 17.78`");
        adding = strchr("+-", sign);
        if (adding)
            key->offset += sign == '+' ? number : -number;
        else
            key->scale = sign == '*' ? key->scale * number : number != 0 ? key->scale / number : 0;
    }
    if (is(scanner, ","))
        return REFUSE(scanner->builder, "a number takes no comma; write it as in 1000 or 0.5");
    if (!isnormal(key->scale) || !isfinite(key->offset))
        return REFUSE(scanner->builder, "the scale must be a number other than 0");
    return 0;
}

static int read_marks(struct scanner *scanner, struct profile_line *line)
{
    struct config_arena *arena = scanner->builder->reader->arena;
    double *numbers = arena_array(arena, MARKS_MAX + 1, sizeof *numbers);
    const char **texts = arena_array(arena, MARKS_MAX + 1, sizeof *texts);
    if (!numbers || !texts)
        return -ENOMEM;
    line->key.invalid = numbers;
    line->source.invalid_texts = texts;
    size_t count = 0;
    do {
        if (!is_value(scanner))
            return refuse_token(scanner, "a value that means \"no reading\", such as 65535");
        if (count++ == MARKS_MAX)
            return REFUSE(scanner->builder, "`unless` takes at most %d values; use `if` for a range",
                          MARKS_MAX);
        struct reading mark;
        reading_from_text(&mark, scanner->token);
        if (isnan(mark.number))
            *texts++ = scanner->token;
        else
            *numbers++ = mark.number;
        advance(scanner);
    } while (accept(scanner, ","));
    *numbers = NAN;
    return 0;
}

/* A number, a range such as 1-3 or -9--1, or a text. */
static struct word row_for(const char *value, bool quoted)
{
    struct reading reading;
    reading_from_text(&reading, value);
    if (is_whole_number(reading.number))
        return (struct word){ NULL, CODE((int64_t)reading.number) };
    const char *dash = *value && !quoted ? strchr(value + 1, '-') : NULL;
    double first = 0, last = 0;
    if (dash && text_to_number(value, (size_t)(dash - value), &first) &&
        text_to_number(dash + 1, strlen(dash + 1), &last) && is_whole_number(first) &&
        is_whole_number(last) && first <= last)
        return (struct word){ NULL, (int64_t)first, (int64_t)last };
    return (struct word){ .text = value };
}

static int check_word(struct builder *builder, enum field_id field, const char *word)
{
    struct suggestion suggestion = { word };
    for (const struct word *each = activity_words; field == FIELD_ACTIVITY && each->word; each++) {
        if (same_text(each->word, word))
            return 0;
        suggestion_offer(&suggestion, each->word);
    }
    if (field == FIELD_ACTIVITY && !same_text(word, WORD_UNKNOWN))
        return REFUSE(builder, "activity is never %s; %s", shown(builder->reader, word),
                      suggestion_advice(&suggestion, "see the manual"));
    if (!is_snake_case(word, WORD_LENGTH_MAX))
        return REFUSE(
            builder,
            "%s cannot be a word; after each of the robot's values, write a word of letters, digits and _",
            shown(builder->reader, word));
    return 0;
}

static int read_table(struct scanner *scanner, struct key *key)
{
    struct builder *builder = scanner->builder;
    struct word rows[TABLE_ROWS_MAX];
    size_t count = 0;
    do {
        if (!is_value(scanner))
            return refuse_token(scanner, "a value of the robot's and its word, as in `CLEANING working`");
        if (count == TABLE_ROWS_MAX)
            return REFUSE(builder, "a table has at most %d entries", TABLE_ROWS_MAX);
        const char *value = scanner->token;
        struct word row = row_for(value, scanner->quoted);
        advance(scanner);
        if (!is_value(scanner))
            return refuse_token(scanner, "the word for the value before it, as in `CLEANING working`");
        row.word = to_lowercase((char *)scanner->token);
        advance(scanner);
        if (is_value(scanner))
            return REFUSE(builder, "each entry of a table is one value and one word; put a comma between "
                                   "entries, and quotes round a value with spaces");
        for (size_t i = 0; i < count; i++)
            if (same_text(rows[i].text, row.text) && rows[i].first == row.first && rows[i].last == row.last)
                return REFUSE(builder, "%s is in the table twice; keep one", shown(builder->reader, value));
        if (check_word(builder, key->field, row.word) < 0)
            return -EINVAL;
        rows[count++] = row;
    } while (accept(scanner, ",") && !is(scanner, ""));
    struct word *words = arena_array(builder->reader->arena, count + 1, sizeof *words);
    key->words = words ? memcpy(words, rows, count * sizeof *words) : NULL;
    return words ? 0 : -ENOMEM;
}

/* `activity = idle if ...` is read as the constant "idle" with a table of that one word. */
static int read_constant_word(struct scanner *scanner, struct profile_line *line)
{
    struct builder *builder = scanner->builder;
    const char *word = to_lowercase((char *)scanner->token);
    struct word *words = arena_array(builder->reader->arena, 2, sizeof *words);
    struct profile_argument *argument = arena_array(builder->reader->arena, 1, sizeof *argument);
    if (!words || !argument)
        return -ENOMEM;
    words[0] = (struct word){ word, .text = word };
    line->key.words = words;
    line->source = (struct profile_source){ .arguments = argument, .argument_count = 1 };
    return check_word(builder, line->key.field, word) < 0 ? -EINVAL : read_constant(scanner, argument);
}

static int read_tail(struct scanner *scanner, struct profile_line *line, bool takes_table)
{
    int result = accept(scanner, "unless") ? read_marks(scanner, line) : 0;
    if (result == 0 && takes_table && accept(scanner, ":"))
        result = read_table(scanner, &line->key);
    if (result < 0)
        return result;
    if (is(scanner, "if"))
        return profile_condition_read(scanner->builder, scanner->rest, &line->reports, &line->condition);
    if (is(scanner, ":"))
        return REFUSE(scanner->builder,
                      "only a word has a table; for a flag, write a condition such as `state == CHARGING`");
    if (!is(scanner, "") || scanner->out_of_memory)
        return refuse_token(scanner, "`unless`, `if` or its end; a path with spaces or signs needs quotes, "
                                     "and - needs a space on each side");
    return 0;
}

/* The first of these characters, or of the word `if`, that is outside quotes. Else the end. */
static char *find_outside_quotes(char *text, const char *characters)
{
    char *at = text;
    for (bool quoted = false; *at; at++) {
        quoted ^= *at == '"';
        if (!quoted && (strchr(characters, *at) || strncasecmp(at, " if ", strlen(" if ")) == 0))
            break;
    }
    return at;
}

static int read_test(struct builder *builder, char *text, struct profile_line *line)
{
    char *end = find_outside_quotes(text, "");
    int result =
        *end ? profile_condition_read(builder, end + strlen(" if "), &line->reports, &line->condition) : 0;
    *end = '\0';
    return result < 0 ? result : profile_condition_read(builder, text, &line->reports, &line->source.test);
}

static int read_word_line(struct scanner *scanner, struct profile_line *line)
{
    struct builder *builder = scanner->builder;
    const char *rest = scanner->rest + strspn(scanner->rest, " ");
    const char *token = scanner->token;
    struct field_ref ref = { line->key.field, line->key.part };
    bool is_constant =
        strncasecmp(rest, "if ", strlen("if ")) == 0 || (*rest == '\0' && builder_find_line(builder, ref));
    int result = is_constant ? read_constant_word(scanner, line) : read_source(scanner, &line->source);
    if (result == 0)
        result = read_tail(scanner, line, true);
    if (result == 0 && !line->key.words)
        return REFUSE(builder,
                      "%s is a word, so it needs a table of what the robot sends, as in `%.60s: CLEANING "
                      "working, 3 idle`",
                      catalogue[ref.field].name, token);
    return result;
}

int value_line_read(struct builder *builder, char *text, enum field_type type, struct profile_line *line)
{
    char sign = *find_outside_quotes(text, "=<>!");
    if (type == TYPE_FLAG && sign != '\0' && sign != ' ')
        return read_test(builder, text, line);

    struct scanner scanner = { builder, text };
    advance(&scanner);
    if (type == TYPE_WORD || type == TYPE_STATE)
        return read_word_line(&scanner, line);
    if (type == TYPE_TEXT && name_looks_secret(scanner.token))
        return REFUSE(
            builder, "this path looks like that of a secret, which must not become a field; remove the line");
    int result = read_source(&scanner, &line->source);
    if (result == 0 && type == TYPE_NUMBER)
        result = read_arithmetic(&scanner, &line->key);
    return result < 0 ? result : read_tail(&scanner, line, false);
}

int value_line_read_path(struct builder *builder, char *text, struct profile_line *line,
                         const char **ret_path)
{
    struct scanner scanner = { builder, text };
    advance(&scanner);
    if (*find_outside_quotes(scanner.rest, "=<>") > ' ')
        return REFUSE(builder,
                      "`fault =` takes the path of a code; for a condition, write `fault CODE = CONDITION`");
    if (!is_value(&scanner))
        return refuse_token(&scanner, "a path such as error_code or errors[].code");
    if (name_looks_secret(scanner.token))
        return REFUSE(
            builder, "this path looks like that of a secret, which must not reach an alert; remove the line");
    *ret_path = scanner.token;
    advance(&scanner);
    return read_tail(&scanner, line, true);
}
