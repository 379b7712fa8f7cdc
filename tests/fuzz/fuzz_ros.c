/* The CDR codecs. The first byte chooses the topic, and the rest is the sample. */
#include "codecs/ros.h"
#include "tests/support/decoded.h"

static const struct {
    const char *codec;
    const char *topic;
} targets[] = {
    { "cyberdog", "/dog/motion_status" },
    { "cyberdog", "/dog/bms_status" },
    { "cyberdog", "/dog/odom_out" },
    { "cyberdog", "/dog/gps_payload" },
    { "cyberdog", "/dog/connector_state" },
    { "cyberdog", "/dog/touch_status" },
    { "cyberdog", "/dog/robotend_message" },
    { "m20-ros", "/MOTION_INFO" },
    { "m20-ros", "/IMU" },
    { "m20-ros", "/LIDAR/POINTS" },
    { "m20-ros", "/BATTERY_DATA" },
    { "m20-ros", "/JOINTS_DATA_10HZ" },
    { "m20-ros", "/NAV_CMD" },
    { "ros2", "/battery_state" },
    { "ros2", "/fix" },
    { "ros2", "/odom" },
    { "ros2", "/diagnostics" },
};

/* Takes the sample for the head of one that is a MiB longer. What is made of that must be a whole sample. */
static void try_as_head(const struct codec *codec, const struct payload *sample)
{
    for (const struct dds_topic *topic = codec->dds->topics; topic->name; topic++) {
        if (!topic->abridge || !ros_topic_is(sample->topic, topic->name))
            continue;
        CLEANUP(freep) uint8_t *head = malloc(sample->size);
        memcpy(head, sample->data, sample->size);
        size_t size = topic->abridge(head, sample->size, sample->size + MIB);
        CLEANUP(decoded_done)
        struct decoded whole = decode_with(codec->name, NULL, sample->topic, head, size);
        if (size > 0 && decoded_count(&whole) != 1)
            abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 2)
        return 0;
    const char *codec = targets[data[0] % LENGTH_OF(targets)].codec;
    struct payload sample = { targets[data[0] % LENGTH_OF(targets)].topic, data + 1, size - 1 };
    CLEANUP(decoded_done)
    struct decoded live = decode_with(codec, NULL, sample.topic, sample.data, sample.size);
    try_as_head(live.codec, &sample);

    CLEANUP(freep) uint8_t *copy = malloc(sample.size);
    memcpy(copy, sample.data, sample.size);
    if (!live.codec->censor(&sample, &(struct settings){ 0 }, copy))
        return 0;

    /* A recording holds only samples that give a report, and replays as the same report. */
    CLEANUP(decoded_done) struct decoded replayed = decode_with(codec, NULL, sample.topic, copy, sample.size);
    if (decoded_count(&live) == 0 || !cJSON_Compare(live.reports, replayed.reports, true))
        abort();
    return 0;
}
