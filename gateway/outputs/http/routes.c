#include "gateway/outputs/http/routes.h"

#include <limits.h>
#include <unistd.h>

#include "gateway/outputs/http/access.h"
#include "gateway/outputs/http/api.h"
#include "gateway/outputs/http/changes.h"
#include "gateway/outputs/http/exposition.h"
#include "gateway/outputs/http/logbook_api.h"
#include "gateway/outputs/http/metrics.h"
#include "gateway/outputs/http/page_files.h"
#include "gateway/outputs/http/page_routes.h"

static struct answer with_header(struct answer answer, const char *header, const char *value)
{
    answer.header = header;
    answer.header_value = value;
    return answer;
}

static struct answer answer_health(const struct site *site)
{
    const char *problem = site_problem(site);
    return problem ? text_answer(503, problem) : text_answer(200, "ok");
}

static const struct {
    const char *path;
    const char *content_type;
    bool (*write)(struct stream *stream, struct buffer *out);
} fleet_routes[] = {
    { "/metrics", EXPOSITION_TYPE, metrics_write },
    { "/api/devices", JSON_TYPE, api_write_devices },
    { "/page/fleet", JSON_TYPE, page_write_fleet },
};

static const struct {
    const char *path;
    struct answer (*answer)(const struct site *site, const struct request *request);
} logbook_routes[] = {
    { "/api/log", api_answer_log },
    { "/api/report", api_answer_report },
};

static const struct device_route {
    const char *prefix; /* The device's name follows. */
    void (*write)(const struct site *site, const struct device *device, struct buffer *out);
} device_routes[] = {
    { "/api/devices/", api_write_device },
    { "/page/devices/", page_write_device },
};

static struct answer answer_device(const struct site *site, const struct device_route *route,
                                   const char *name)
{
    const struct device *device = fleet_find(site->fleet, name);
    if (!device)
        return text_answer(404, "There is no such device. /api/devices lists them.");
    struct answer answer = { 200, JSON_TYPE };
    route->write(site, device, &answer.body);
    return answer;
}

static struct answer answer_file(const char *path)
{
    const char *name = same_text(path, "/") ? "index.html" : after_prefix(path, "/");
    const struct page_file *file = page_file_find(name);
    if (!file)
        return text_answer(404, "There is no such page. Try /, /metrics, /api/devices or /healthz.");
    struct answer answer = { 200, page_file_type(file) };
    buffer_append(&answer.body, file->data, file->size);
    return answer;
}

static struct answer answer_path(const struct site *site, const struct request *request)
{
    const char *path = request->path;
    for (size_t i = 0; i < LENGTH_OF(logbook_routes); i++)
        if (same_text(path, logbook_routes[i].path))
            return logbook_routes[i].answer(site, request);
    for (size_t i = 0; i < LENGTH_OF(fleet_routes); i++)
        if (same_text(path, fleet_routes[i].path))
            return (struct answer){ 200, fleet_routes[i].content_type,
                                    .stream = { fleet_routes[i].write, site } };
    for (size_t i = 0; i < LENGTH_OF(device_routes); i++) {
        const char *name = after_prefix(path, device_routes[i].prefix);
        if (name)
            return answer_device(site, &device_routes[i], name);
    }
    struct answer answer;
    return page_answer_from_logbook(site, request, &answer) ? answer : answer_file(path);
}

bool method_only_reads(const char *method)
{
    return same_text(method, "GET") || same_text(method, "HEAD");
}

struct answer site_answer(const struct site *site, const struct request *request)
{
    const struct config *config = site->fleet->config;
    char machine[HOST_NAME_MAX + 1] = "";
    gethostname(machine, sizeof machine - 1);

    if (!request->by_proxy && !host_is_ours(request->host, machine, &config->http.hosts))
        return text_answer(403,
                           "This gateway does not answer to that host name. Use its address, or add the name "
                           "to `hosts` in the [http] section of its configuration.");
    bool changes = config->http.allow_changes && path_is_change(request->path);
    if (changes && !same_text(request->method, "POST"))
        return with_header(text_answer(405, "This path takes only POST."), "Allow", "POST");
    if (!changes && !method_only_reads(request->method))
        return with_header(
            text_answer(405, path_is_change(request->path)
                                 ? "This gateway's HTTP is read-only; see allow_changes in [http]."
                                 : "This path is read-only."),
            "Allow", "GET, HEAD");
    if (same_text(request->path, "/healthz"))
        return answer_health(site);
    if (config->http.token && !request->by_proxy &&
        !authorization_has_token(request->authorization, config->http.token))
        return with_header(text_answer(401,
                                       "Give the token of [http] as a Bearer token, or as the password with "
                                       "any user name."),
                           "WWW-Authenticate", "Basic realm=\"robot2mqtt\", charset=\"UTF-8\"");
    if (changes)
        return answer_change(site, request);
    return answer_path(site, request);
}
