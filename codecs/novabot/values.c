#include "codecs/novabot/values.h"

#include <math.h>

double novabot_unsigned(double value)
{
    return is_whole_number(value) && value >= 0 && value <= UINT32_MAX ? value : NAN;
}

double novabot_not_negative(double value)
{
    return value >= 0 ? value : NAN;
}

double novabot_minutes_to_seconds(double minutes)
{
    return novabot_not_negative(minutes) * 60;
}

double novabot_level_to_centimeters(double level)
{
    return novabot_unsigned(level) <= 7 ? level + 2 : NAN;
}

double novabot_number(const cJSON *object, const char *name)
{
    return json_number(json_member(object, name));
}

double novabot_code(const cJSON *object, const char *name)
{
    return novabot_unsigned(novabot_number(object, name));
}

static double flag_of(const cJSON *item)
{
    if (cJSON_IsBool(item))
        return cJSON_IsTrue(item);
    double number = json_number(item);
    return number == 0 || number == 1 ? number : NAN;
}

double novabot_flag(const cJSON *object, const char *name)
{
    return flag_of(json_member(object, name));
}

static void read_key(struct report *report, const cJSON *item, const struct key *key)
{
    switch (catalogue[key->field].type) {
    case TYPE_TEXT:
        if (cJSON_IsString(item))
            report_set_text(report, key->field, key->part, item->valuestring, strlen(item->valuestring));
        break;
    case TYPE_FLAG:
        /* A row with a conversion takes its flag out of a larger number. */
        report_set_key(report, key, key->convert ? json_number(item) : flag_of(item));
        break;
    case TYPE_STATE:
        report_set_key(report, key, novabot_unsigned(json_number(item)));
        break;
    default:
        report_set_key(report, key, json_number(item));
    }
}

void novabot_read_keys(struct report *report, const cJSON *object, const struct key *keys)
{
    for (const struct key *key = keys; key->field; key++) {
        const cJSON *item = key->wire ? json_member(object, key->wire) : NULL;
        if (item)
            read_key(report, item, key);
    }
}
