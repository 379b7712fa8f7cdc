/* cyclone DOMAIN PREFIX TOPIC...: publishes through Cyclone DDS, on loopback alone and with no multicast.
 *
 * Each line of input is a topic and the values of one sample, in the order that its function here reads them.
 * A topic given as !TOPIC gets another layout under the same type name. */
#include <dds/dds.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cyberdog.h"
#include "m20.h"

#define LENGTH_OF(array) (sizeof(array) / sizeof((array)[0]))
#define SEQUENCE_OF(array)                               \
    {                                                    \
        LENGTH_OF(array), LENGTH_OF(array), array, false \
    }

static const char configuration[] = "<General><Interfaces><NetworkInterface "
                                    "name='lo'/></Interfaces><AllowMulticast>false</AllowMulticast></General>"
                                    "<Discovery><ParticipantIndex>auto</ParticipantIndex><Peers><Peer "
                                    "address='127.0.0.1'/></Peers></Discovery>";

static char *rest_of_line;

static double number(void)
{
    return strtod(rest_of_line, &rest_of_line);
}

static std_msgs_msg_dds__Header_ header(void)
{
    dds_time_t now = dds_time();
    return (std_msgs_msg_dds__Header_){ now / DDS_NSECS_IN_SEC, now % DDS_NSECS_IN_SEC, "base_link" };
}

static drdds_msg_dds__Meta_ meta(void)
{
    static uint64_t frame;
    return (drdds_msg_dds__Meta_){ ++frame, header().sec, header().nanosec };
}

static void read_vector(geometry_msgs_msg_dds__Vector3_ *vector)
{
    vector->x = number();
    vector->y = number();
    vector->z = number();
}

static void read_quaternion(geometry_msgs_msg_dds__Quaternion_ *quaternion)
{
    quaternion->x = number();
    quaternion->y = number();
    quaternion->z = number();
    quaternion->w = number();
}

static int write_motion_info(dds_entity_t writer)
{
    drdds_msg_dds__MotionInfo_ sample = { .header = meta() };
    sample.vel_x = number();
    sample.vel_y = number();
    sample.vel_yaw = number();
    sample.height = number();
    sample.state = number();
    sample.gait = number();
    sample.remain_mile = number();
    return dds_write(writer, &sample);
}

static int write_imu(dds_entity_t writer)
{
    sensor_msgs_msg_dds__Imu_ sample = { .header = header() };
    read_quaternion(&sample.orientation);
    read_vector(&sample.angular_velocity);
    read_vector(&sample.linear_acceleration);
    return dds_write(writer, &sample);
}

static int write_cloud(dds_entity_t writer)
{
    sensor_msgs_msg_dds__PointField_ fields[] = { { "x", 0, 7, 1 }, { "y", 4, 7, 1 }, { "z", 8, 7, 1 } };
    sensor_msgs_msg_dds__PointCloud2_ sample = {
        .header = header(),
        .height = 1,
        .width = number(),
        .fields = SEQUENCE_OF(fields),
        .point_step = 16,
    };
    sample.data._length = sample.row_step = sample.width * sample.point_step;
    sample.data._buffer = calloc(sample.row_step, 1);
    int result = dds_write(writer, &sample);
    free(sample.data._buffer);
    return result;
}

static int write_packs(dds_entity_t writer)
{
    float temperatures[2][1];
    drdds_msg_dds__Pack_ packs[2];
    for (size_t i = 0; i < LENGTH_OF(packs); i++) {
        packs[i] =
            (drdds_msg_dds__Pack_){ .temperature = SEQUENCE_OF(temperatures[i]), .serial = "PACK-SECRET" };
        packs[i].voltage = number();
        packs[i].current = number();
        packs[i].battery_level = number();
        temperatures[i][0] = number();
    }
    return dds_write(writer, &(drdds_msg_dds__BatteryData_){ meta(), SEQUENCE_OF(packs) });
}

static int write_joints(dds_entity_t writer)
{
    drdds_msg_dds__JointsData_ sample = { .header = meta() };
    for (size_t i = 0; i < LENGTH_OF(sample.joints); i++) {
        sample.joints[i].motion_temp = number();
        sample.joints[i].driver_temp = number();
    }
    return dds_write(writer, &sample);
}

static int write_motion_status(dds_entity_t writer)
{
    int32_t motors[12];
    protocol_msg_dds__MotionStatus_ sample = { .motor_error = SEQUENCE_OF(motors) };
    sample.motion_id = number();
    sample.contact = number();
    sample.switch_status = number();
    for (size_t i = 0; i < LENGTH_OF(motors); i++)
        motors[i] = number();
    return dds_write(writer, &sample);
}

static int write_bms(dds_entity_t writer)
{
    protocol_msg_dds__BmsStatus_ sample = { .header = header(), .batt_health = 97, .batt_loop_number = 41 };
    sample.batt_volt = number();
    sample.batt_curr = number();
    sample.batt_soc = number();
    sample.batt_temp = number();
    for (size_t i = 0; i < LENGTH_OF(sample.flags); i++)
        sample.flags[i] = number() != 0;
    return dds_write(writer, &sample);
}

static int write_odometry(dds_entity_t writer)
{
    nav_msgs_msg_dds__Odometry_ sample = { .header = header(), .child_frame_id = "base_link_leg" };
    read_vector(&sample.position);
    read_quaternion(&sample.orientation);
    read_vector(&sample.linear);
    read_vector(&sample.angular);
    return dds_write(writer, &sample);
}

static int write_gps(dds_entity_t writer)
{
    protocol_msg_dds__GpsPayload_ sample = { .sec = header().sec };
    sample.fix_type = number();
    sample.num_sv = number();
    sample.lon = number();
    sample.lat = number();
    return dds_write(writer, &sample);
}

static int write_connector(dds_entity_t writer)
{
    return dds_write(writer, &(protocol_msg_dds__ConnectorStatus_){ true, true, "WIFI-SECRET", "192.0.2.7",
                                                                    "192.0.2.1", number(), 0 });
}

static int write_touch(dds_entity_t writer)
{
    return dds_write(writer, &(protocol_msg_dds__TouchStatus_){ header(), number(), dds_time() });
}

static int write_string(dds_entity_t writer)
{
    return dds_write(writer, &(std_msgs_msg_dds__String_){ rest_of_line });
}

/* It has 60 bytes, or as many more as the first value says. */
static int write_stranger(dds_entity_t writer)
{
    static uint8_t data[2 * 1024 * 1024];
    other_firmware_Stranger sample = { SEQUENCE_OF(data) };
    double size = number();
    sample.data._length = size > 60 && size < sizeof data ? size : 60;
    return dds_write(writer, &sample);
}

static struct topic {
    const char *name;
    const dds_topic_descriptor_t *type;
    int (*write)(dds_entity_t writer);
    dds_entity_t writer;
} topics[] = {
    { "MOTION_INFO", &drdds_msg_dds__MotionInfo__desc, write_motion_info, 0 },
    { "IMU", &sensor_msgs_msg_dds__Imu__desc, write_imu, 0 },
    { "LIDAR/POINTS", &sensor_msgs_msg_dds__PointCloud2__desc, write_cloud, 0 },
    { "BATTERY_DATA", &drdds_msg_dds__BatteryData__desc, write_packs, 0 },
    { "JOINTS_DATA_10HZ", &drdds_msg_dds__JointsData__desc, write_joints, 0 },
    { "motion_status", &protocol_msg_dds__MotionStatus__desc, write_motion_status, 0 },
    { "bms_status", &protocol_msg_dds__BmsStatus__desc, write_bms, 0 },
    { "odom_out", &nav_msgs_msg_dds__Odometry__desc, write_odometry, 0 },
    { "gps_payload", &protocol_msg_dds__GpsPayload__desc, write_gps, 0 },
    { "connector_state", &protocol_msg_dds__ConnectorStatus__desc, write_connector, 0 },
    { "touch_status", &protocol_msg_dds__TouchStatus__desc, write_touch, 0 },
    { "robotend_message", &std_msgs_msg_dds__String__desc, write_string, 0 },
};

static int32_t checked(int32_t result, const char *what)
{
    if (result >= 0)
        return result;
    fprintf(stderr, "%s: %s\n", what, dds_strretcode(result));
    exit(EXIT_FAILURE);
}

static struct topic *find_topic(const char *name)
{
    size_t i = 0;
    while (i < LENGTH_OF(topics) && strcmp(topics[i].name, name) != 0)
        i++;
    return &topics[checked(i < LENGTH_OF(topics) ? (int32_t)i : DDS_RETCODE_BAD_PARAMETER, name)];
}

static void open_topic(dds_entity_t participant, const char *prefix, const char *argument)
{
    bool wrong = argument[0] == '!';
    struct topic *topic = find_topic(argument + wrong);
    const dds_topic_descriptor_t *other = &other_firmware_Stranger_desc;
    const dds_topic_descriptor_t stranger = {
        .m_size = other->m_size,
        .m_align = other->m_align,
        .m_typename = topic->type->m_typename,
        .m_nops = other->m_nops,
        .m_ops = other->m_ops,
        .m_meta = "",
    };
    if (wrong)
        topic->write = write_stranger;

    char name[256];
    snprintf(name, sizeof name, "%s%s", prefix, topic->name);
    /* ROS 2's default: reliable, volatile, and the last 10. */
    dds_qos_t *qos = dds_create_qos();
    dds_qset_history(qos, DDS_HISTORY_KEEP_LAST, 10);
    dds_entity_t entity = dds_create_topic(participant, wrong ? &stranger : topic->type, name, NULL, NULL);
    topic->writer = checked(dds_create_writer(participant, checked(entity, name), qos, NULL), name);
    dds_delete_qos(qos);
}

int main(int count, char **arguments)
{
    checked(count > 2 ? 0 : DDS_RETCODE_BAD_PARAMETER, "usage: cyclone DOMAIN PREFIX TOPIC...");
    dds_domainid_t id = strtoul(arguments[1], NULL, 10);
    dds_entity_t domain = checked(dds_create_domain(id, configuration), "the domain");
    dds_entity_t participant = checked(dds_create_participant(id, NULL, NULL), "the participant");
    for (int i = 3; i < count; i++)
        open_topic(participant, arguments[2], arguments[i]);
    puts("ready");
    fflush(stdout);

    for (char line[4096]; fgets(line, sizeof line, stdin);) {
        line[strcspn(line, "\n")] = '\0';
        rest_of_line = line;
        const struct topic *topic = find_topic(strsep(&rest_of_line, " "));
        checked(topic->write(topic->writer), topic->name);
    }
    return checked(dds_delete(domain), "the end");
}
