#include "gateway/mqtt/login.h"

#include "gateway/mqtt/packet.h"
#include "gateway/mqtt/reasons.h"

#define CONNACK_MAX (64 * KIB)
#define TLS_ALERT 0x15

/* A broker of 3.1.1 announces nothing, but it hangs up on a will that is beyond its limits. */
struct terms {
    bool mqtt5;
    bool will;
    bool retain;
    int qos;
};

static const struct terms best_first[] = {
    { true, true, true, 1 },  { false, true, true, 1 },  { false, true, false, 1 },
    { false, true, true, 0 }, { false, true, false, 0 }, { false, false, true, 1 },
};

struct attempt {
    struct login *login;
    struct connection *connection;
    struct route route;
    struct error *error;
};

void login_close(struct login *login, bool polite)
{
    if (polite) {
        buffer_append(&login->stream.out, (uint8_t[]){ PACKET_DISCONNECT << 4, 0 }, 2);
        stream_flush(&login->stream, &(struct error){ "" });
    }
    paho_done(&login->paho);
    stream_close(&login->stream);
}

/* A client with no will of its own leaves an empty one on the probe topic, to learn the limits. */
static struct message will_for(const struct connection *connection, const struct terms *terms)
{
    struct message will = { .payload = "", .qos = terms->qos, .retain = terms->retain };
    if (terms->will && connection->will_topic) {
        will.topic = connection->will_topic;
        will.payload = WILL_PAYLOAD;
    } else if (terms->will && (connection->tries_will || !terms->mqtt5)) {
        will.topic = connection->config.probe_topic;
    }
    return will;
}

static int explain_silence(const struct attempt *attempt, int result)
{
    const struct broker_url *url = attempt->route.url;
    const char *advice = url->path ? "check that the WebSocket leads to a broker, and see its log"
                         : url->tls
                             ? "check the port, and whether it wants wss:// or a client certificate"
                             : "check the port, and whether it wants TLS (mqtts://) or WebSockets (ws://)";
    bool may_be_old = result == -ECONNRESET && attempt->connection->config.protocol == PROTOCOL_5;
    return error_set(attempt->error, result, "the port is open, but no MQTT reply came%s; %s%s",
                     result == -ECONNRESET ? " before it hung up" : "",
                     may_be_old ? "it may not speak MQTT 5, so try `protocol = auto`; else " : "", advice);
}

static int explain_other_protocol(const struct attempt *attempt)
{
    const char *reply = buffer_text(&attempt->login->stream.in);
    if (after_prefix(reply, "HTTP/") || reply[0] == '<')
        return error_set(attempt->error, -EPROTO,
                         "a web server answers on this port (HTTP); check the port, or use %s if it has "
                         "WebSockets",
                         attempt->route.url->tls ? "wss://" : "ws://");
    if (reply[0] == TLS_ALERT)
        return error_set(attempt->error, -EPROTO, "this port speaks TLS; use mqtts://");
    return error_set(attempt->error, -EPROTO, "what answers on this port is not MQTT; check the port");
}

static int read_connack(const struct attempt *attempt, bool mqtt5, struct broker_answer *ret)
{
    struct broker_stream *stream = &attempt->login->stream;
    struct buffer *in = &stream->in;
    usec_t deadline = monotonic_now() + STEP_TIMEOUT;
    for (;;) {
        int result = stream_exchange(stream, attempt->connection, deadline, attempt->error);
        struct packet packet = { PACKET_CONNACK };
        int found = in->size > 0 ? packet_read_header(in->data, in->size, &packet) : 0;
        bool whole = found > 0 && packet.size <= in->size;
        if (found < 0 || packet.type != PACKET_CONNACK || packet.size > CONNACK_MAX ||
            (whole && !packet_read_answer(in->data, &packet, mqtt5, ret)))
            return explain_other_protocol(attempt);
        if (whole) {
            buffer_consume(in, packet.size);
            return 0;
        }
        if (result < 0)
            return result == -ECONNRESET || result == -ETIMEDOUT ? explain_silence(attempt, result) : result;
    }
}

static void accept_terms(struct login *login, const struct terms *terms, const struct broker_answer *connack,
                         usec_t keepalive)
{
    struct broker_limits *limits = &login->limits;
    *limits = connack->limits;
    limits->retains &= terms->retain;
    limits->qos_max = terms->qos == 0 ? 0 : limits->qos_max;
    if (limits->packet_max == 0 || limits->packet_max > login->paho.packet_max)
        limits->packet_max = login->paho.packet_max;
    login->keepalive = connack->keepalive > 0 ? SMALLER(connack->keepalive, keepalive) : keepalive;
    login->will_refused = !terms->will;
}

/* Returns 0, the reason code of a refusal, -ECONNRESET if the broker hung up instead, or another errno. */
static int try_terms(struct attempt *attempt, const struct terms *terms)
{
    struct login *login = attempt->login;
    const struct broker_config *config = &attempt->connection->config;
    struct message will = will_for(attempt->connection, terms);
    struct broker_answer connack = { 0 };
    login->paho = (struct paho){ .fd = -1 };
    int result = stream_open(&login->stream, attempt->connection, &attempt->route, attempt->error);
    if (result == 0) {
        result = paho_open(&login->paho, config, terms->mqtt5, will.topic ? &will : NULL, &login->stream.out);
        if (result < 0)
            error_set(attempt->error, result,
                      "the MQTT library cannot be started (%s); it needs a few free descriptors, and the "
                      "address 127.0.0.1",
                      strerror(-result));
        else
            result = read_connack(attempt, terms->mqtt5, &connack);
    }
    if (result == 0 && connack.reason != 0)
        result = error_set(attempt->error, (int)connack.reason, "%s", reason_for_connection(connack.reason));
    if (result == 0)
        accept_terms(login, terms, &connack, config->keepalive);
    else
        login_close(login, false);
    return result;
}

/* Gives up what the broker has named. Returns false if that would not help. */
static bool concede(const struct connection *connection, struct terms *terms, int reason)
{
    struct terms before = *terms;
    if (reason == MQTTREASONCODE_UNSUPPORTED_PROTOCOL_VERSION && connection->config.protocol == PROTOCOL_AUTO)
        terms->mqtt5 = false;
    if (reason == MQTTREASONCODE_RETAIN_NOT_SUPPORTED)
        terms->retain = false;
    if (reason == MQTTREASONCODE_QOS_NOT_SUPPORTED)
        terms->qos = 0;
    if (reason > 0 && reason_for_message((unsigned)reason) && will_for(connection, terms).topic)
        terms->will = false;
    return terms->mqtt5 != before.mqtt5 || terms->retain != before.retain || terms->qos != before.qos ||
           terms->will != before.will;
}

static int negotiate(struct attempt *attempt, struct terms terms)
{
    int result;
    do
        result = try_terms(attempt, &terms);
    while (concede(attempt->connection, &terms, result));
    return result;
}

/* A proxy whose broker is down hangs up too. So the plainest terms are tried first, and only a broker that
 * takes those is offered all the others again. */
static int find_terms(struct attempt *attempt)
{
    enum mqtt_protocol_version protocol = attempt->connection->config.protocol;
    const struct terms *terms = &best_first[protocol == PROTOCOL_3_1_1];
    const struct terms *plainest = &best_first[LENGTH_OF(best_first) - 1];
    int result = negotiate(attempt, *terms);
    if (result != -ECONNRESET || protocol == PROTOCOL_5 || (result = negotiate(attempt, *plainest)) != 0)
        return result;
    login_close(attempt->login, true);
    while ((result = negotiate(attempt, *terms)) == -ECONNRESET && terms < plainest)
        terms++;
    return result;
}

/* Returns the scheme that the port does speak, or "". It sends no login. */
static const char *find_scheme(const struct attempt *attempt)
{
    const struct broker_url *url = attempt->route.url;
    const struct broker_url others[] = {
        { url->text, url->host, url->port, !url->tls, url->path },
        { url->text, url->host, url->port, url->tls, "/mqtt" },
    };
    /* A port that has shaken hands does speak TLS. */
    for (size_t i = url->tls; i < LENGTH_OF(others) - (url->path != NULL); i++) {
        struct broker_stream stream;
        CLEANUP(route_done) struct route route = { &others[i] };
        int result = stream_open(&stream, attempt->connection, &route, &(struct error){ "" });
        stream_close(&stream);
        if (result == 0 || result == -EKEYREJECTED)
            return !others[i].path ? "TLS; use mqtts://"
                   : others[i].tls ? "WebSockets over TLS; use wss://"
                                   : "WebSockets; use ws://";
    }
    return "";
}

int login_open(struct login *login, struct connection *connection, const struct broker_url *url,
               struct error *error)
{
    struct attempt attempt = { login, connection, { url }, error };
    const char **scheme = &connection->real_schemes[url - connection->config.urls];
    int result = find_terms(&attempt);
    bool wordless = result == -ECONNRESET || result == -ENOMSG;
    if (wordless && !*scheme && !connection->closing)
        *scheme = find_scheme(&attempt);
    if (wordless && *scheme && **scheme)
        error_set(error, result, "this port speaks %s", *scheme);
    route_done(&attempt.route);
    /* The next attempt begins with the name's next address. */
    connection->failed_logins += result != 0;
    return result > 0 ? -ECONNREFUSED : result;
}
