#include "gateway/config/url.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdio.h>

#include "gateway/config/values.h"

static const struct scheme {
    const char *written;
    const char *name;
    uint16_t port;
    bool tls;
    bool has_path;
} schemes[] = {
    { "mqtt", "mqtt", 1883 },          { "tcp", "mqtt", 1883 },
    { "mqtts", "mqtts", 8883, true },  { "ssl", "mqtts", 8883, true },
    { "tls", "mqtts", 8883, true },    { "ws", "ws", 80, .has_path = true },
    { "wss", "wss", 443, true, true }, { 0 },
};

static const struct scheme proxy_schemes[] = { { "http", "http", 80 }, { 0 } };

static bool is_ipv6(const char *text)
{
    char address[INET6_ADDRSTRLEN + 1];
    struct in6_addr parsed;
    size_t length = strcspn(text, "%");
    snprintf(address, sizeof address, "%.*s", (int)SMALLER(length, INET6_ADDRSTRLEN), text);
    return inet_pton(AF_INET6, address, &parsed) == 1 &&
           (text[length] == '\0' || is_made_of(text + length + 1, NAME_CHARACTERS "."));
}

bool is_host(const char *text)
{
    struct in_addr parsed;
    if (strlen(text) > HOST_MAX)
        return false;
    if (strchr(text, ':'))
        return is_ipv6(text);
    /* The resolver would take 10.1 for 10.0.0.1, and 010 for 8. */
    if (is_made_of(text, DIGITS "."))
        return inet_pton(AF_INET, text, &parsed) == 1;
    return is_made_of(text, NAME_CHARACTERS ".") && !strchr(".-", text[0]) && !strstr(text, "..");
}

bool split_host_port(char *text, char **ret_host, uint16_t *ret_port)
{
    char *colon = is_ipv6(text) ? NULL : strchr(text, ':');
    if (text[0] == '[') {
        char *close = strchr(++text, ']');
        if (!close || (close[1] != '\0' && close[1] != ':'))
            return false;
        *close = '\0';
        colon = close[1] == ':' ? close + 1 : NULL;
    }
    int64_t port = 0;
    if (colon) {
        *colon = '\0';
        if (!text_to_integer(colon + 1, 1, UINT16_MAX, &port))
            return false;
    }
    *ret_host = text;
    *ret_port = (uint16_t)port;
    return true;
}

/* A % that starts no escape stands for itself. Returns false for %00. */
static bool percent_decode(char *text)
{
    char *to = text;
    for (const char *from = text; *from; to++) {
        bool escape = from[0] == '%' && isxdigit((unsigned char)from[1]) && isxdigit((unsigned char)from[2]);
        *to = escape ? (char)strtol((char[]){ from[1], from[2], '\0' }, NULL, 16) : *from;
        if (*to == '\0')
            return false;
        from += escape ? 3 : 1;
    }
    *to = '\0';
    return true;
}

/* Moves *text past the scheme, if one is written. NULL if it is unknown. */
static const struct scheme *take_scheme(const struct scheme *choices, char **text)
{
    char *mark = strstr(*text, "://");
    if (!mark)
        return choices;
    const char *written = *text;
    *mark = '\0';
    *text = mark + strlen("://");
    for (; choices->written; choices++)
        if (strcasecmp(written, choices->written) == 0)
            return choices;
    return NULL;
}

static const char *split(const struct scheme *choices, char *text, struct url *ret)
{
    char *rest = text;
    const struct scheme *scheme = take_scheme(choices, &rest);
    if (!scheme)
        return "has an unknown scheme; start it with mqtt://, mqtts://, ws:// or wss://";
    struct url url = { scheme->name, .bare = rest == text, scheme->tls, scheme->has_path };

    /* The last @, since a password may contain unescaped ones. */
    char *at = strrchr(rest, '@');
    if (at) {
        *at = '\0';
        url.password = rest;
        url.username = strsep(&url.password, ":");
        if (!percent_decode(url.username) || (url.password && !percent_decode(url.password)))
            return "has %00 in its user name or password";
        rest = at + 1;
    }

    if (!split_host_port(strsep(&rest, "/"), &url.host, &url.port))
        return "has a bad port; write it as in mqtt://broker.example:1883, with a number from 1 to 65535";
    if (!is_host(url.host))
        return "has no valid host name or address; write it as in mqtt://broker.example:1883";
    if (rest && *rest && !scheme->has_path)
        return "has a path, which only ws:// and wss:// take; topics start with `prefix`";
    if (rest && *rest && !is_made_of(rest, NAME_CHARACTERS "./~%"))
        return "has a query or an odd character in its path; use `username` and `password` to log in";
    url.path = scheme->has_path ? rest : NULL;
    url.port = url.port ? url.port : scheme->port;
    *ret = url;
    return NULL;
}

const char *url_split(char *text, struct url *ret)
{
    return split(schemes, text, ret);
}

const char *url_split_proxy(char *text, struct url *ret)
{
    return split(proxy_schemes, text, ret) ? "is not like http://proxy.example:3128" : NULL;
}
