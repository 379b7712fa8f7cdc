#include "gateway/cli/reference.h"

#include <stdio.h>

#include "gateway/cli/setup.h"
#include "gateway/config/suggestion.h"

int selection_parse(const struct invocation *invocation, const char *config_path, bool for_manual,
                    struct selection *ret)
{
    *ret = (struct selection){ 0 };
    int status = config_path || !for_manual ? cli_load_profiles(config_path) : EXIT_SUCCESS;
    if (status != EXIT_SUCCESS || invocation->operand_count == 0)
        return status;

    const char *name = invocation->operands[0];
    struct suggestion suggestion = { name };
    for (const struct codec *const *codec = codecs; *codec; codec++) {
        suggestion_offer(&suggestion, (*codec)->name);
        if (strcasecmp(name, (*codec)->name) == 0)
            *ret = (struct selection){ *codec };
        for (const struct device_type *const *type = (*codec)->device_types; *type; type++) {
            if (!codec_find((*type)->name))
                suggestion_offer(&suggestion, (*type)->name);
            if (!ret->codec && strcasecmp(name, (*type)->name) == 0)
                *ret = (struct selection){ *codec, *type };
        }
    }
    if (!ret->codec)
        return cli_fail(EXIT_USAGE, "unknown type \"%s\"; %s", name,
                        suggestion_advice(&suggestion, "`robot2mqtt fields` lists the types"));
    return EXIT_SUCCESS;
}

void markdown_print_title(const char *title)
{
    printf(
        "# %s\n\n<!-- Made from the tables in codecs/ by `./dev docs`. Change those, not this page. -->\n\n",
        title);
}

void markdown_print_text(const char *text)
{
    for (bool in_code = false; *text; text++) {
        in_code ^= *text == '`';
        if (strchr(in_code ? "|" : "|<*", *text))
            putchar('\\');
        putchar(*text);
    }
}
