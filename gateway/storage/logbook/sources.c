#include "gateway/storage/logbook/sources.h"

/* The first that a make has counts. HIDE_FIELDS in statements.c lists those that end up in entries. */
static const char *const names[SOURCE_COUNT][2] = {
    [SOURCE_AREA] = { "mowed_area_m2", "cleaned_area_m2" },
    [SOURCE_PROGRESS] = { "coverage_percent" },
    [SOURCE_OUTCOME] = { "work_status", "navigation_result" },
    [SOURCE_TASK] = { "navigation_task", "current_zones" },
    [SOURCE_ZONE] = { "zone" },
};

static bool is_main_number(const struct slot *slot)
{
    const struct field *field = &catalogue[slot->ref.field];
    return field->main && slot->ref.part == PART_WHOLE && field->role != ROLE_TOTAL &&
           field->role != ROLE_HEADING && field->role != ROLE_IDENTIFIER;
}

/* Of parts, only motors and packs: each row a minute costs about 0.3 MB of disk writes a day. */
static bool is_other_temperature(const struct slot *slot)
{
    const struct field *field = &catalogue[slot->ref.field];
    return field->unit == UNIT_CELSIUS && field->main == (slot->ref.part != PART_WHOLE);
}

static void add_trends(struct sources *sources, bool (*is_wanted)(const struct slot *slot))
{
    const struct layout *layout = sources->layout;
    for (size_t i = 0; i < layout->slot_count && sources->trend_count < TREND_FIELDS_MAX; i++) {
        const struct slot *slot = &layout->slots[i];
        if (catalogue[slot->ref.field].type == TYPE_NUMBER && !slot->happening && is_wanted(slot))
            sources->trends[sources->trend_count++] = (uint16_t)i;
    }
}

struct sources *sources_take(struct sources **list, const struct layout *layout)
{
    struct sources *sources = *list;
    while (sources && sources->layout != layout)
        sources = sources->next;
    if (sources) {
        sources->users++;
        return sources;
    }
    if (!(sources = malloc(sizeof *sources)))
        return NULL;
    *sources = (struct sources){ layout, *list, .users = 1 };
    for (enum source source = 0; source < SOURCE_COUNT; source++) {
        int slot = layout_find_name(layout, names[source][0]);
        sources->slots[source] =
            slot == SLOT_NONE && names[source][1] ? layout_find_name(layout, names[source][1]) : slot;
    }
    /* A run keeps a pointer to the word, and only a word outlives its cell. */
    int *outcome = &sources->slots[SOURCE_OUTCOME];
    if (*outcome != SLOT_NONE && catalogue[layout->slots[*outcome].ref.field].type == TYPE_TEXT)
        *outcome = SLOT_NONE;
    add_trends(sources, is_main_number);
    add_trends(sources, is_other_temperature);
    return *list = sources;
}

void sources_release(struct sources **list, struct sources *sources)
{
    if (!sources || --sources->users > 0)
        return;
    while (*list != sources)
        list = &(*list)->next;
    *list = sources->next;
    free(sources);
}

const struct cell *source_cell(const struct sources *sources, const struct device *device, enum source source)
{
    return sources->slots[source] == SLOT_NONE ? NULL : device_cell(device, (size_t)sources->slots[source]);
}
