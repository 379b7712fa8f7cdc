/* Some of one robot's entities, as bits. */
#pragma once

#include "gateway/outputs/homeassistant/controls.h"
#include "gateway/outputs/homeassistant/entity.h"

#define ENTITIES_MAX                                                                             \
    (OVERVIEW_ENTITIES_MAX + INCIDENT_ENTITIES_MAX + 2 * LAYOUT_SLOTS_MAX + LAYOUT_REPORTS_MAX + \
     CONTROL_ENTITIES_MAX)

/* Start from { 0 }. */
struct entity_set {
    uint64_t bits[(ENTITIES_MAX + 63) / 64];
};

bool entity_set_equal(const struct entity_set *a, const struct entity_set *b);
void entity_set_join(struct entity_set *set, const struct entity_set *other);
bool entity_set_has(const struct entity_set *set, size_t bit);
void entity_set_add(struct entity_set *set, size_t bit);

extern const struct entity_set no_entities;

/* Robots of one type mostly have equal sets, so a fleet keeps each once, in the tsearch() tree `pool`.
 * Points *kept, which starts as &no_entities, at the pool's copy of `set`, or without memory at none.
 * Keep &no_entities to let go. */
void entity_set_keep(void **pool, const struct entity_set **kept, const struct entity_set *set);
