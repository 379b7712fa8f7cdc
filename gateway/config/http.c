#include "gateway/config/http.h"

#include <arpa/inet.h>

#include "gateway/config/files.h"
#include "gateway/config/url.h"
#include "gateway/config/values.h"

#define LOOPBACK "127.0.0.1"

/* Reads an address of either family, an IPv4 one in its mapped form. */
static bool read_address(const char *text, struct in6_addr *ret)
{
    *ret = (struct in6_addr){ .s6_addr = { [10] = 0xFF, 0xFF } };
    return inet_pton(AF_INET, text, &ret->s6_addr[12]) == 1 || inet_pton(AF_INET6, text, ret) == 1;
}

static bool is_loopback(const char *text)
{
    struct in6_addr address;
    return read_address(text, &address) &&
           (IN6_IS_ADDR_LOOPBACK(&address) || (IN6_IS_ADDR_V4MAPPED(&address) && address.s6_addr[12] == 127));
}

static int parse_listen(const struct input *input, void *target)
{
    struct config *config = target;
    int64_t port = 0;
    if (text_to_integer(input->text, 1, UINT16_MAX, &port)) {
        config->http.host = LOOPBACK;
        config->http.port = (uint16_t)port;
        return 0;
    }

    char *host = NULL;
    if (split_host_port(to_lowercase(input->text), &host, &config->http.port) && config->http.port != 0) {
        bool everywhere = host[0] == '\0' || same_text(host, "*");
        const char *address = everywhere ? "0.0.0.0" : same_text(host, "localhost") ? LOOPBACK : host;
        if (read_address(address, &(struct in6_addr){ 0 }))
            return keep_text(input->reader, address, &config->http.host);
    }
    return mistake(input->reader, input->line,
                   "listen must be a numeric address and a port from 1 to 65535, such as 127.0.0.1:9470 or "
                   "[::1]:9470; :9470 listens on every address");
}

static int parse_host_names(const struct input *input, void *target)
{
    const struct text_list *names = target;
    to_lowercase(input->text);
    int result = parse_list(input, target);
    for (size_t i = 0; result == 0 && i < names->count; i++)
        if (!is_host(names->items[i]))
            return refuse_value(input, "host names with no scheme, port or wildcard");
    return result;
}

static int parse_addresses(const struct input *input, void *target)
{
    const struct text_list *addresses = target;
    int result = parse_list(input, target);
    for (size_t i = 0; result == 0 && i < addresses->count; i++)
        if (!read_address(addresses->items[i], &(struct in6_addr){ 0 }))
            return refuse_value(input, "numeric addresses with no port or range, such as 192.0.2.7");
    return result;
}

bool http_trusts_proxy(const struct config *config, const char *peer)
{
    const struct text_list *proxies = &config->http.trusted_proxies;
    struct in6_addr given, trusted;
    for (size_t i = 0; peer && i < proxies->count; i++)
        if (read_address(peer, &given) && read_address(proxies->items[i], &trusted) &&
            IN6_ARE_ADDR_EQUAL(&given, &trusted))
            return true;
    return false;
}

#define AT(member) offsetof(struct config, http.member)

static const struct config_key http_keys[] = {
    { "listen", parse_listen, .may_be_empty = true },
    { "token", parse_text, AT(token), .secret = true },
    { "token_file", parse_secret_file, AT(token) },
    { "password", parse_text, AT(token), .secret = true },
    { "password_file", parse_secret_file, AT(token) },
    { "trusted_proxies", parse_addresses, AT(trusted_proxies), .may_be_empty = true },
    { "allow_changes", parse_yes_no, AT(allow_changes) },
    { "hosts", parse_host_names, AT(hosts), .may_be_empty = true },
    { 0 },
};

static int read_http(struct reader *reader, struct section *section)
{
    const struct config *config = reader->config;
    int result = keys_read_table(reader, section, http_keys, reader->config);
    if (result < 0)
        return result;

    const struct entry *token = NULL;
    for (size_t i = 0; i < section->entry_count; i++) {
        const struct entry *entry = &section->entries[i];
        if (keys_find(http_keys, entry->key)->offset != AT(token))
            continue;
        if (token)
            return mistake(reader, entry->line, "both %s and %s are set; keep one of the two", token->key,
                           entry->key);
        token = entry;
    }
    if (config->http.allow_changes && !config->http.token)
        return mistake(
            reader, section_find(section, "allow_changes")->line,
            "allow_changes needs a token, or anyone could silence a robot; set `token` or `token_file`");
    if (config->http.host && !token && !is_loopback(config->http.host))
        return warn_of(reader, section_find(section, "listen")->line,
                       "HTTP listens beyond loopback with no token, so anyone on the network can see where "
                       "the robots are; set `token` or `token_file` (a password)");
    return 0;
}

const struct section_kind http_section = {
    .name = "http",
    .tables = KEY_TABLES(http_keys),
    .read = read_http,
};
