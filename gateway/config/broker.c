#include "gateway/config/broker.h"

#include <stdio.h>

#include "gateway/config/files.h"
#include "gateway/config/url.h"
#include "gateway/config/values.h"

#define MQTT_TEXT_MAX 65535

static int keep_login(const struct input *input, const char *text, const char **kept)
{
    if (!text || text[0] == '\0')
        return 0;
    if (*kept && !same_text(*kept, text))
        return mistake(input->reader, input->line,
                       "the URLs have different user names or passwords, but one login serves them all");
    return keep_text(input->reader, text, kept);
}

static int add_url(const struct input *input, char *text, struct broker_draft *draft)
{
    struct reader *reader = input->reader;
    struct broker_config *broker = &draft->broker;
    struct url url;
    const char *problem = url_split(text, &url);
    /* The previous item is then probably the start of a password, and must not be used as a host. */
    if (!problem && url.username && url.bare && broker->url_count > 0)
        problem = "has a space or a comma in its password; move the password to `password =`";
    if (problem)
        return mistake(reader, input->line, "%s %s", broker->url_count ? "one of the URLs" : "the URL",
                       problem);
    if (broker->url_count == BROKER_URLS_MAX)
        return mistake(reader, input->line, "there are more than %d URLs", BROKER_URLS_MAX);

    bool ipv6 = strchr(url.host, ':');
    struct broker_url *added = &broker->urls[broker->url_count++];
    *added = (struct broker_url){ .port = url.port, .tls = url.tls };
    added->text = arena_printf(reader->arena, "%s://%s%s%s:%u%s%s", url.scheme, ipv6 ? "[" : "", url.host,
                               ipv6 ? "]" : "", url.port, url.path ? "/" : "", url.path ? url.path : "");
    if (url.has_path)
        added->path = arena_printf(reader->arena, "/%s", url.path ? url.path : "mqtt");
    if (!added->text || (url.has_path && !added->path) || keep_text(reader, url.host, &added->host) < 0)
        return -ENOMEM;
    int result = keep_login(input, url.username, &draft->url_username);
    return result < 0 ? result : keep_login(input, url.password, &draft->url_password);
}

static int parse_urls(const struct input *input, void *target)
{
    struct broker_draft *draft = target;
    draft->broker.url_count = 0;
    draft->broker.urls = arena_array(input->reader->arena, BROKER_URLS_MAX, sizeof *draft->broker.urls);
    if (!draft->broker.urls)
        return -ENOMEM;

    char *rest = input->text;
    for (char *item; (item = strtok_r(rest, ", \"", &rest));) {
        int result = add_url(input, item, draft);
        if (result < 0)
            return result;
    }
    return draft->broker.url_count ? 0 : refuse_value(input, "a URL such as mqtt://broker.example:1883");
}

static int parse_keepalive(const struct input *input, void *target)
{
    int result = parse_duration(input, target);
    return result == 0 && *(usec_t *)target % SECOND != 0 ? refuse_value(input, "whole seconds") : result;
}

static int parse_protocol(const struct input *input, void *target)
{
    static const enum mqtt_protocol_version versions[] = { PROTOCOL_AUTO, PROTOCOL_5, PROTOCOL_3_1_1 };
    int index = find_choice(input, CHOICES("auto", "5", "3.1.1"));
    if (index < 0)
        return index;
    *(enum mqtt_protocol_version *)target = versions[index];
    return 0;
}

static int parse_proxy(const struct input *input, void *target)
{
    int result = parse_text(input, target);
    const char *problem = result < 0 ? NULL : url_split_proxy(input->text, &(struct url){ 0 });
    return problem ? mistake(input->reader, input->line, "the proxy %s", problem) : result;
}

#define AT(member) offsetof(struct broker_draft, broker.member)

const struct config_key broker_keys[] = {
    { "url", parse_urls },
    { "username", parse_text, AT(username), .max = MQTT_TEXT_MAX, .may_be_empty = true },
    { "password", parse_text, AT(password), .max = MQTT_TEXT_MAX, .may_be_empty = true, .secret = true },
    { "password_file", parse_secret_file, AT(password), .may_be_empty = true },
    { "ca_file", parse_file_path, AT(ca_file), .may_be_empty = true },
    { "cert_file", parse_file_path, AT(cert_file), .may_be_empty = true },
    { "key_file", parse_file_path, AT(key_file), .may_be_empty = true },
    { "client_id", parse_text, AT(client_id), .max = 200, .may_be_empty = true },
    { "verify_hostname", parse_yes_no, AT(verify_hostname) },
    { "keepalive", parse_keepalive, AT(keepalive), SECOND, 18 * HOUR },
    { "protocol", parse_protocol, AT(protocol) },
    { "proxy", parse_proxy, AT(proxy), .may_be_empty = true, .secret = true },
    { 0 },
};

static const struct config_key mqtt_keys[] = {
    { "prefix", parse_prefix, offsetof(struct config, prefix) },
    { "backlog_rate", parse_integer, offsetof(struct config, backlog_rate), 0, 1000000 },
    { 0 },
};

void broker_set_defaults(struct broker_config *broker)
{
    static struct broker_url local = { "mqtt://localhost:1883", "localhost", 1883 };
    *broker = (struct broker_config){ &local, 1, .verify_hostname = true, .keepalive = 10 * SECOND };
}

static int complete_login(struct reader *reader, const struct section *section,
                          const struct broker_draft *draft, struct broker_config *broker)
{
    const struct entry *username = section_find(section, "username");
    const struct entry *password = section_find(section, "password");
    const struct entry *file = section_find(section, "password_file");
    if (password && file)
        return mistake(reader, LARGER(password->line, file->line),
                       "both password and password_file are set; keep one of the two");
    password = password ? password : file;
    if (username && draft->url_username && !same_text(broker->username, draft->url_username))
        return mistake(reader, username->line, "the URL has another user name; keep one of the two");
    if (password && draft->url_password)
        return mistake(reader, password->line, "the URL has a password too; keep one of the two");

    broker->username = username ? broker->username : draft->url_username;
    broker->password = password ? broker->password : draft->url_password;
    if (broker->password && !broker->username)
        return mistake(reader, password ? password->line : section->line,
                       "MQTT takes no password without a user name; add `username =`");
    if (broker->password || !broker->username)
        return 0;

    char credential[64];
    snprintf(credential, sizeof credential, "%s-password", section->kind);
    return credential_read(reader, username ? username->line : section->line, credential, &broker->password);
}

static int check_tls(struct reader *reader, const struct section *section, const struct broker_config *broker)
{
    static const char *const tls_keys[] = { "ca_file", "cert_file", "key_file", "verify_hostname" };
    size_t encrypted = 0;
    for (size_t i = 0; i < broker->url_count; i++)
        encrypted += broker->urls[i].tls;

    for (size_t i = 0; i < LENGTH_OF(tls_keys); i++) {
        const struct entry *entry = section_find(section, tls_keys[i]);
        if (entry && encrypted == 0)
            return mistake(
                reader, entry->line,
                "%s is for TLS, but the url is not encrypted; use mqtts:// or wss://, or remove %s",
                entry->key, entry->key);
    }
    if (broker->key_file && !broker->cert_file)
        return mistake(reader, section_find(section, "key_file")->line,
                       "key_file needs the certificate that goes with it; add `cert_file =`");

    int result = 0;
    if (encrypted > 0 && encrypted < broker->url_count)
        result = warn_of(reader, section_find(section, "url")->line,
                         "only some of the URLs use TLS, so after a failover all may be sent in the clear");
    if (result == 0 && !broker->verify_hostname)
        result = warn_of(reader, section_find(section, "verify_hostname")->line,
                         "with verify_hostname off, anyone with a certificate from a trusted authority can "
                         "pose as the broker");
    return result;
}

int broker_complete(struct reader *reader, const struct section *section, const struct broker_draft *draft,
                    struct broker_config *ret)
{
    *ret = draft->broker;
    int result = complete_login(reader, section, draft, ret);
    return result < 0 ? result : check_tls(reader, section, ret);
}

static int prepare_mqtt(struct reader *reader, size_t count)
{
    broker_set_defaults(&reader->config->mqtt);
    reader->config->prefix = "robot2mqtt";
    reader->config->backlog_rate = 200;
    return 0;
}

static int read_mqtt(struct reader *reader, struct section *section)
{
    struct broker_draft draft = { reader->config->mqtt };
    const struct key_group groups[] = { { broker_keys, &draft }, { mqtt_keys, reader->config }, { 0 } };
    int result = keys_read(reader, section, groups);
    return result < 0 ? result : broker_complete(reader, section, &draft, &reader->config->mqtt);
}

const struct section_kind mqtt_section = {
    .name = "mqtt",
    .tables = KEY_TABLES(broker_keys, mqtt_keys),
    .prepare = prepare_mqtt,
    .read = read_mqtt,
};
