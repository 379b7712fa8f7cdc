#include "gateway/config/notify.h"

#include <mbedtls/base64.h>
#include <stdio.h>
#include <strings.h>

#include "gateway/config/destination.h"
#include "gateway/config/device_list.h"
#include "gateway/config/files.h"
#include "gateway/config/suggestion.h"
#include "gateway/config/values.h"

#define DESTINATIONS_MAX 32
#define URL_MAX 2048
#define NTFY_TOPIC_MAX 64
#define NTFY_DELAY_MIN (10 * SECOND)
#define NTFY_DELAY_MAX (72 * HOUR)
#define KEY_SIZE_MIN 16

static bool is_visible_ascii(const char *text)
{
    while (*text > ' ' && *text < 0x7F)
        text++;
    return *text == '\0';
}

/* Takes a secret from the line, or for a key that ends in _file, from that file. None of ours has a space in
 * it, so a comment may follow. */
static int parse_secret_word(const struct input *input, void *target)
{
    const char **ret = target;
    const char *text = input->text;
    int result = strstr(input->key->name, "_file") ? parse_secret_file(input, &text) : 0;
    if (result < 0)
        return result;
    text += strspn(text, " \t");
    size_t length = strcspn(text, " \t");
    const char *rest = text + length + strspn(text + length, " \t");
    *ret = arena_copy(input->reader->arena, text, length);
    if (!*ret)
        return -ENOMEM;
    if (length == 0 || length > URL_MAX || !is_visible_ascii(*ret) || (*rest && !strchr("#;", *rest)))
        return mistake(input->reader, input->line, "%s must give one word of up to %d ASCII characters",
                       input->key->name, URL_MAX);
    return 0;
}

static int parse_url(const struct input *input, void *target)
{
    const char **url = target;
    int result = parse_secret_word(input, url);
    if (result < 0)
        return result;
    const char *host = after_http_scheme(*url);
    if (!host || strchr("/?#:", host[0]))
        return mistake(input->reader, input->line, "%s must give a URL that begins with https:// or http://",
                       input->key->name);
    return 0;
}

static int parse_page_url(const struct input *input, void *target)
{
    const char **url = target;
    int result = parse_url(input, url);
    if (result < 0)
        return result;
    if (strpbrk(*url, "@?#"))
        return mistake(input->reader, input->line,
                       "page_url goes into each message, so it may have no login, ? or #; write it as in "
                       "http://shed.example:9470/");
    *url = arena_printf(input->reader->arena, "%s%s", *url, (*url)[strlen(*url) - 1] == '/' ? "" : "/");
    return *url ? 0 : -ENOMEM;
}

static int parse_signing_key(const struct input *input, void *target)
{
    const char *text = NULL;
    int result = parse_secret_word(input, &text);
    if (result < 0)
        return result;
    const char *encoded = after_prefix(text, "whsec_") ? text + strlen("whsec_") : text;
    size_t length = strlen(encoded);
    struct signing_key *key = target;
    uint8_t *bytes = arena_array(input->reader->arena, length + 1, 1);
    if (!bytes)
        return -ENOMEM;
    key->bytes = bytes;
    if (length % 4 != 0 ||
        mbedtls_base64_decode(bytes, length, &key->size, (const uint8_t *)encoded, length) != 0 ||
        key->size < KEY_SIZE_MIN)
        return mistake(input->reader, input->line,
                       "%s must give at least %d bytes in base64, with or without whsec_ in front; "
                       "`openssl rand -base64 32` makes such a secret",
                       input->key->name, KEY_SIZE_MIN);
    return 0;
}

static int parse_type(const struct input *input, void *target)
{
    int index = find_choice(input, notify_type_names);
    *(enum notify_type *)target = (enum notify_type)LARGER(index, 0);
    return SMALLER(index, 0);
}

static bool offer(struct suggestion *suggestion, const char *name, const char *known)
{
    suggestion_offer(suggestion, known);
    return same_text(name, known);
}

static bool is_event(const char *name, struct suggestion *suggestion)
{
    static const char *const common[] = { "run_ended",        "charge_ended", "online",        "offline",
                                          "activity_changed", "alert_raised", "alert_cleared", "serviced" };
    bool found = false;
    for (size_t i = 0; i < LENGTH_OF(common); i++)
        found |= offer(suggestion, name, common[i]);
    for (const struct codec *const *codec = codecs; *codec; codec++)
        for (const struct report_type *const *report = (*codec)->reports; *report; report++)
            found |= (*report)->kind == REPORT_HAPPENING && offer(suggestion, name, (*report)->name);
    return found;
}

static int parse_events(const struct input *input, void *target)
{
    const struct text_list *events = target;
    int result = same_text(to_lowercase(input->text), "none") ? 0 : parse_list(input, target);
    for (size_t i = 0; result == 0 && i < events->count; i++) {
        struct suggestion suggestion = { events->items[i] };
        if (!is_event(events->items[i], &suggestion))
            result = mistake(input->reader, input->line, "%s is no event; %s",
                             shown(input->reader, events->items[i]),
                             suggestion_advice(&suggestion, "use an event_type such as run_ended"));
    }
    return result;
}

static int parse_duration_or_off(const struct input *input, void *target)
{
    *(usec_t *)target = 0;
    bool off = same_text(input->text, "0") || strcasecmp(input->text, "off") == 0 ||
               strcasecmp(input->text, "never") == 0;
    return off ? 0 : parse_duration(input, target);
}

/* Reads 7, 07:00 or 24:00, and returns what follows, or NULL. */
static const char *read_time_of_day(const char *text, unsigned *ret)
{
    text += strspn(text, " ");
    size_t digits = strspn(text, DIGITS);
    bool has_minutes = text[digits] == ':' && strspn(text + digits + 1, DIGITS) == 2;
    unsigned long minutes = has_minutes ? strtoul(text + digits + 1, NULL, 10) : 0;
    unsigned long total = strtoul(text, NULL, 10) * 60 + minutes;
    if (digits < 1 || digits > 2 || minutes > 59 || total > 24UL * 60)
        return NULL;
    *ret = (unsigned)total;
    text += digits + (has_minutes ? 3 : 0);
    return text + strspn(text, " ");
}

static int parse_quiet(const struct input *input, void *target)
{
    struct quiet_hours *quiet = target;
    const char *dash = read_time_of_day(input->text, &quiet->from);
    const char *second = !dash ? NULL : dash[0] == '-' ? dash + 1 : after_prefix(dash, "\u2013");
    const char *end = second ? read_time_of_day(second, &quiet->to) : NULL;
    if (!end || *end || quiet->from == quiet->to)
        return refuse_value(input, "two different times of day, such as 22:00-07:00");
    return 0;
}

#define AT(member) offsetof(struct notify_config, member)

static const struct config_key notify_keys[] = {
    { "type", parse_type, AT(type) },
    { "url", parse_url, AT(url), .secret = true },
    { "url_file", parse_url, AT(url) },
    { "token", parse_secret_word, AT(token), .secret = true },
    { "token_file", parse_secret_word, AT(token) },
    { "secret", parse_signing_key, AT(key), .secret = true },
    { "secret_file", parse_signing_key, AT(key) },
    { "ca_file", parse_file_path, AT(ca_file) },
    { "page_url", parse_page_url, AT(page_url), .may_be_empty = true },
    { "severity", parse_severity, AT(severity) },
    { "devices", parse_device_list, AT(devices), .may_be_empty = true },
    { "events", parse_events, AT(events), .may_be_empty = true },
    { "remind", parse_duration_or_off, AT(remind), SECOND, DURATION_MAX },
    { "quiet", parse_quiet, AT(quiet), .may_be_empty = true },
    { "watchdog", parse_duration_or_off, AT(watchdog), SECOND, DURATION_MAX },
    { "gateway_trouble_after", parse_duration_or_off, AT(gateway_trouble_after), SECOND, DURATION_MAX },
    { "combine", parse_yes_no, AT(combine) },
    { 0 },
};

static int check_ntfy(struct reader *reader, const struct section *section,
                      const struct notify_config *notify)
{
    size_t length = 0;
    const char *topic = ntfy_topic(notify->url, &length);
    if (length == 0 || length > NTFY_TOPIC_MAX || strspn(topic, NAME_CHARACTERS) < length)
        return mistake(
            reader, section->line,
            "the URL of [notify %s] must end in a topic of up to %d letters, digits, - and _, as in "
            "https://ntfy.example/my-robots",
            section->name, NTFY_TOPIC_MAX);
    if (notify->key.bytes)
        return mistake(reader, section->line,
                       "[notify %s] has a secret, which only signs a webhook; ntfy takes token or token_file",
                       section->name);
    if (notify->watchdog && (notify->watchdog < NTFY_DELAY_MIN || notify->watchdog > NTFY_DELAY_MAX))
        return mistake(reader, section_find(section, "watchdog")->line,
                       "watchdog must be from 10s to 3d, which is how long ntfy can delay a message");
    return 0;
}

static int check_keys(struct reader *reader, const struct section *section,
                      const struct notify_config *notify)
{
    static const char *const pairs[][2] = { { "url", "url_file" },
                                            { "token", "token_file" },
                                            { "secret", "secret_file" } };
    for (size_t i = 0; i < LENGTH_OF(pairs); i++)
        if (section_find(section, pairs[i][0]) && section_find(section, pairs[i][1]))
            return mistake(reader, section_find(section, pairs[i][1])->line,
                           "both %s and %s are set; keep one of the two", pairs[i][0], pairs[i][1]);
    if (!section_find(section, "type"))
        return mistake(reader, section->line,
                       "[notify %s] has no type; add `type = ntfy` or `type = webhook`", section->name);
    if (!notify->url)
        return mistake(reader, section->line,
                       "[notify %s] has no URL; add one such as `url = https://ntfy.example/my-robots`",
                       section->name);
    if (notify->ca_file && strncasecmp(notify->url, "https:", 6) != 0)
        return mistake(reader, section_find(section, "ca_file")->line,
                       "ca_file is set, but the URL does not begin with https://");
    return notify->type == NOTIFY_NTFY ? check_ntfy(reader, section, notify) : 0;
}

static int prepare_notify(struct reader *reader, size_t count)
{
    reader->config->destinations = arena_array(reader->arena, count, sizeof(struct notify_config));
    return reader->config->destinations ? 0 : -ENOMEM;
}

static int read_notify(struct reader *reader, struct section *section)
{
    if (!is_made_of(section->name, NAME_CHARACTERS) || strlen(section->name) > DESTINATION_NAME_MAX)
        return mistake(reader, section->line,
                       "[notify] needs a name of up to %d letters, digits, - and _, as in [notify phone]",
                       DESTINATION_NAME_MAX);
    if (reader->config->destination_count == DESTINATIONS_MAX)
        return mistake(reader, section->line, "there may be at most %d [notify] sections", DESTINATIONS_MAX);
    struct notify_config *notify = &reader->config->destinations[reader->config->destination_count++];
    *notify = (struct notify_config){ .severity = SEVERITY_ERROR,
                                      .combine = true,
                                      .gateway_trouble_after = 5 * MINUTE };
    section->result = notify;
    int result = keep_text(reader, section->name, &notify->name);
    if (result == 0)
        result = keys_read_table(reader, section, notify_keys, notify);
    return result < 0 ? result : check_keys(reader, section, notify);
}

static int check_notify(struct reader *reader, const struct section *section)
{
    const struct notify_config *notify = section->result;
    return device_list_check(reader, section, &notify->devices);
}

const struct section_kind notify_section = {
    .name = "notify",
    .tables = KEY_TABLES(notify_keys),
    .named = true,
    .prepare = prepare_notify,
    .read = read_notify,
    .check = check_notify,
};
