// fastdds DOMAIN PREFIX TOPIC...: publishes an M20's topics through Fast DDS, as the real robot does.
// It takes the same input as cyclone.c. Its discovery is the default one, which multicasts.
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <iostream>
#include <sstream>

#include "m20PubSubTypes.cxx"
#include "standardPubSubTypes.cxx"

// Debian 13 has Fast DDS 3, and Debian 12 has Fast DDS 2.
#ifdef FASTDDS_3
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.hpp>

#include "m20TypeObjectSupport.cxx"
#include "standardTypeObjectSupport.cxx"
using eprosima::fastdds::rtps::DYNAMIC_RESERVE_MEMORY_MODE;
static const auto WRITTEN = eprosima::fastdds::dds::RETCODE_OK;
#else
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>

#include "m20.cxx"
#include "standard.cxx"
using eprosima::fastrtps::rtps::DYNAMIC_RESERVE_MEMORY_MODE;
static const bool WRITTEN = true;
#endif

using namespace eprosima::fastdds::dds;
using namespace drdds::msg::dds_;
using namespace sensor_msgs::msg::dds_;

static void read(std::istream &in, MotionInfo_ &sample)
{
    in >> sample.vel_x() >> sample.vel_y() >> sample.vel_yaw() >> sample.height() >> sample.state() >>
        sample.gait() >> sample.remain_mile();
}

static void read(std::istream &in, Imu_ &sample)
{
    auto &turn = sample.orientation();
    sample.header().frame_id("base_link");
    in >> turn.x() >> turn.y() >> turn.z() >> turn.w();
    for (auto *vector : { &sample.angular_velocity(), &sample.linear_acceleration() })
        in >> vector->x() >> vector->y() >> vector->z();
}

static void read(std::istream &in, PointCloud2_ &sample)
{
    in >> sample.width();
    sample.height(1);
    sample.fields().resize(1);
    sample.fields()[0].name("range");
    sample.point_step(16);
    sample.row_step(16 * sample.width());
    sample.data().resize(sample.row_step());
}

static void read(std::istream &in, BatteryData_ &sample)
{
    sample.packs().resize(2);
    for (auto &pack : sample.packs()) {
        unsigned level = 0;
        pack.temperature().resize(1);
        in >> pack.voltage() >> pack.current() >> level >> pack.temperature()[0];
        pack.battery_level(level);
    }
}

static void read(std::istream &in, JointsData_ &sample)
{
    for (auto &joint : sample.joints())
        in >> joint.motion_temp() >> joint.driver_temp();
}

template <typename Type> static bool write_sample(DataWriter *writer, std::istream &in)
{
    typename Type::type sample;
    read(in, sample);
    return in && writer->write(&sample) == WRITTEN;
}

struct Output {
    TypeSupport type;
    bool (*write)(DataWriter *writer, std::istream &in);
    DataWriter *writer;
};

template <typename Type> static Output output()
{
    return { TypeSupport(new Type), write_sample<Type>, nullptr };
}

int main(int count, char **arguments)
{
    std::map<std::string, Output> outputs = {
        { "MOTION_INFO", output<MotionInfo_PubSubType>() },
        { "IMU", output<Imu_PubSubType>() },
        { "LIDAR/POINTS", output<PointCloud2_PubSubType>() },
        { "BATTERY_DATA", output<BatteryData_PubSubType>() },
        { "JOINTS_DATA_10HZ", output<JointsData_PubSubType>() },
    };

    // Shared memory would reach out of the network namespace.
    DomainParticipantQos only_udp;
    only_udp.transport().use_builtin_transports = false;
    only_udp.transport().user_transports.push_back(
        std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>());
    auto *factory = DomainParticipantFactory::get_instance();
    auto *participant = factory->create_participant(std::stoul(arguments[1]), only_udp);
    auto *publisher = participant->create_publisher(PUBLISHER_QOS_DEFAULT);

    DataWriterQos qos;
    qos.reliability().kind = BEST_EFFORT_RELIABILITY_QOS;
    qos.durability().kind = VOLATILE_DURABILITY_QOS;
    qos.data_sharing().off();
    qos.endpoint().history_memory_policy = DYNAMIC_RESERVE_MEMORY_MODE;
    for (int i = 3; i < count; i++) {
        Output &each = outputs.at(arguments[i]);
        each.type.register_type(participant);
        auto *topic = participant->create_topic(std::string(arguments[2]) + arguments[i],
                                                each.type.get_type_name(), TOPIC_QOS_DEFAULT);
        each.writer = publisher->create_datawriter(topic, qos);
    }
    std::cout << "ready" << std::endl;

    for (std::string line, name; std::getline(std::cin, line);) {
        std::istringstream in(line);
        in >> name;
        if (!outputs.at(name).write(outputs.at(name).writer, in))
            throw std::runtime_error("cannot publish " + line);
    }
    participant->delete_contained_entities();
    factory->delete_participant(participant);
}
