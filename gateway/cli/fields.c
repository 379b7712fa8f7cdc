#include <stdio.h>

#include "codecs/layout.h"
#include "gateway/cli/reference.h"
#include "gateway/outputs/http/metric_name.h"

enum {
    MARKDOWN,
    CONFIG
};

static const struct cli_option options[] = {
    [MARKDOWN] = CLI_MARKDOWN_OPTION,
    [CONFIG] = CLI_PROFILES_OPTION,
    { 0 },
};

static const char *unit_or_kind(enum field_id field)
{
    static const char *const kinds[] = {
        [TYPE_NUMBER] = "number", [TYPE_FLAG] = "0 or 1", [TYPE_WORD] = "word",
        [TYPE_STATE] = "word",    [TYPE_TEXT] = "text",
    };
    const char *symbol = units[catalogue[field].unit].symbol;
    return symbol ? symbol : kinds[catalogue[field].type];
}

/* NULL if there is none. */
static const char *metric_of(const struct slot *slot, char name[METRIC_NAME_MAX])
{
    return !slot->happening && field_has_metric(slot->ref.field) ? metric_name(slot->ref, name) : NULL;
}

static void print_words(const struct slot *slot, const char *before, const char *quote, const char *after)
{
    const char *words[SLOT_WORDS_MAX];
    size_t count = slot_words(slot, words);
    for (size_t i = 0; i < count; i++)
        printf("%s%s%s%s%s", i == 0 ? before : ", ", quote, words[i], quote, i == count - 1 ? after : "");
}

static const struct slot *slot_of(const struct layout *layout, enum field_id field, enum part part)
{
    return &layout->slots[layout_find(layout, (struct field_ref){ field, part })];
}

static void print_entries(const struct layout *layout, enum field_id field, uint64_t parts)
{
    FOR_EACH_PART(part, parts) {
        char name[METRIC_NAME_MAX];
        const struct slot *slot = slot_of(layout, field, part);
        printf("  %s (%s): %s\n", field_name(slot->ref, name), unit_or_kind(field), catalogue[field].meaning);
        print_words(slot, "      words: ", "", "\n");
        if (slot->happening)
            puts("      only in events and telemetry");
        if (metric_of(slot, name))
            printf(part == PART_WHOLE ? "      metric: %s\n" : "      metric: %s{part=\"%s\"}\n", name,
                   part_name(part));
    }
}

static void print_parts(uint64_t parts)
{
    static const struct {
        uint64_t parts;
        const char *words;
    } sets[] = {
        { PARTS_JOINTS, "each joint and wheel" },
        { PARTS_HIPS_AND_KNEES, "each hip and knee" },
        { PARTS_WHEELS, "each wheel" },
    };
    const char *before = ". Parts: ";
    for (size_t i = 0; i < LENGTH_OF(sets); i++) {
        if ((parts & sets[i].parts) != sets[i].parts)
            continue;
        printf("%s%s", before, sets[i].words);
        parts &= ~sets[i].parts;
        before = ", ";
    }
    FOR_EACH_PART(part, parts) {
        printf("%s`%s`", before, part_name(part));
        before = ", ";
    }
}

/* One row for all of these parts. */
static void print_row(const struct layout *layout, enum field_id field, uint64_t parts)
{
    if (!parts)
        return;
    char name[METRIC_NAME_MAX];
    const struct slot *first = slot_of(layout, field, (enum part)__builtin_ctzll(parts));
    bool several = parts != PART_BIT(first->ref.part);
    printf("| `%s%s` | %s | ", several ? "<part>_" : "",
           several ? catalogue[field].name : field_name(first->ref, name), unit_or_kind(field));
    markdown_print_text(catalogue[field].meaning);
    print_words(first, ". Words: ", "`", "");
    if (several)
        print_parts(parts);
    if (first->happening)
        fputs(". Only in events and telemetry", stdout);
    if (metric_of(first, name))
        printf(" | `%s` |\n", name);
    else
        puts(" | |");
}

static void print_rows(const struct layout *layout, enum field_id field, uint64_t parts)
{
    print_row(layout, field, parts & PART_BIT(PART_WHOLE));
    print_row(layout, field, parts & ~PART_BIT(PART_WHOLE));
}

static void print_type(const struct layout *layout, const struct device_type *type, bool markdown)
{
    const char *codec = layout->codec->name;
    if (markdown)
        printf("\n## %s\n\n%s %s, with `type = %s`. Its `device_type` is `%s`.\n\n"
               "| field | unit | meaning | metric |\n| --- | --- | --- | --- |\n",
               layout->codec->device_types[1] ? type->name : codec, type->manufacturer, type->model, codec,
               type->name);
    else
        printf("[%s] %s: %s %s\n", codec, type->name, type->manufacturer, type->model);

    for (enum field_id field = FIELD_NONE + 1; field < catalogue_end; field++) {
        uint64_t parts = 0;
        for (size_t slot = 0; slot < layout->slot_count; slot++)
            if (layout->slots[slot].ref.field == field && layout_is_sent_by(layout, slot, type))
                parts |= PART_BIT(layout->slots[slot].ref.part);
        (markdown ? print_rows : print_entries)(layout, field, parts);
    }
}

static void print_introduction(void)
{
    markdown_print_title("Fields");
    puts("Every field that each type of robot can send. `robot2mqtt fields [TYPE]` prints the same.\n"
         "[Topics](topics.md#fields) has the rules that all fields follow. A [metric](monitoring.md) is in "
         "the\n"
         "base unit that its name ends in, and has the part as a label.\n\n"
         "A joint is named by its leg (`front_left`, `front_right`, `back_left`, `back_right`) and then "
         "`hip_x`,\n"
         "`hip_y`, `knee` or `wheel`, as in `front_left_knee_motor_temperature_c`.");
}

static int run(const struct invocation *invocation)
{
    struct selection selection;
    int status =
        selection_parse(invocation, invocation->options[CONFIG], invocation->options[MARKDOWN], &selection);
    if (status != EXIT_SUCCESS)
        return status;

    bool markdown = invocation->options[MARKDOWN];
    if (markdown)
        print_introduction();
    for (const struct codec *const *codec = codecs; *codec; codec++) {
        struct layout layout;
        layout_init(&layout, *codec);
        for (const struct device_type *const *type = (*codec)->device_types; *type; type++)
            if (selection_has(&selection, *codec) && (!selection.type || selection.type == *type))
                print_type(&layout, *type, markdown);
    }
    return EXIT_SUCCESS;
}

const struct subcommand fields_subcommand = {
    .name = "fields",
    .summary = "List the fields that robots send, with their units, words and metrics",
    .operands = "[TYPE]",
    .operands_max = 1,
    .options = options,
    .run = run,
};
