#include "gateway/outputs/notify/formats.h"

#include <inttypes.h>
#include <math.h>
#include <mbedtls/base64.h>
#include <mbedtls/md.h>
#include <stdio.h>

#include "base/hash.h"
#include "base/json_write.h"
#include "base/text.h"
#include "gateway/outputs/notify/notice.h"
#include "gateway/outputs/notify/quiet_hours.h"
#include "gateway/runtime/wall_time.h"

/* ntfy takes 4,096 bytes in a message, and twice that in a request. The rest is for links and escapes. */
#define NTFY_TEXT_MAX 2048
#define LATE (2 * MINUTE)

static void add_header(struct http_request *request, const char *start, const char *value)
{
    buffer_printf(&request->headers, "%s%s", start, value);
    buffer_append_char(&request->headers, '\0');
}

static void begin(struct http_request *request, const struct notify_config *destination)
{
    add_header(request, "Content-Type: application/json", "");
    add_header(request, "Expect:", "");
    if (destination->token)
        add_header(request, "Authorization: Bearer ", destination->token);
    if (destination->ca_file)
        buffer_append_text(&request->ca_file, destination->ca_file);
}

static const char *text_in(const cJSON *notice, const char *name)
{
    const char *text = json_member_text(notice, name);
    return text ? text : "";
}

static void add_links(cJSON *notice, const struct notify_config *destination)
{
    CLEANUP(buffer_done) struct buffer link = { 0 };
    double latitude = json_number(json_member(notice, "latitude"));
    double longitude = json_number(json_member(notice, "longitude"));
    if (!isnan(latitude + longitude)) {
        buffer_printf(&link, "https://www.openstreetmap.org/?mlat=%.7f&mlon=%.7f#map=19/%.7f/%.7f", latitude,
                      longitude, latitude, longitude);
        cJSON_AddStringToObject(notice, "map_url", buffer_text(&link));
    }
    if (destination->page_url) {
        const char *device = text_in(notice, "device");
        buffer_clear(&link);
        buffer_printf(&link, "%s%s%s", destination->page_url, device[0] ? "#/devices/" : "", device);
        cJSON_AddStringToObject(notice, "page_url", buffer_text(&link));
    }
}

/* Webhooks */

/* As Standard Webhooks has it: an HMAC-SHA256 of "id.timestamp.body". */
static void sign(struct http_request *request, const struct signing_key *key, const char *id,
                 const char *time)
{
    CLEANUP(buffer_done) struct buffer content = { 0 };
    buffer_printf(&content, "%s.%s.%s", id, time, buffer_text(&request->body));
    uint8_t mac[32];
    uint8_t encoded[2 * sizeof mac];
    if (content.failed || mbedtls_md_hmac(mbedtls_md_info_from_type(MBEDTLS_MD_SHA256), key->bytes, key->size,
                                          (uint8_t *)content.data, content.size, mac) != 0) {
        request->headers.failed = true;
        return;
    }
    mbedtls_base64_encode(encoded, sizeof encoded, &(size_t){ 0 }, mac, sizeof mac);
    add_header(request, "webhook-signature: v1,", (char *)encoded);
}

/* With the body written. */
static void address_webhook(struct http_request *request, const struct notify_config *destination,
                            const char *stored_id, usec_t wall)
{
    char id[NOTICE_ID_MAX];
    char time[24];
    text_copy_printable(id, sizeof id, stored_id, strlen(stored_id));
    snprintf(time, sizeof time, "%" PRId64, wall / SECOND);
    buffer_append_text(&request->url, destination->url);
    add_header(request, "webhook-id: ", id);
    add_header(request, "webhook-timestamp: ", time);
    if (destination->key.bytes)
        sign(request, &destination->key, id, time);
}

static void format_webhook(struct http_request *request, const struct notify_config *destination,
                           const cJSON *notice, usec_t wall)
{
    char *text = cJSON_PrintUnformatted(notice);
    buffer_append_text(&request->body, text ? text : "");
    request->body.failed |= !text;
    cJSON_free(text);
    address_webhook(request, destination, text_in(notice, "id"), wall);
}

/* ntfy */

/* JSON goes to the server's root, and names the topic itself. A query may hold a login, and stays. */
static void open_ntfy(struct http_request *request, const struct notify_config *destination,
                      const char *sequence)
{
    size_t length = 0;
    const char *topic = ntfy_topic(destination->url, &length);
    buffer_append(&request->url, destination->url, (size_t)(topic - destination->url));
    if (request->method)
        buffer_printf(&request->url, "%.*s/%s", (int)length, topic, sequence);
    buffer_append_text(&request->url, topic + length + (topic[length] == '/'));
    if (request->method)
        return;
    buffer_printf(&request->body, "{\"topic\":\"%.*s\"", (int)length, topic);
    json_put_text(&request->body, "sequence_id", sequence);
}

static void append_printable_lines(struct buffer *out, const char *text)
{
    while (*text && out->size + 4 < NTFY_TEXT_MAX) {
        char line[NTFY_TEXT_MAX];
        size_t length = strcspn(text, "\n");
        buffer_append(out, line, text_copy_printable(line, NTFY_TEXT_MAX - out->size, text, length));
        text += length;
        if (*text)
            buffer_append_char(out, *text++);
    }
}

static void write_ntfy_text(struct buffer *out, const cJSON *notice, usec_t wall)
{
    append_printable_lines(out, text_in(notice, "text"));
    usec_t time = notice_time(notice);
    if (wall_time_is_plausible(time) && wall - time >= LATE) {
        buffer_append_text(out, "\nThis message is ");
        duration_write_words(out, wall - time);
        buffer_append_text(out, " late.");
    }
    double x = json_number(json_member(notice, "x_m"));
    double y = json_number(json_member(notice, "y_m"));
    if (json_member(notice, "map_url"))
        buffer_printf(out, "\n%s", text_in(notice, "map_url"));
    else if (!isnan(x + y))
        buffer_printf(out, "\nOn its own map: x %.1f m, y %.1f m", x, y);
}

struct look {
    int priority; /* 4 and 5 pop up, and 2 makes no sound. */
    const char *tag;
};

static struct look look_of(const cJSON *notice)
{
    static const struct look by_severity[SEVERITY_COUNT] = { { 3, "information_source" },
                                                             { 3, "information_source" },
                                                             { 3, "warning" },
                                                             { 4, "rotating_light" },
                                                             { 5, "sos" } };
    static const struct {
        const char *status;
        struct look look;
    } by_status[] = {
        { "acknowledged", { 2, "eyes" } },
        { "closed", { 3, "white_check_mark" } },
        { "summary", { 3, "information_source" } },
    };
    for (size_t i = 0; i < LENGTH_OF(by_status); i++)
        if (same_text(by_status[i].status, text_in(notice, "status")))
            return by_status[i].look;
    return by_severity[severity_from_name(text_in(notice, "severity"))];
}

static void put_look(struct buffer *out, struct look look)
{
    json_put_integer(out, "priority", look.priority);
    json_open(out, "tags", '[');
    json_put_text(out, NULL, look.tag);
    json_close(out, ']');
}

static void format_ntfy(struct http_request *request, const struct notify_config *destination,
                        const cJSON *notice, usec_t wall)
{
    struct buffer *out = &request->body;
    char title[TEXT_MAX + 1];
    text_copy_printable(title, sizeof title, text_in(notice, "title"), strlen(text_in(notice, "title")));
    CLEANUP(buffer_done) struct buffer text = { 0 };
    write_ntfy_text(&text, notice, wall);
    /* One that has waited in the queue until the quiet hours should not wake anybody either. */
    struct look look = look_of(notice);
    if (look.priority < 5 && quiet_hours_hold(destination->quiet, wall) &&
        !same_text(text_in(notice, "status"), "test"))
        look.priority = 2;

    /* Each message of an incident replaces the one before, and a retry does no harm. */
    open_ntfy(request, destination, text_in(notice, json_member(notice, "incident") ? "incident" : "id"));
    json_put_text(out, "title", title);
    json_put_text(out, "message", buffer_text(&text));
    put_look(out, look);
    const char *map = json_member_text(notice, "map_url");
    json_put_text(out, "click", destination->page_url ? text_in(notice, "page_url") : map);
    if (map) {
        json_put_key(out, "actions");
        buffer_append_text(out, "[{\"action\":\"view\",\"label\":\"Map\"");
        json_put_text(out, "url", map);
        buffer_append_text(out, "}]");
    }
    json_close(out, '}');
    out->failed |= text.failed;
}

void format_notice(struct http_request *request, const struct notify_config *destination, cJSON *notice,
                   usec_t wall)
{
    begin(request, destination);
    add_links(notice, destination);
    (destination->type == NOTIFY_NTFY ? format_ntfy : format_webhook)(request, destination, notice, wall);
}

static void format_ntfy_watchdog(struct http_request *request, const struct notify_config *destination,
                                 const struct config *config)
{
    CLEANUP(buffer_done) struct buffer words = { 0 };
    buffer_printf(&words, "%s/%s/%s", config->prefix, config->name, destination->name);
    char sequence[32];
    snprintf(sequence, sizeof sequence, "watchdog-%016" PRIx64, hash64(HASH64_START, words.data, words.size));
    request->method = destination->watchdog ? NULL : "DELETE";
    open_ntfy(request, destination, sequence);
    if (request->method)
        return;

    struct buffer *out = &request->body;
    buffer_clear(&words);
    buffer_printf(&words, "Gateway %s: Not heard from for ", config->name);
    duration_write_words(&words, destination->watchdog);
    json_put_text(out, "title", buffer_text(&words));
    json_put_text(out, "message",
                  "Nobody is told if its robots need help. Check its power, its network and the service.");
    put_look(out, (struct look){ 4, "rotating_light" });
    buffer_printf(out, ",\"delay\":\"%" PRId64 "s\"}", destination->watchdog / SECOND);
}

void format_watchdog(struct http_request *request, const struct notify_config *destination,
                     const struct config *config, const char *id, usec_t wall)
{
    begin(request, destination);
    if (destination->type == NOTIFY_NTFY) {
        format_ntfy_watchdog(request, destination, config);
        return;
    }
    const struct notice ping = {
        id, NULL, "ping", SEVERITY_INFO, "The gateway runs", "This is its watchdog."
    };
    notice_open(&request->body, &ping, config->name, wall);
    json_put_integer(&request->body, "watchdog_s", destination->watchdog / SECOND);
    json_close(&request->body, '}');
    address_webhook(request, destination, id, wall);
}
