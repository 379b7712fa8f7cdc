#include "gateway/config/condition.h"

static struct expression_value look_up(const void *layout, uint32_t id)
{
    struct field_ref ref = condition_field(id);
    return ref.field == FIELD_NONE || layout_find(layout, ref) != SLOT_NONE ? VALUE_UNKNOWN : VALUE_LACKING;
}

bool condition_fits(const struct condition *condition, const struct layout *layout)
{
    return expression_test(&condition->expression, look_up, layout) != TRUTH_FALSE;
}

bool condition_names(const struct condition *condition, enum field_id field)
{
    for (size_t i = 0; i < condition->expression.count; i++) {
        const struct expression_step *step = &condition->expression.steps[i];
        if (step->operation == EXPRESSION_NAME && condition_field(step->id).field == field)
            return true;
    }
    return false;
}
