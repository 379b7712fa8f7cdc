#include "base/json_read.h"

#include <math.h>

const cJSON *json_member(const cJSON *object, const char *name)
{
    if (!object || !(object->type & cJSON_Object))
        return NULL;
    /* Codecs ask for dozens of names in each report. The first letter spares most of the comparisons. */
    for (const cJSON *member = object->child; member; member = member->next)
        if (member->string[0] == name[0] && strcmp(member->string, name) == 0)
            return member;
    return NULL;
}

const char *json_member_text(const cJSON *object, const char *name)
{
    return cJSON_GetStringValue(json_member(object, name));
}

double json_number(const cJSON *item)
{
    return item && (item->type & cJSON_Number) && isfinite(item->valuedouble) ? item->valuedouble : NAN;
}
