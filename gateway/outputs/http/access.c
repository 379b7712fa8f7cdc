#include "gateway/outputs/http/access.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <mbedtls/base64.h>
#include <strings.h>

#define HOST_MAX 256

static bool is_port_or_nothing(const char *text)
{
    return text[0] == '\0' || (text[0] == ':' && text[1 + strspn(text + 1, "0123456789")] == '\0');
}

/* Copies the host in lowercase, with no brackets, port or final dot. */
static bool read_host(const char *header, char host[HOST_MAX])
{
    bool bracketed = header[0] == '[';
    const char *start = header + bracketed;
    size_t length = strcspn(start, bracketed ? "]" : ":");
    if (length >= HOST_MAX || (bracketed && start[length] != ']') ||
        !is_port_or_nothing(start + length + bracketed))
        return false;
    length -= length > 0 && start[length - 1] == '.';
    for (size_t i = 0; i < length; i++)
        host[i] = (char)tolower((unsigned char)start[i]);
    host[length] = '\0';
    return length > 0;
}

/* In full, without its domain, or as multicast DNS gives it. */
static bool names_machine(const char *host, const char *machine)
{
    size_t length = strcspn(machine, ".");
    return strcasecmp(host, machine) == 0 || (length > 0 && strncasecmp(host, machine, length) == 0 &&
                                              (host[length] == '\0' || same_text(host + length, ".local")));
}

bool host_is_ours(const char *header, const char *machine, const struct text_list *hosts)
{
    /* A browser always sends one. */
    if (!header)
        return true;
    char host[HOST_MAX];
    struct in6_addr address;
    return read_host(header, host) &&
           (inet_pton(AF_INET, host, &address) == 1 || inet_pton(AF_INET6, host, &address) == 1 ||
            same_text(host, "localhost") || names_machine(host, machine) || text_list_has(hosts, host));
}

/* The time that it takes does not depend on how much of the guess is right. */
static bool is_token(const char *guess, size_t size, const char *token)
{
    size_t length = strlen(token);
    volatile size_t difference = size ^ length;
    for (size_t i = 0; i < size; i++)
        difference |= (unsigned char)(guess[i] ^ token[i % (length + 1)]);
    return difference == 0;
}

static bool basic_has_token(const char *encoded, const char *token)
{
    size_t size = strlen(encoded);
    CLEANUP(freep) char *login = malloc(size + 1);
    if (!login ||
        mbedtls_base64_decode((unsigned char *)login, size, &size, (const unsigned char *)encoded, size) != 0)
        return false;
    const char *colon = memchr(login, ':', size);
    return colon && is_token(colon + 1, size - (size_t)(colon + 1 - login), token);
}

static const char *after_scheme(const char *header, const char *scheme)
{
    size_t length = strlen(scheme);
    if (!header || strncasecmp(header, scheme, length) != 0 || header[length] != ' ')
        return NULL;
    return header + length + strspn(header + length, " ");
}

bool authorization_has_token(const char *header, const char *token)
{
    const char *bearer = after_scheme(header, "Bearer");
    const char *basic = after_scheme(header, "Basic");
    return bearer ? is_token(bearer, strlen(bearer), token) : basic && basic_has_token(basic, token);
}
