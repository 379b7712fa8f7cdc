#include "gateway/outputs/notify/http_client.h"

#define CURL_DISABLE_TYPECHECK /* Its macros have the names of the members below. */
#include <curl/curl.h>
#include <stdio.h>

#include "gateway/runtime/library.h"

#define CONNECT_TIMEOUT_S 10L
#define TIMEOUT_S 20L
#define ANSWER_MAX (64 * KIB)
#define RETRY_AFTER_MAX (6 * HOUR)

/* clang-format off */
#define CURL_FUNCTIONS(each)    \
    each(curl_easy_cleanup)     \
    each(curl_easy_getinfo)     \
    each(curl_easy_init)        \
    each(curl_easy_perform)     \
    each(curl_easy_setopt)      \
    each(curl_easy_strerror)    \
    each(curl_global_init)      \
    each(curl_slist_append)     \
    each(curl_slist_free_all)
/* clang-format on */

static struct {
    CURL_FUNCTIONS(LIBRARY_MEMBER)
    bool ready;
} curl;

#define SYMBOL(name) { #name, &curl.name },

int http_client_load(struct error *error)
{
    static const struct library_symbol symbols[] = { CURL_FUNCTIONS(SYMBOL){ 0 } };
    if (curl.ready)
        return 0;
    const char *problem = library_load(CURL_SONAME, symbols);
    if (problem)
        return error_set(error, -ELIBACC, "[notify] needs libcurl (%s); on Debian, install libcurl4",
                         problem);
    CURLcode code = curl.curl_global_init(CURL_GLOBAL_DEFAULT);
    curl.ready = code == CURLE_OK;
    return curl.ready ? 0 : error_set(error, -EIO, "libcurl cannot start: %s", curl.curl_easy_strerror(code));
}

void http_request_done(struct http_request *request)
{
    buffer_done(&request->url);
    buffer_done(&request->ca_file);
    buffer_done(&request->headers);
    buffer_done(&request->body);
}

static size_t discard(char *data, size_t size, size_t count, void *context)
{
    size_t *total = context;
    *total += count;
    return *total > ANSWER_MAX ? 0 : count;
}

static int is_cancelled(void *cancel, curl_off_t to_get, curl_off_t got, curl_off_t to_send, curl_off_t sent)
{
    return cancel && atomic_load((atomic_bool *)cancel);
}

static bool list_headers(const struct buffer *headers, struct curl_slist **list)
{
    for (size_t at = 0; at < headers->size; at += strlen(headers->data + at) + 1) {
        struct curl_slist *longer = curl.curl_slist_append(*list, headers->data + at);
        if (!longer)
            return false;
        *list = longer;
    }
    return true;
}

#define SET(option, value) (code = code ? code : (curl.curl_easy_setopt)(handle, CURLOPT_##option, value))

static CURLcode perform(CURL *handle, struct http_request *request, struct curl_slist *headers,
                        atomic_bool *cancel)
{
    CURLcode code = CURLE_OK;
    size_t answer_size = 0;
    SET(URL, buffer_text(&request->url));
    SET(POSTFIELDS, buffer_text(&request->body));
    SET(CUSTOMREQUEST, request->method);
    SET(HTTPHEADER, headers);
    SET(USERAGENT, "robot2mqtt/" ROBOT2MQTT_VERSION);
    SET(NOSIGNAL, 1L);
    SET(CONNECTTIMEOUT, CONNECT_TIMEOUT_S);
    SET(TIMEOUT, TIMEOUT_S);
    SET(WRITEFUNCTION, discard);
    SET(WRITEDATA, &answer_size);
    SET(XFERINFOFUNCTION, is_cancelled);
    SET(XFERINFODATA, cancel);
    SET(NOPROGRESS, 0L);
    if (request->ca_file.size > 0) {
        SET(CAINFO, buffer_text(&request->ca_file));
        SET(CAPATH, (char *)NULL);
    }
    bool complete =
        !request->url.failed && !request->body.failed && !request->headers.failed && !request->ca_file.failed;
    return code ? code : complete ? curl.curl_easy_perform(handle) : CURLE_OUT_OF_MEMORY;
}

static const char *advice_for_status(unsigned status)
{
    if (status >= 300 && status < 400)
        return "; redirects are not followed, so give the final URL";
    if (status == 401 || status == 403)
        return "; check the token, and that it may publish there";
    if (status == 404 || status == 405 || status == 410)
        return "; check the URL";
    return status == 429 ? "; it takes no more messages for now" : "";
}

/* libcurl's own longer messages name the host. */
static const char *describe(CURLcode code)
{
    switch (code) {
    case CURLE_COULDNT_RESOLVE_HOST:
        return "its host name cannot be looked up; check the URL and the network";
    case CURLE_COULDNT_CONNECT:
        return "it cannot be reached; check the URL, and that the server runs";
    case CURLE_OPERATION_TIMEDOUT:
        return "it does not answer in time";
    case CURLE_PEER_FAILED_VERIFICATION:
        return "its certificate is not trusted, or is for another name; check ca_file and this computer's "
               "clock";
    default:
        return curl.curl_easy_strerror(code);
    }
}

struct http_result http_request_send(struct http_request *request, atomic_bool *cancel)
{
    struct curl_slist *headers = NULL;
    CURL *handle = curl.curl_easy_init();
    CURLcode code = CURLE_OUT_OF_MEMORY;
    long status = 0, sent = 0;
    curl_off_t retry_after = 0;
    if (handle && list_headers(&request->headers, &headers)) {
        code = perform(handle, request, headers, cancel);
        (curl.curl_easy_getinfo)(handle, CURLINFO_RESPONSE_CODE, &status);
        (curl.curl_easy_getinfo)(handle, CURLINFO_REQUEST_SIZE, &sent);
        (curl.curl_easy_getinfo)(handle, CURLINFO_RETRY_AFTER, &retry_after);
    }
    curl.curl_easy_cleanup(handle);
    curl.curl_slist_free_all(headers);

    /* The status decides, whatever became of the answer's body. */
    struct http_result result = { status >= 200 ? (unsigned)status : 0, status < 200 && sent > 0,
                                  SMALLER(LARGER(retry_after, 0), RETRY_AFTER_MAX / SECOND) * SECOND };
    if (result.status == 0)
        snprintf(result.problem, sizeof result.problem, "%s", describe(code ? code : CURLE_GOT_NOTHING));
    else if (result.status >= 300)
        snprintf(result.problem, sizeof result.problem, "it answers with HTTP status %u%s", result.status,
                 advice_for_status(result.status));
    return result;
}
