/* What `fields` and `explain` share. Both print the codecs' own tables, for a terminal or for the manual. */
#pragma once

#include "gateway/cli/cli.h"

#define CLI_MARKDOWN_OPTION                                  \
    {                                                        \
        "markdown", NULL, "Print it as a page of the manual" \
    }

/* The robots that a TYPE names. NULL stands for all. */
struct selection {
    const struct codec *codec;
    const struct device_type *type;
};

/* The first operand, if any, is a codec's name or a device type, in any letter case. A page of the manual has
 * this computer's own profiles only if `config_path` is given. Returns the exit status. */
int selection_parse(const struct invocation *invocation, const char *config_path, bool for_manual,
                    struct selection *ret);

static inline bool selection_has(const struct selection *selection, const struct codec *codec)
{
    return !selection->codec || selection->codec == codec;
}

void markdown_print_title(const char *title);
/* Prints text so that no character of it is taken for markup in a table. Code in backticks stays code. */
void markdown_print_text(const char *text);
