#include "gateway/mqtt/reasons.h"

static const struct words {
    unsigned reason;
    const char *connection;
    const char *message;
} table[] = {
    { MQTTREASONCODE_UNSUPPORTED_PROTOCOL_VERSION,
      "it does not speak this version of MQTT; check `protocol`" },
    { MQTTREASONCODE_CLIENT_IDENTIFIER_NOT_VALID, "it rejects our client id; set another client_id. "
                                                  "Mosquitto also says so of a keepalive that is too long" },
    { MQTTREASONCODE_BAD_USER_NAME_OR_PASSWORD, "wrong user name or password; check username and password" },
    { MQTTREASONCODE_NOT_AUTHORIZED,
      "not authorized: wrong or missing user name or password; check username and password",
      "not authorized; check the broker's access rules" },
    { MQTTREASONCODE_SERVER_UNAVAILABLE, "it says that it is unavailable; see its log" },
    { MQTTREASONCODE_SERVER_BUSY, "it says that it is busy; see its log" },
    { MQTTREASONCODE_BANNED, "it has banned this client; see its log" },
    { MQTTREASONCODE_SERVER_SHUTTING_DOWN, "it is shutting down" },
    { MQTTREASONCODE_KEEP_ALIVE_TIMEOUT, "it did not hear from us in time; try a longer keepalive" },
    { MQTTREASONCODE_SESSION_TAKEN_OVER,
      "another client took our client id; give each gateway its own name or client_id" },
    { MQTTREASONCODE_TOPIC_FILTER_INVALID, .message = "it does not take this topic filter" },
    { MQTTREASONCODE_TOPIC_NAME_INVALID, "it does not take one of our topics; check `prefix`",
      "it does not take this topic; check `prefix`" },
    { MQTTREASONCODE_PACKET_TOO_LARGE, "a packet was too large for it; raise its limit" },
    { MQTTREASONCODE_MESSAGE_RATE_TOO_HIGH, "messages came too fast; set `telemetry` to an interval" },
    { MQTTREASONCODE_QUOTA_EXCEEDED,
      "one of its quotas is used up, such as that of connections; see its log" },
    { MQTTREASONCODE_PAYLOAD_FORMAT_INVALID, .message = "it does not take this payload" },
    { MQTTREASONCODE_WILDCARD_SUBSCRIPTIONS_NOT_SUPPORTED, .message = "it takes no wildcards" },
};

static const struct words *find(unsigned reason)
{
    static const struct words none;
    for (size_t i = 0; i < LENGTH_OF(table); i++)
        if (table[i].reason == reason)
            return &table[i];
    return &none;
}

const char *reason_for_connection(unsigned reason)
{
    const char *words = find(reason)->connection;
    words = words ? words : MQTTReasonCode_toString(reason);
    return words ? words : "it gives a reason that MQTT does not define";
}

const char *reason_for_message(unsigned reason)
{
    return find(reason)->message;
}
