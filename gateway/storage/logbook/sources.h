/* Where a make's layout has the fields that the logbook reads beyond the shared ones. They go by name, so any
 * make that has such a field gets the same treatment. */
#pragma once

#include "gateway/model/model.h"

#define TREND_FIELDS_MAX 64

enum source {
    SOURCE_AREA,     /* The area done in this task. */
    SOURCE_PROGRESS, /* The same in percent. */
    SOURCE_OUTCOME,  /* A word, such as `finished`, `cancelled` or `failed`. */
    SOURCE_TASK,
    SOURCE_ZONE,
    SOURCE_COUNT
};

struct sources {
    const struct layout *layout;
    struct sources *next;
    size_t users;
    int slots[SOURCE_COUNT]; /* Or SLOT_NONE. */
    size_t trend_count;
    uint16_t trends[TREND_FIELDS_MAX];
};

/* Finds the layout's in the list, or adds them. NULL when memory runs out. */
struct sources *sources_take(struct sources **list, const struct layout *layout);
void sources_release(struct sources **list, struct sources *sources);

/* NULL if the field is absent or hidden. */
const struct cell *source_cell(const struct sources *sources, const struct device *device,
                               enum source source);
