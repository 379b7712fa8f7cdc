#include "gateway/outputs/http/changes.h"

#include <strings.h>

#include "gateway/outputs/topics/incident_requests.h"

#define PREFIX "/api/devices/"

static const struct incident_request *kind_of(const char *path)
{
    const char *name = after_prefix(path, PREFIX);
    const char *slash = name ? strchr(name, '/') : NULL;
    for (const struct incident_request *kind = incident_request_kinds; slash && kind->name; kind++)
        if (same_text(slash + 1, kind->name))
            return kind;
    return NULL;
}

bool path_is_change(const char *path)
{
    return kind_of(path) != NULL;
}

static bool begins_with(const char *header, const char *start)
{
    return header && strncasecmp(header, start, strlen(start)) == 0;
}

/* A proxy may have replaced the Host header, and then `hosts` has the name that the browser used. */
static bool is_our_origin(const struct request *request, const struct text_list *hosts)
{
    const char *separator = strstr(request->origin, "://");
    if (!separator)
        return false;
    const char *host = separator + 3;
    if (request->by_proxy || (request->host && strcasecmp(host, request->host) == 0))
        return true;
    CLEANUP(freep) char *name = strndup(host, strcspn(host, ":"));
    return name && text_list_has(hosts, name);
}

static bool is_cross_site(const struct request *request, const struct text_list *hosts)
{
    if (request->fetch_site)
        return !same_text(request->fetch_site, "same-origin");
    return request->origin && !is_our_origin(request, hosts);
}

struct answer answer_change(const struct site *site, const struct request *request)
{
    const struct config *config = site->fleet->config;
    if (is_cross_site(request, &config->http.hosts))
        return text_answer(403, "A page of another site may not change anything here.");
    /* A browser adds a saved password to any site's form. But it sends JSON or a Bearer token elsewhere only
     * after asking with OPTIONS, which is refused. */
    if (!begins_with(request->content_type, "application/json") &&
        !begins_with(request->authorization, "Bearer "))
        return text_answer(415, "Send it with Content-Type: application/json.");
    if (request->body_size > CHANGE_BODY_MAX)
        return text_answer(413, "The body is too large.");

    const char *start = request->path + strlen(PREFIX);
    CLEANUP(freep) char *name = strndup(start, strcspn(start, "/"));
    struct device *device = name ? fleet_find(site->fleet, name) : NULL;
    if (!device)
        return text_answer(404, "There is no such device. /api/devices lists them.");
    struct error error;
    int result = kind_of(request->path)->carry_out(device, request->body, request->body_size, &error);
    if (result < 0) {
        error_set(&error, result, "Nothing was changed: %s.", error.message);
        return text_answer(result == -EINVAL ? 400 : result == -ENOMEM ? 503 : 409, error.message);
    }
    struct answer answer = { 200, JSON_TYPE };
    device_write_incident(&answer.body, device);
    return answer;
}
