/* Both CDR codecs. The first byte chooses the topic, and the rest is the sample. */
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
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 2)
        return 0;
    const char *codec = targets[data[0] % LENGTH_OF(targets)].codec;
    struct payload sample = { targets[data[0] % LENGTH_OF(targets)].topic, data + 1, size - 1 };
    CLEANUP(decoded_done)
    struct decoded live = decode_with(codec, NULL, sample.topic, sample.data, sample.size);

    CLEANUP(freep) uint8_t *copy = malloc(sample.size);
    memcpy(copy, sample.data, sample.size);
    if (!live.codec->censor(&sample, &(struct settings){ 0 }, copy))
        return 0;

    /* A recording holds only samples that give a report, and replays as the same report. */
    CLEANUP(decoded_done) struct decoded replayed = decode_with(codec, NULL, sample.topic, copy, sample.size);
    if (decoded_count(&live) != 1 || !cJSON_Compare(live.reports, replayed.reports, true))
        abort();
    return 0;
}
