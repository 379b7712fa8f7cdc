#include "gateway/outputs/homeassistant/entity_set.h"

#include <search.h>

struct shared_set {
    struct entity_set set;
    size_t users;
};

const struct entity_set no_entities;

bool entity_set_has(const struct entity_set *set, size_t bit)
{
    return set->bits[bit / 64] >> bit % 64 & 1;
}

void entity_set_add(struct entity_set *set, size_t bit)
{
    set->bits[bit / 64] |= UINT64_C(1) << bit % 64;
}

bool entity_set_equal(const struct entity_set *a, const struct entity_set *b)
{
    return memcmp(a->bits, b->bits, sizeof a->bits) == 0;
}

void entity_set_join(struct entity_set *set, const struct entity_set *other)
{
    for (size_t i = 0; i < LENGTH_OF(set->bits); i++)
        set->bits[i] |= other->bits[i];
}

static int compare(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct entity_set));
}

static const struct entity_set *share(void **pool, const struct entity_set *set)
{
    struct shared_set **found = tfind(set, pool, compare);
    if (!found) {
        struct shared_set *copy = malloc(sizeof *copy);
        if (copy)
            *copy = (struct shared_set){ *set };
        if (!copy || !(found = tsearch(copy, pool, compare))) {
            free(copy);
            return &no_entities;
        }
    }
    (*found)->users++;
    return &(*found)->set;
}

void entity_set_keep(void **pool, const struct entity_set **kept, const struct entity_set *set)
{
    struct shared_set *old = *kept == &no_entities ? NULL : (struct shared_set *)*kept;
    *kept = entity_set_equal(set, &no_entities) ? &no_entities : share(pool, set);
    if (old && --old->users == 0) {
        tdelete(old, pool, compare);
        free(old);
    }
}
