/* What a broker sends, as MQTT packets and as WebSocket frames. Frames give the same data wherever they are
 * split. */
#include "gateway/mqtt/packet.h"
#include "gateway/mqtt/websocket.h"

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void read_packets(const uint8_t *data, size_t size)
{
    struct packet packet;
    for (; packet_read_header(data, size, &packet) > 0; data += packet.size, size -= packet.size) {
        struct publish publish;
        struct broker_answer answer;
        for (int mqtt5 = 0; mqtt5 <= 1; mqtt5++)
            if (packet_read_publish(data, size, &packet, mqtt5, &publish))
                require(publish.topic + publish.topic_length <= (const char *)data + publish.payload_offset &&
                        publish.payload_offset <= SMALLER(size, packet.size));
        if (packet.size > size)
            return;
        for (int mqtt5 = 0; mqtt5 <= 1; mqtt5++)
            if (packet_read_answer(data, &packet, mqtt5, &answer) && packet.type == PACKET_CONNACK)
                require(answer.limits.in_flight_max > 0 && answer.limits.qos_max <= 2);
    }
}

static void read_frames(const uint8_t *bytes, size_t size, size_t step, struct buffer *data)
{
    struct websocket websocket = { 0 };
    CLEANUP(buffer_done) struct buffer wire = { 0 };
    CLEANUP(buffer_done) struct buffer out = { 0 };
    for (size_t at = 0; at < size; at += step) {
        buffer_append(&wire, bytes + at, SMALLER(step, size - at));
        if (websocket_read(&websocket, &wire, data, &out) < 0)
            return;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    CLEANUP(buffer_done) struct buffer whole = { 0 };
    CLEANUP(buffer_done) struct buffer split = { 0 };
    if (size == 0)
        return 0;
    read_packets(data, size);
    read_frames(data, size, size, &whole);
    read_frames(data, size, 3, &split);
    require(whole.size == split.size && memcmp(buffer_text(&whole), buffer_text(&split), whole.size) == 0);
    return 0;
}
