#include "gateway/mqtt/http_proxy.h"

#include <arpa/inet.h>
#include <mbedtls/base64.h>

#include "gateway/config/url.h"
#include "gateway/config/values.h"

#define LOOPBACK "localhost, 127.0.0.0/8, ::1"

static bool is_in_network(char *network, const char *host)
{
    int family = strchr(host, ':') ? AF_INET6 : AF_INET;
    int64_t bits = family == AF_INET ? 32 : 128;
    uint8_t wanted[16];
    uint8_t address[16];
    const char *start = strsep(&network, "/");
    if (inet_pton(family, start, wanted) != 1 || inet_pton(family, host, address) != 1 ||
        (network && !text_to_integer(network, 0, bits, &bits)))
        return false;
    for (int64_t bit = 0; bit < bits; bit++)
        if ((wanted[bit / 8] ^ address[bit / 8]) & 0x80 >> bit % 8)
            return false;
    return true;
}

static bool is_in_domain(const char *domain, const char *host)
{
    domain += strspn(domain, "*.");
    if (strlen(host) < strlen(domain))
        return false;
    const char *end = host + strlen(host) - strlen(domain);
    return strcasecmp(end, domain) == 0 && (end == host || end[-1] == '.');
}

bool http_proxy_is_excluded(const char *list, const char *host)
{
    CLEANUP(freep) char *copy = strdup(list);
    char *rest = copy;
    for (char *item; rest && (item = strtok_r(rest, ", ", &rest));) {
        char *name = item;
        bool is_network = strchr(item, '/');
        if (same_text(item, "*") || ((is_network || split_host_port(item, &name, &(uint16_t){ 0 })) &&
                                     (is_in_domain(name, host) || is_in_network(name, host))))
            return true;
    }
    return false;
}

static const char *first_variable(const char *name, const char *other)
{
    const char *value = getenv(name);
    value = value && *value ? value : getenv(other);
    return value && *value ? value : NULL;
}

const char *http_proxy_from_environment(const struct broker_url *url)
{
    const char *excluded = first_variable("no_proxy", "NO_PROXY");
    if (!url->path || http_proxy_is_excluded(LOOPBACK, url->host) ||
        (excluded && http_proxy_is_excluded(excluded, url->host)))
        return NULL;
    return url->tls ? first_variable("https_proxy", "HTTPS_PROXY")
                    : first_variable("http_proxy", "HTTP_PROXY");
}

void http_proxy_write_request(const char *authority, const char *username, const char *password,
                              struct buffer *out)
{
    buffer_printf(out, "CONNECT %s HTTP/1.1\r\nHost: %s\r\n", authority, authority);
    if (username) {
        CLEANUP(buffer_done) struct buffer login = { 0 };
        buffer_printf(&login, "%s:%s", username, password ? password : "");
        buffer_append_text(out, "Proxy-Authorization: Basic ");
        size_t size = 2 * login.size + 4;
        if (buffer_reserve(out, size) &&
            mbedtls_base64_encode((unsigned char *)out->data + out->size, size, &size,
                                  (const unsigned char *)login.data, login.size) == 0)
            out->size += size;
        buffer_append_text(out, "\r\n");
    }
    buffer_append_text(out, "\r\n");
}
