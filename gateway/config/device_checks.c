#include "gateway/config/device_checks.h"

#include "gateway/config/addresses.h"
#include "gateway/config/defaults.h"
#include "gateway/config/device_keys.h"
#include "gateway/config/rule.h"
#include "gateway/config/suggestion.h"

typedef const struct device_config *device_pointer;

static int check_serials(struct reader *reader)
{
    const device_pointer *sorted = reader->config->by_serial;
    for (size_t i = 1; i < reader->config->serial_count; i++) {
        if (sorted[i - 1]->codec != sorted[i]->codec ||
            strcasecmp(sorted[i - 1]->serial, sorted[i]->serial) != 0)
            continue;
        const struct section *section = reader->sections;
        while (section->result != LARGER(sorted[i - 1], sorted[i]))
            section++;
        return mistake(reader, section_find(section, "serial")->line,
                       "[device %s] has the serial %s too; one robot takes one section",
                       SMALLER(sorted[i - 1], sorted[i])->name, sorted[i]->serial);
    }
    return 0;
}

static bool is_or_offer(const char *given, const char *spelling, struct suggestion *suggestion)
{
    if (suggestion)
        suggestion_offer(suggestion, spelling);
    return strcasecmp(given, spelling) == 0;
}

/* With a suggestion, the known names are offered to it as well. */
static bool is_known_alert(const struct config *config, const struct codec *codec, const char *given,
                           struct suggestion *suggestion)
{
    const struct fault_table *table;
    for (size_t i = 0; (table = codec_fault_table(codec, i)); i++)
        for (const struct fault *fault = table->faults; fault->code; fault++)
            if (is_or_offer(given, fault->name, suggestion) || code_stands_for(fault->code, given))
                return true;
    for (size_t i = 0; i < config->rule_count; i++)
        if (is_or_offer(given, config->rules[i].code, suggestion) ||
            strcasecmp(given, config->rules[i].name) == 0)
            return true;
    return is_or_offer(given, ALERT_UNKNOWN, suggestion);
}

static bool is_alert_of_any_type(const struct config *config, const char *given)
{
    for (const struct codec *const *codec = codecs; *codec; codec++)
        if (is_known_alert(config, *codec, given, NULL))
            return true;
    return false;
}

/* A robot may send a numbered code that no table knows, so that is allowed. A name must be known. */
static int check_ignored_alerts(struct reader *reader, const struct section *section, device_pointer device)
{
    int result = 0;
    for (size_t i = 0; result == 0 && i < device->ignored_alerts.count; i++) {
        const char *given = device->ignored_alerts.items[i];
        if (device->codec->describes_faults || is_known_alert(reader->config, device->codec, given, NULL))
            continue;
        const struct entry *entry = section_find(section, "ignore_alerts");
        if (is_for_every_type(entry->defaults) && is_alert_of_any_type(reader->config, given))
            continue;
        unsigned line = entry->line;
        if (strpbrk(given, DIGITS)) {
            result = warn_of(reader, line,
                             "%s is not a known code of type %s; it must be spelt as in the alert's `code`",
                             shown(reader, given), device->codec->name);
            continue;
        }
        struct suggestion suggestion = { given };
        is_known_alert(reader->config, device->codec, given, &suggestion);
        result =
            mistake(reader, line, "%s is not an alert of type %s, nor a rule; %s", shown(reader, given),
                    device->codec->name, suggestion_advice(&suggestion, "use the alert's `code` or `name`"));
    }
    return result;
}

/* DDS knows a robot only by its domain and topics. Discovery spreads beyond an interface and its peers. */
static int check_dds_topics(struct reader *reader, const struct section *section, device_pointer device)
{
    const struct config *config = reader->config;
    for (device_pointer other = config->devices; other < device; other++) {
        if (other->codec != device->codec || other->dds.domain != device->dds.domain ||
            !same_text(other->dds.ros_namespace, device->dds.ros_namespace) ||
            !config_owns_device(config, other))
            continue;
        bool same = device_config_same_network(other, device);
        return (same ? warn_of : mistake)(
            reader, section->line,
            "[device %s] has the type, domain and namespace of [device %s], %s; give each "
            "robot a domain or a namespace of its own",
            device->name, other->name,
            same ? "so both show the same samples"
                 : "and `interface` and `peers` cannot keep their samples apart");
    }
    return 0;
}

static void add_shared_options(const struct config *config, struct device_config *device)
{
    const struct make_config *make = config_find_make(config, device->codec);
    for (size_t i = 0; make && i < OPTIONS_MAX; i++)
        if (make->discovered.settings.of[i].given)
            device->settings.of[i] = make->discovered.settings.of[i];
}

int devices_check(struct reader *reader)
{
    const struct config *config = reader->config;
    int result = config_sort_devices(reader->config);
    size_t owned = 0;
    for (size_t i = 0; result == 0 && i < reader->section_count; i++) {
        const struct section *section = &reader->sections[i];
        if (!same_text(section->kind, "device") && !codec_find(section->kind))
            continue;
        struct device_config *device = section->result;
        if (device->name && config_owns_device(config, device) && ++owned > config->max_devices)
            return mistake(reader, section->line,
                           "there are more devices than the %zu of max_devices; raise it in [gateway]",
                           config->max_devices);
        add_shared_options(config, device);
        device_add_gateway_defaults(config, device);
        result = check_ignored_alerts(reader, section, device);
        if (result == 0 && device->codec->dds && config_owns_device(config, device))
            result = check_dds_topics(reader, section, device);
    }
    if (result == 0)
        result = addresses_check(reader);
    return result < 0 ? result : check_serials(reader);
}
