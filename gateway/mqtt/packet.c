#include "gateway/mqtt/packet.h"

#include <MQTTClient.h>

#define NUMBER_BYTES_MAX 4

struct cursor {
    const uint8_t *at, *end;
    bool overrun;
};

static void skip(struct cursor *cursor, size_t size)
{
    cursor->overrun |= size > (size_t)(cursor->end - cursor->at);
    cursor->at = cursor->overrun ? cursor->end : cursor->at + size;
}

static uint32_t read_number(struct cursor *cursor, size_t size)
{
    const uint8_t *bytes = cursor->at;
    uint32_t number = 0;
    skip(cursor, size);
    for (size_t i = 0; i < size && !cursor->overrun; i++)
        number = number << 8 | bytes[i];
    return number;
}

/* Seven bits to a byte, lowest first. Returns -1 if it is too long. */
static int32_t read_length(struct cursor *cursor)
{
    uint32_t length = 0;
    for (unsigned i = 0; i < NUMBER_BYTES_MAX; i++) {
        uint32_t byte = read_number(cursor, 1);
        length |= (byte & 0x7F) << 7 * i;
        if (byte < 0x80)
            return (int32_t)length;
    }
    return -1;
}

int packet_read_header(const void *data, size_t size, struct packet *ret)
{
    struct cursor cursor = { data, (const uint8_t *)data + size };
    uint32_t first = read_number(&cursor, 1);
    int32_t length = read_length(&cursor);
    if (length < 0 || cursor.overrun)
        return length < 0 ? -EPROTO : 0;
    size_t header_size = (size_t)(cursor.at - (const uint8_t *)data);
    *ret =
        (struct packet){ first >> 4, first >> 1 & 3, first & 1, header_size, header_size + (size_t)length };
    return 1;
}

/* Texts are skipped, and give 0. */
static uint32_t read_property(struct cursor *cursor, uint32_t name)
{
    switch (MQTTProperty_getType(name)) {
    case MQTTPROPERTY_TYPE_BYTE:
        return read_number(cursor, 1);
    case MQTTPROPERTY_TYPE_TWO_BYTE_INTEGER:
        return read_number(cursor, 2);
    case MQTTPROPERTY_TYPE_FOUR_BYTE_INTEGER:
        return read_number(cursor, 4);
    case MQTTPROPERTY_TYPE_UTF_8_STRING_PAIR:
        skip(cursor, read_number(cursor, 2));
        skip(cursor, read_number(cursor, 2));
        return 0;
    case MQTTPROPERTY_TYPE_BINARY_DATA:
    case MQTTPROPERTY_TYPE_UTF_8_ENCODED_STRING:
        skip(cursor, read_number(cursor, 2));
        return 0;
    default:
        cursor->overrun = true;
        return 0;
    }
}

static void read_limits(struct cursor *cursor, struct broker_answer *answer)
{
    read_length(cursor);
    while (cursor->at < cursor->end && !cursor->overrun) {
        uint32_t name = read_number(cursor, 1);
        uint32_t value = read_property(cursor, name);
        if (name == MQTTPROPERTY_CODE_MAXIMUM_PACKET_SIZE)
            answer->limits.packet_max = value;
        else if (name == MQTTPROPERTY_CODE_RETAIN_AVAILABLE)
            answer->limits.retains = value;
        else if (name == MQTTPROPERTY_CODE_MAXIMUM_QOS)
            answer->limits.qos_max = (int)SMALLER(value, 2);
        else if (name == MQTTPROPERTY_CODE_RECEIVE_MAXIMUM && value > 0)
            answer->limits.in_flight_max = value;
        else if (name == MQTTPROPERTY_CODE_SERVER_KEEP_ALIVE)
            answer->keepalive = value * SECOND;
    }
}

static void read_connack(struct cursor *cursor, bool mqtt5, struct broker_answer *answer)
{
    /* A broker that lacks MQTT 5 says so with one of 3.1.1's codes. */
    static const uint8_t from_3_1_1[] = {
        MQTTREASONCODE_SUCCESS,
        MQTTREASONCODE_UNSUPPORTED_PROTOCOL_VERSION,
        MQTTREASONCODE_CLIENT_IDENTIFIER_NOT_VALID,
        MQTTREASONCODE_SERVER_UNAVAILABLE,
        MQTTREASONCODE_BAD_USER_NAME_OR_PASSWORD,
        MQTTREASONCODE_NOT_AUTHORIZED,
    };
    uint32_t code = read_number(cursor, 2) & 0xFF;
    answer->reason = code < LENGTH_OF(from_3_1_1) ? from_3_1_1[code] : code | 0x80;
    answer->limits = (struct broker_limits){
        .mqtt5 = mqtt5, .retains = true, .qos_max = mqtt5 ? 2 : 1, .in_flight_max = UINT16_MAX
    };
    if (mqtt5 && code == 0)
        read_limits(cursor, answer);
}

bool packet_read_answer(const void *data, const struct packet *packet, bool mqtt5, struct broker_answer *ret)
{
    const uint8_t *bytes = data;
    struct cursor cursor = { bytes + packet->header_size, bytes + packet->size };
    *ret = (struct broker_answer){ 0 };
    switch (packet->type) {
    case PACKET_CONNACK:
        read_connack(&cursor, mqtt5, ret);
        break;
    case PACKET_SUBACK:
        ret->id = read_number(&cursor, 2);
        if (mqtt5)
            skip(&cursor, (size_t)read_length(&cursor));
        ret->reason = read_number(&cursor, 1);
        break;
    case PACKET_PUBACK:
    case PACKET_PUBREC:
    case PACKET_DISCONNECT:
        ret->id = packet->type == PACKET_DISCONNECT ? 0 : read_number(&cursor, 2);
        ret->reason = cursor.at < cursor.end ? read_number(&cursor, 1) : 0;
        break;
    case PACKET_PINGRESP:
        break;
    default:
        return false;
    }
    return !cursor.overrun;
}

bool packet_read_publish(const void *data, size_t size, const struct packet *packet, bool mqtt5,
                         struct publish *ret)
{
    const uint8_t *bytes = data;
    struct cursor cursor = { bytes + packet->header_size, bytes + SMALLER(size, packet->size) };
    ret->topic_length = read_number(&cursor, 2);
    ret->topic = (const char *)cursor.at;
    skip(&cursor, ret->topic_length);
    ret->id = packet->qos > 0 ? read_number(&cursor, 2) : 0;
    if (mqtt5)
        skip(&cursor, (size_t)read_length(&cursor));
    ret->payload_offset = (size_t)(cursor.at - bytes);
    return !cursor.overrun;
}

void packet_write_publish(struct buffer *out, const struct message *message, bool mqtt5)
{
    size_t topic_length = strlen(message->topic);
    size_t length = 2 + topic_length + mqtt5 + message->size;
    buffer_append_char(out, (char)(PACKET_PUBLISH << 4 | message->retain));
    for (; length >= 0x80; length >>= 7)
        buffer_append_char(out, (char)(length | 0x80));
    buffer_append(out, (uint8_t[]){ (uint8_t)length, (uint8_t)(topic_length >> 8), (uint8_t)topic_length },
                  3);
    buffer_append(out, message->topic, topic_length);
    if (mqtt5)
        buffer_append_char(out, 0); /* No properties. */
    buffer_append(out, message->payload, message->size);
}

size_t packet_size_of(const struct message *message)
{
    /* The fixed header, the topic's length, the id, and the length of no properties. */
    return 1 + NUMBER_BYTES_MAX + 2 + 2 + 1 + strlen(message->topic) + message->size;
}
