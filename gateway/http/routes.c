#include "gateway/http/routes.h"

#include <limits.h>
#include <unistd.h>

#include "gateway/http/access.h"
#include "gateway/http/exposition.h"
#include "gateway/http/metrics.h"

static struct health health_of(const struct site *site)
{
    return (struct health){
        .uptime = site->fleet->clock->now - site->started_at,
        .broker_connected = site->outlet->connected,
        .store_ok = !store_problem(site->store),
        .dropped = site->outlet->dropped,
        .events_waiting = store_waiting(site->store, LANE_EVENTS),
        .events_dropped = store_dropped(site->store, LANE_EVENTS),
        .history_waiting = store_waiting(site->store, LANE_HISTORY),
        .history_dropped = store_dropped(site->store, LANE_HISTORY),
    };
}

static struct answer plain(unsigned status, const char *text)
{
    struct answer answer = { status, "text/plain; charset=utf-8" };
    buffer_printf(&answer.body, "%s\n", text);
    return answer;
}

static struct answer with_header(struct answer answer, const char *header, const char *value)
{
    answer.header = header;
    answer.header_value = value;
    return answer;
}

/* Anyone may ask, so the reasons name no address and no file. */
static struct answer answer_health(const struct site *site)
{
    struct health health = health_of(site);
    if (health.broker_connected)
        return health.store_ok ? plain(200, "ok") : plain(503, "the store cannot be written");
    return plain(503, health.store_ok ? "the broker is not connected"
                                      : "the broker is not connected, and the store cannot be written");
}

static const struct {
    const char *path;
    const char *content_type;
    bool (*write)(struct stream *stream, struct buffer *out);
} streams[] = {
    { "/metrics", EXPOSITION_TYPE, metrics_write },
};

static struct answer answer_path(const struct site *site, const char *path)
{
    for (size_t i = 0; i < LENGTH_OF(streams); i++)
        if (same_text(path, streams[i].path))
            return (
                struct answer){ 200, streams[i].content_type,
                                .stream = { streams[i].write, site->fleet, health_of(site), site->links } };
    return plain(404, "There is no such page. Try /, /metrics, /api/devices or /healthz.");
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

    if (!host_is_ours(request->host, machine, &config->http.hosts))
        return plain(403, "This gateway does not answer to that host name. Use its address, or add the name "
                          "to `hosts` in the [http] section of its configuration.");
    if (!method_only_reads(request->method))
        return with_header(plain(405, "This gateway's HTTP is read-only."), "Allow", "GET, HEAD");
    if (same_text(request->path, "/healthz"))
        return answer_health(site);
    if (config->http.token && !authorization_has_token(request->authorization, config->http.token))
        return with_header(plain(401, "Give the token of [http] as a Bearer token, or as the password with "
                                      "any user name."),
                           "WWW-Authenticate", "Basic realm=\"robot2mqtt\", charset=\"UTF-8\"");
    return answer_path(site, request->path);
}
