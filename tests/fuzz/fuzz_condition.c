/* Any text gives either an error with a message, or an expression that is whole and obeys three-valued logic.
 */
#include <ctype.h>

#include "base/expression.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct fuzzed_names {
    struct expression_names names;
    void *blocks[EXPRESSION_STEPS_MAX + 2];
    size_t block_count;
};

static void require(bool condition)
{
    if (!condition)
        abort();
}

/* Each letter starts a name, and gives it a type. */
static int find(struct expression_names *names, const char *name, uint32_t *ret_id, enum name_type *ret_type,
                struct error *error)
{
    if (!isalpha((unsigned char)name[0]))
        return error_set(error, -EINVAL, "no such name");
    *ret_id = (unsigned char)name[0];
    *ret_type = *ret_id % (NAME_ANY + 1);
    return 0;
}

static void *allocate(struct expression_names *names, size_t size)
{
    struct fuzzed_names *own = CONTAINER_OF(names, struct fuzzed_names, names);
    require(own->block_count < LENGTH_OF(own->blocks));
    return own->blocks[own->block_count++] = malloc(size);
}

/* The context says whether the names in capitals are known. */
static struct expression_value look_up(const void *context, uint32_t id)
{
    if (isupper((int)id) && !*(const bool *)context)
        return VALUE_UNKNOWN;
    return (struct expression_value){ id % 3, id % (NAME_ANY + 1) == NAME_TEXT ? "or" : NULL };
}

static void check_steps(const struct expression *expression)
{
    size_t depth = 0;
    for (size_t i = 0; i < expression->count; i++) {
        bool is_operand = expression->steps[i].operation <= EXPRESSION_TEXT;
        require(is_operand || depth >= 2);
        depth = is_operand ? depth + 1 : depth - 1;
    }
    require(depth == 1 && expression->count <= EXPRESSION_STEPS_MAX &&
            expression_equal(expression, expression));
}

static void parse(const char *text)
{
    struct fuzzed_names own = { { find, .allocate = allocate } };
    struct expression expression;
    struct error error = { "" };
    if (expression_parse(text, &own.names, &expression, &error)) {
        require(error.message[0] != '\0');
    } else {
        check_steps(&expression);
        /* To learn more values never overturns an answer. */
        enum truth before = expression_test(&expression, look_up, &(bool){ false });
        require(before == TRUTH_UNKNOWN || before == expression_test(&expression, look_up, &(bool){ true }));
    }
    while (own.block_count > 0)
        free(own.blocks[--own.block_count]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    CLEANUP(freep) char *text = strndup((const char *)data, size);
    parse(text);
    return 0;
}
