#include <stdio.h>

#include "gateway/cli/reference.h"

enum {
    MARKDOWN,
    CONFIG
};

static const struct cli_option options[] = {
    [MARKDOWN] = CLI_MARKDOWN_OPTION,
    [CONFIG] = CLI_PROFILES_OPTION,
    { 0 },
};

struct style {
    void (*print_codec)(const struct codec *codec);
    void (*print_table)(const struct codec *codec, const struct fault_table *table);
    void (*print_fault)(const struct fault *fault);
};

static void print_table(const struct codec *codec, const struct fault_table *table)
{
    printf("[%s] %s\n", codec->name, table->title);
}

static void print_fault(const struct fault *fault)
{
    printf("  %s  %s (%s)\n      %s\n", fault->code, fault->name, severity_names[fault->severity],
           fault->message);
}

static void print_codec_heading(const struct codec *codec)
{
    printf("\n## %s\n", codec->name);
}

static void print_table_heading(const struct codec *codec, const struct fault_table *table)
{
    printf("\n### %s\n\n| code | name | severity | message |\n| --- | --- | --- | --- |\n", table->title);
}

static void print_fault_row(const struct fault *fault)
{
    printf("| `%s` | `%s` | %s | ", fault->code, fault->name, severity_names[fault->severity]);
    markdown_print_text(fault->message);
    puts(" |");
}

static const struct style plain = { NULL, print_table, print_fault };
static const struct style markdown = { print_codec_heading, print_table_heading, print_fault_row };

/* Prints each fault of that code or name, or all with NULL: dialects give one code different meanings.
 * Returns their count. */
static size_t print_faults(const struct codec *codec, const char *wanted, const struct style *style)
{
    size_t count = 0;
    const struct fault_table *table;
    for (size_t i = 0; (table = codec_fault_table(codec, i)); i++) {
        /* The manual lists these once, at its top. */
        if (table == &stop_fault_table && style == &markdown && !wanted)
            continue;
        size_t count_before = count;
        for (const struct fault *fault = table->faults; fault->code; fault++) {
            if (wanted && !code_stands_for(fault->code, wanted) && strcasecmp(fault->name, wanted) != 0)
                continue;
            if (count == 0 && style->print_codec)
                style->print_codec(codec);
            if (count++ == count_before)
                style->print_table(codec, table);
            style->print_fault(fault);
        }
    }
    return count;
}

static int explain(const struct codec *codec, const char *code, const struct style *style)
{
    /* People leave out the 0x. */
    char hex[ALERT_CODE_MAX];
    bool fits = snprintf(hex, sizeof hex, "0x%s", code) < (int)sizeof hex;
    bool has_hex = false;
    for (const struct fault_table *table = codec->faults; table && table->faults; table++)
        has_hex |= after_prefix(table->faults->code, "0x") != NULL;

    if (print_faults(codec, code, style) > 0 || (fits && has_hex && print_faults(codec, hex, style) > 0))
        return EXIT_SUCCESS;
    return cli_fail(EXIT_FAILURE, "unknown code \"%s\" for %s; `robot2mqtt explain %s` lists the known ones",
                    code, codec->name, codec->name);
}

static void print_introduction(void)
{
    markdown_print_title("Error codes");
    puts(
        "What each code in an [alert](alerts.md) means, and what to do. To look one up:\n\n"
        "```sh\nrobot2mqtt explain m20 0x8001\n```\n\n"
        "It takes a code in any letter case, in hexadecimal or decimal, or an alert's name. A range such as\n"
        "`21-31` stands for each number in it, and a final `_N` for any number. `ignore_alerts` in the\n"
        "[configuration](configuration.md) takes the same. A code that is not listed here is still raised,\n"
        "with the name `" ALERT_UNKNOWN "`.");
}

static int run(const struct invocation *invocation)
{
    const struct style *style = invocation->options[MARKDOWN] ? &markdown : &plain;
    if (invocation->operand_count == 0 && style == &plain)
        return cli_fail(EXIT_USAGE, "explain takes TYPE [CODE]; see `robot2mqtt explain --help`");
    struct selection selection;
    int status =
        selection_parse(invocation, invocation->options[CONFIG], invocation->options[MARKDOWN], &selection);
    if (status != EXIT_SUCCESS)
        return status;
    if (invocation->operand_count > 1)
        return explain(selection.codec, invocation->operands[1], style);

    if (style == &markdown) {
        print_introduction();
        puts("\n## Every type");
        print_table_heading(NULL, &stop_fault_table);
        for (const struct fault *fault = stop_faults; fault->code; fault++)
            print_fault_row(fault);
    }
    for (const struct codec *const *codec = codecs; *codec; codec++)
        if (selection_has(&selection, *codec))
            print_faults(*codec, NULL, style);
    return EXIT_SUCCESS;
}

const struct subcommand explain_subcommand = {
    .name = "explain",
    .summary = "Say what an error code or an alert's name means, and what to do; with no CODE, list them all",
    .operands = "TYPE [CODE]",
    .operands_max = 2,
    .options = options,
    .run = run,
};
