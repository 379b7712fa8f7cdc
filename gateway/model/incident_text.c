#include "gateway/model/incident_text.h"

#include <ctype.h>

#define TEXT_LINES_MAX 4

/* The worst first; of those the active ones, and then the oldest, which is the likeliest cause. */
static size_t sort_groups(const struct incident *incident, const struct alert_group *sorted[ALERT_GROUPS_MAX])
{
    int last_state = incident_is_open(incident) ? GROUP_HELD : GROUP_GONE;
    size_t count = 0;
    for (enum severity severity = SEVERITY_CRITICAL; severity > SEVERITY_NONE; severity--)
        for (int state = GROUP_ACTIVE; state >= last_state; state--)
            for (size_t i = 0; i < incident->group_count; i++)
                if (incident->groups[i].severity == severity && (int)incident->groups[i].state == state)
                    sorted[count++] = &incident->groups[i];
    return count;
}

void name_write_words(struct buffer *out, const char *name, bool capital)
{
    for (const char *at = name; *at; at++) {
        int character = capital && at == name ? toupper((unsigned char)*at) : *at;
        buffer_append_char(out, (char)(*at == '_' ? ' ' : character));
    }
}

static bool is_joint(const char *component)
{
    for (enum part part = PART_FIRST_JOINT; PART_BIT(part) & PARTS_JOINTS; part++)
        if (same_text(part_name(part), component))
            return true;
    return false;
}

static void write_heading(struct buffer *out, const struct alert_group *group)
{
    name_write_words(out, group->name, true);
    if (same_text(group->name, ALERT_UNKNOWN))
        buffer_printf(out, " %s", group->code);
    if (group->count > 1) {
        buffer_printf(out, ", %u %s", group->count, is_joint(group->component) ? "joints" : "parts");
    } else if (group->component) {
        buffer_append_text(out, ", ");
        name_write_words(out, group->component, false);
    }
}

void incident_write_title(struct buffer *out, const struct incident *incident)
{
    const struct alert_group *sorted[ALERT_GROUPS_MAX];
    size_t count = sort_groups(incident, sorted);
    if (count > 0)
        write_heading(out, sorted[0]);
    if (count > 1)
        buffer_printf(out, ", and %zu more", count - 1);
}

void incident_write_text(struct buffer *out, const struct incident *incident)
{
    const struct alert_group *sorted[ALERT_GROUPS_MAX];
    size_t count = sort_groups(incident, sorted);
    for (size_t i = 0; i < SMALLER(count, TEXT_LINES_MAX); i++) {
        if (i > 0) {
            buffer_append_char(out, '\n');
            write_heading(out, sorted[i]);
            buffer_append_text(out, ": ");
        }
        buffer_append_text(out, sorted[i]->message);
    }
    if (count > TEXT_LINES_MAX)
        buffer_printf(out, "\nAnd %zu more.", count - TEXT_LINES_MAX);
}
