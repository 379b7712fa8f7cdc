/* Some messages hold the mower's PIN or the Wi-Fi password, and the cipher's key is no secret. So a recording
 * gets only what is known to be harmless. */
#include <strings.h>

#include "codecs/novabot/message.h"
#include "codecs/novabot/reports.h"

/* Beside the reports that have a table. */
static const char *const harmless_names[] = {
    "report_state_map_path_list", "start_navigation_respond", "pause_navigation_respond",
    "resume_navigation_respond",  "stop_navigation_respond",  "go_pile_respond",
    "go_to_charge_respond",       "set_para_info_respond",
};

static bool is_harmless_name(const char *name)
{
    for (size_t i = 0; i < LENGTH_OF(harmless_names); i++)
        if (same_text(name, harmless_names[i]))
            return true;
    return novabot_find_report(name) != NULL;
}

static bool is_secret_key(const char *key)
{
    static const char *const marks[] = { "pin_", "_pin", "pincode", "pass",  "pwd",
                                         "psk",  "ssid", "token",   "secret" };
    if (same_text(key, "no_set_pin_code"))
        return false;
    for (size_t i = 0; i < LENGTH_OF(marks); i++)
        if (strcasestr(key, marks[i]))
            return true;
    return strcasecmp(key, "pin") == 0;
}

static bool holds_secret(const cJSON *item)
{
    for (const cJSON *child = item->child; child; child = child->next)
        if ((child->string && is_secret_key(child->string)) || holds_secret(child))
            return true;
    return false;
}

bool novabot_censor(const struct payload *payload, const struct settings *settings, uint8_t *copy)
{
    CLEANUP(novabot_message_done) struct novabot_message message = { 0 };
    if (novabot_message_read(&message, payload, settings, &(struct sink){ 0 }) < 0 || !message.name)
        return false;

    /* A member beside the envelope's own could be a second message. */
    int envelope_members = message.typed + (message.body != NULL);
    return is_harmless_name(message.name) && cJSON_GetArraySize(message.root) == envelope_members &&
           !holds_secret(message.root);
}
