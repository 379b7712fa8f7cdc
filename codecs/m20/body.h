/* A frame's body as a tree, the same for JSON and XML, and how values are read from it.
 * Names match in any letter case. Each reader takes NULL, and a node of the wrong type, as nothing. */
#pragma once

#include <strings.h>

#include "codecs/json_keys.h"
#include "codecs/m20/options.h"

/* The caller owns *ret, which is set only with REFUSAL_NONE. */
enum refusal m20_body_parse(enum m20_format format, const char *text, size_t size, cJSON **ret);

/* Most names differ in their first letter, which spares the call. */
static inline bool m20_same_name(const char *a, const char *b)
{
    return (a[0] | 0x20) == (b[0] | 0x20) && strcasecmp(a, b) == 0;
}

/* An empty XML element counts as an object. */
bool m20_is_object(const cJSON *node);
const cJSON *m20_first_member(const cJSON *object);
const cJSON *m20_member(const cJSON *object, const char *name);
/* The member of the first name if it is there, whatever its value; else that of the second. */
const cJSON *m20_member_or(const cJSON *object, const char *name, const char *other_name);

/* A list is an array, or one value by itself: XML has no other way to spell an array of one. */
const cJSON *m20_first_entry(const cJSON *list);
const cJSON *m20_next_entry(const cJSON *list, const cJSON *entry);

/* NaN unless the node is a finite number, true or false. */
double m20_number(const cJSON *node);

/* Sets the field of each member that the table names. */
void m20_map(struct report *report, const cJSON *object, const struct key *keys);

#define M20_JOINTS ((size_t)LEG_COUNT * JOINT_COUNT)

/* One quantity of all joints, which comes as named members, as an array, or both. */
struct m20_joint_values {
    const char *suffix; /* What follows the joint in a member's name. */
    const char *array;
    const cJSON *of[M20_JOINTS]; /* Start with NULLs. */
};

/* Fills several quantities in one walk over the object. */
void m20_find_joints(const cJSON *object, struct m20_joint_values *quantities, size_t count);
