#include "codecs/novabot/preconditions.h"

#include "codecs/novabot/faults.h"

/* The position drifts in a long pause. A mower on its dock does not count as halted. */
#define HALT_MAX (15 * MINUTE)

enum {
    /* The work_status in which the firmware takes resume_navigation. */
    FIRST_RESUMABLE = 10,
    LAST_RESUMABLE = 49,
    /* These stay set until the command that is their remedy. */
    ERROR_WHEEL_SLIP = 123,
    ERROR_LOCALIZATION_LOST = 130,
};

static double number_of(const struct facts *facts, enum field_id field)
{
    const struct value *value = facts_find(facts, (struct field_ref){ field });
    return value ? value->number : NAN;
}

static bool says(const struct facts *facts, enum field_id field, const char *word)
{
    const struct value *value = facts_find(facts, (struct field_ref){ field });
    return value && same_text(value->text, word);
}

static bool stands_still(const struct facts *facts)
{
    static const char *const activities[] = { "idle", "paused", "docked", "charging", "error" };
    for (size_t i = 0; i < LENGTH_OF(activities); i++)
        if (says(facts, FIELD_ACTIVITY, activities[i]))
            return true;
    return false;
}

bool novabot_can_resume(const struct facts *facts)
{
    double work = number_of(facts, FIELD_WORK_STATUS_CODE);
    return stands_still(facts) &&
           ((work >= FIRST_RESUMABLE && work <= LAST_RESUMABLE) || says(facts, FIELD_WORK_STATUS, "stopped"));
}

static int check_fault(const struct facts *facts, double remedied, struct error *error)
{
    double number = number_of(facts, FIELD_ERROR_CODE);
    if (isnan(number) && says(facts, FIELD_ACTIVITY, "error"))
        return error_set(error, -EPERM,
                         "the mower has stopped, and has not reported lately whether a fault stands");
    if (number != remedied && novabot_error_severity(number) >= SEVERITY_ERROR)
        return error_set(error, -EPERM,
                         "a fault stands; do what its alert says, and ask again once it is cleared");
    return 0;
}

int novabot_check_resume(const struct facts *facts, struct error *error)
{
    /* The command's criteria refuse it then. */
    if (!stands_still(facts))
        return 0;
    if (!novabot_can_resume(facts))
        return error_set(error, -EPERM, "the mower is not paused in a task; `start` begins a new one");
    if (check_fault(facts, ERROR_WHEEL_SLIP, error) < 0)
        return -EPERM;
    if (facts->halted_for <= HALT_MAX)
        return 0;
    return error_set(error, -EPERM,
                     "%s for more than %d minutes, and its position may have drifted; send `dock`, or `stop` "
                     "and then `start`",
                     facts->halted_for == NEVER
                         ? "the gateway did not see the pause begin, so the mower may have been paused"
                         : "the mower has been paused",
                     (int)(HALT_MAX / MINUTE));
}

int novabot_check_start(const struct facts *facts, struct error *error)
{
    if (novabot_can_resume(facts))
        return error_set(error, -EPERM,
                         "it would discard the task that the mower broke off; send `resume` to go on with "
                         "it, or `stop` and then `start`");
    /* On the dock, an error can be left over from the last task. */
    if (!says(facts, FIELD_ACTIVITY, "error"))
        return 0;
    if (check_fault(facts, ERROR_LOCALIZATION_LOST, error) < 0)
        return -EPERM;
    if (says(facts, FIELD_RECHARGE_STATUS, "failed"))
        return error_set(error, -EPERM, "the mower did not reach its dock; send `dock`, or carry it there");
    if (number_of(facts, FIELD_WORK_STATUS_CODE) >= FIRST_RESUMABLE)
        return error_set(error, -EPERM, "the mower is still in a task; send `stop` first");
    return 0;
}
