/* Evaluates what expression_parse.c has read. */
#include "base/expression.h"

static double calculate(enum expression_operator operation, double a, double b)
{
    double result = operation == EXPRESSION_ADD        ? a + b
                    : operation == EXPRESSION_SUBTRACT ? a - b
                    : operation == EXPRESSION_MULTIPLY ? a * b
                    : b != 0                           ? a / b
                                                       : NAN;
    return isfinite(result) ? result : NAN;
}

static enum truth compare(enum expression_operator operation, const struct expression_value *a,
                          const struct expression_value *b)
{
    /* For less, equal and greater. */
    static const bool holds[][3] = {
        [EXPRESSION_EQUAL] = { false, true, false },   [EXPRESSION_NOT_EQUAL] = { true, false, true },
        [EXPRESSION_LESS] = { true, false, false },    [EXPRESSION_LESS_OR_EQUAL] = { true, true, false },
        [EXPRESSION_GREATER] = { false, false, true }, [EXPRESSION_GREATER_OR_EQUAL] = { false, true, true },
    };
    if (a->lacking || b->lacking)
        return TRUTH_FALSE;
    if (b->text ? !a->text && isnan(a->number) : a->text || isnan(a->number) || isnan(b->number))
        return TRUTH_UNKNOWN;
    int order = b->text ? !same_text(a->text, b->text) : (a->number > b->number) - (a->number < b->number);
    return holds[operation][order + 1] ? TRUTH_TRUE : TRUTH_FALSE;
}

/* Leaves the result in `a`. A truth is kept as its number. */
static void apply(enum expression_operator operation, struct expression_value *a,
                  const struct expression_value *b)
{
    if (operation == EXPRESSION_AND) {
        a->number = SMALLER(a->number, b->number);
    } else if (operation == EXPRESSION_OR) {
        a->number = LARGER(a->number, b->number);
    } else if (operation >= EXPRESSION_EQUAL) {
        *a = (struct expression_value){ compare(operation, a, b) };
    } else {
        double result = a->text || b->text ? NAN : calculate(operation, a->number, b->number);
        *a = (struct expression_value){ result, .lacking = a->lacking || b->lacking };
    }
}

static struct expression_value evaluate(const struct expression *expression, expression_lookup *lookup,
                                        const void *context)
{
    struct expression_value stack[EXPRESSION_STEPS_MAX];
    size_t depth = 0;
    for (size_t i = 0; i < expression->count; i++) {
        const struct expression_step *step = &expression->steps[i];
        if (step->operation == EXPRESSION_NAME) {
            stack[depth++] = lookup(context, step->id);
        } else if (step->operation <= EXPRESSION_TEXT) {
            stack[depth++] = (struct expression_value){ step->number, step->text };
        } else if (depth >= 2) {
            depth--;
            apply(step->operation, &stack[depth - 1], &stack[depth]);
        }
    }
    return depth == 1 ? stack[0] : VALUE_UNKNOWN;
}

enum truth expression_test(const struct expression *condition, expression_lookup *lookup, const void *context)
{
    double truth = evaluate(condition, lookup, context).number;
    return truth == TRUTH_TRUE ? TRUTH_TRUE : truth == TRUTH_FALSE ? TRUTH_FALSE : TRUTH_UNKNOWN;
}

bool expression_equal(const struct expression *a, const struct expression *b)
{
    bool same = a->count == b->count;
    for (size_t i = 0; same && i < a->count; i++) {
        const struct expression_step *x = &a->steps[i], *y = &b->steps[i];
        same = x->operation == y->operation && x->id == y->id && x->number == y->number &&
               same_text(x->text, y->text);
    }
    return same;
}
