"""ROS 2 robots, from their DDS writers to the broker."""

import subprocess
from pathlib import Path

import pytest

from harness import free_port, wait_until
from harness.network import ip
from harness.web import Web
from robots.ros.cyberdog import CHARGING, DOUBLE_TAP, LONG_PRESS, SINGLE_TAP

pytestmark = pytest.mark.own_network
BOTH_DDS = pytest.mark.parametrize("dds", ["cyclone", "fastdds"])


def threads(gateway):
    names = subprocess.run(
        ["sh", "-c", f"cat /proc/{gateway.pid}/task/*/comm"], capture_output=True, text=True
    )
    return set(names.stdout.split())


def has_cyclone(gateway):
    return "libddsc" in Path(f"/proc/{gateway.pid}/maps").read_text()


def add_cable(name, address):
    """Both of its ends are in our namespace."""
    ip("link", "add", "name", name, "type", "veth", "peer", "name", "far-end")
    ip("address", "add", address, "dev", name)
    ip("link", "set", "far-end", "up")
    ip("link", "set", name, "up")


def touch_until_heard(dog, mqtt):
    """A volatile reader gets nothing from before it was matched."""

    def heard():
        dog.publish("touch_status", SINGLE_TAP)
        return mqtt.all("dog/telemetry/touch")

    wait_until(heard, "a touch")


@BOTH_DDS
def test_an_m20_reaches_the_broker(lab, mqtt, serve, dds):
    dog = lab.m20_ros(dds=dds, points=5000)
    dog.model.pose.yaw = 1.5707963267948966
    gateway = serve(dog=dog)
    mqtt.wait_state(
        "dog",
        device_type="m20",
        activity="working",
        body_height_m=pytest.approx(0.57, abs=0.003),
        remaining_range_m=12000,
        yaw_deg=90,
        acceleration_z_mps2=pytest.approx(9.81, abs=0.04),
        battery_count=2,
        battery_percent=82,
        battery_voltage_v=80,
        battery_current_a=-3,
        motor_temperature_c=35,
        back_left_knee_driver_temperature_c=30,
        lidar_point_count=5000,
    )
    dog.set(motion_state=2, right_battery=None)
    mqtt.wait_state("dog", activity="emergency_stop", battery_count=1, battery_percent=80)
    assert "refused" not in gateway.log


def test_a_cyberdog_reaches_the_broker(lab, mqtt, serve):
    dog = lab.cyberdog()
    gateway = serve(dog=dog)
    mqtt.wait_state(
        "dog",
        device_type="cyberdog",
        activity="idle",
        feet_on_ground=4,
        battery_percent=88,
        battery_voltage_v=24.4,
        z_m=0.25,
        latitude=47.1234,
        longitude=-30.7654,
        wifi_signal_percent=74,
    )
    dog.set(warm_motor="back_left_knee", battery_faults=(15,))
    mqtt.wait_event("dog", "alert_raised", name="motor_temperature_high", component="back_left_knee")
    mqtt.wait_event("dog", "alert_raised", name="battery_fuse_blown", severity="critical")
    dog.set(warm_motor=None, battery_faults=(), switch_status=CHARGING)
    mqtt.wait_event("dog", "alert_cleared", count=2)
    mqtt.wait_state("dog", activity="charging")

    wait_until(lambda: dog.send_task("start") or mqtt.all("dog/telemetry/task"), "a task")
    mqtt.wait_state("dog", task_id="tour", task_state="running")
    assert "SECRET" not in gateway.log + "".join(message.text for message in mqtt.messages)


def test_each_touch_is_an_event_and_no_part_of_the_state(lab, mqtt, serve):
    dog = lab.cyberdog()
    serve(dog=dog)
    touch_until_heard(dog, mqtt)
    for touch in [DOUBLE_TAP] * 5 + [LONG_PRESS]:
        dog.publish("touch_status", touch)
    mqtt.wait_event("dog", "touch", touch="long_press")
    assert len(mqtt.events("dog", touch="double_tap")) == 5
    dog.set(battery=50)
    mqtt.wait_state("dog", battery_percent=50, touch=None, touch_code=None)


def test_robots_in_several_domains_and_namespaces_share_a_rule_and_the_metrics(lab, mqtt, serve):
    robots = {
        "one": lab.cyberdog(namespace="one"),
        "two": lab.cyberdog(namespace="lab/two"),
        "far": lab.cyberdog(namespace="one", domain=232),
        "other-way": lab.cyberdog(namespace="three"),
        "lynx": lab.m20_ros(),
    }
    percents = dict(zip(robots, [11, 12, 13, 14, 15], strict=True))
    web = Web(free_port())
    sections = {
        "alert LOW": {"when": "battery_percent < 20"},
        "http": {"listen": f"127.0.0.1:{web.port}"},
        "device other-way": {"interface": "127.0.0.1", "peers": "localhost"},
    }
    serve(sections, **robots)
    for name, robot in robots.items():
        keys = ["left_battery", "right_battery"] if name == "lynx" else ["battery"]
        robot.set(**dict.fromkeys(keys, percents[name]))
    for name, percent in percents.items():
        mqtt.wait_event(name, "alert_raised", code="LOW")
        mqtt.wait_state(name, battery_percent=percent)
        assert {m.json["battery_percent"] for m in mqtt.all(f"{name}/telemetry/battery")} <= {82, 88, percent}

    metrics = web.metrics()
    for name, percent in percents.items():
        assert metrics[f'battery_ratio{{device="{name}"}}'] == percent / 100


def test_a_sample_of_another_layout_is_refused(lab, mqtt, serve):
    gateway = serve(dog=lab.m20_ros(wrong=["MOTION_INFO", "IMU"]))
    gateway.wait_log("the firmware may use another layout")
    mqtt.wait("dog/telemetry/joints", count=10)
    mqtt.wait_state("dog", motor_temperature_c=35, speed_mps=None, roll_deg=None)
    assert not mqtt.all("dog/telemetry/motion_info") and not mqtt.all("dog/telemetry/imu")


def test_a_cloud_past_the_limit_is_counted_and_any_other_such_sample_refused(lab, mqtt, serve):
    dog = lab.m20_ros(points=70_000, without=["IMU"])
    dog.mute("LIDAR/POINTS")
    gateway = serve(dog=dog)
    wait_until(lambda: dog.send_report("LIDAR/POINTS") or mqtt.all("dog/telemetry/lidar"), "a cloud")
    mqtt.wait_state("dog", lidar_point_count=70_000)

    dog.stop()
    dog.wrong = ["LIDAR/POINTS"]
    dog.start()
    wait_until(
        lambda: (
            dog.publish("LIDAR/POINTS", 1_100_000) or "/LIDAR/POINTS: it is larger than 1 MiB" in gateway.log
        ),
        "a refusal",
    )


def test_unmatched_topics_are_told_once_with_their_causes(lab, mqtt, serve):
    lynx = lab.m20_ros(without=["BATTERY_DATA", "JOINTS_DATA_10HZ"])
    gateway = serve({"device dog": {"namespace": "misspelt"}}, lynx=lynx, dog=lab.cyberdog())
    gateway.wait_log("no topic is matched, such as /misspelt/motion_status in DDS domain 42 on lo; check")
    gateway.wait_log("the topic /BATTERY_DATA is not matched, though others are")
    mqtt.wait("lynx/telemetry/motion_info", since=mqtt.mark(), count=50)
    assert gateway.log.count("/misspelt/") == gateway.log.count("/BATTERY_DATA") == 1
    assert "JOINTS_DATA" not in gateway.log


def test_a_robot_that_restarts_is_found_again(lab, mqtt, serve):
    dog = lab.cyberdog(start=False)
    serve(dog=dog, offline_after="1s")
    for _ in range(2):
        dog.start()
        mqtt.wait_online("dog")
        dog.stop()
        mqtt.wait_offline("dog")


def test_an_interface_is_waited_for_each_time(lab, mqtt):
    dog = lab.m20_ros(dds="fastdds", start=False)
    gateway = lab.gateway({"device dog": {"type": "m20-ros", "interface": "to-dog0"}})
    for times in (1, 2):
        gateway.wait_log("the network interface to-dog0 is missing", times)
        add_cable("to-dog0", f"192.0.2.{times}/24")
        dog.start()
        mqtt.wait("dog/telemetry/imu", since=mqtt.mark())
        ip("link", "delete", "to-dog0")
        dog.stop()
    assert "Cyclone" not in gateway.log


def test_with_no_keys_it_moves_to_an_interface_that_comes_after_the_start(lab, mqtt):
    dog = lab.m20_ros(dds="fastdds", start=False)
    gateway = lab.gateway({"device dog": {"type": "m20-ros"}, "gateway": {"log_level": "debug"}})
    gateway.wait_log('Cyclone DDS: selected interface "lo"')
    add_cable("eth0", "192.0.2.1/24")
    groups = ["ip", "maddress", "show", "dev", "eth0"]
    wait_until(lambda: b"239.255.0.1" in subprocess.check_output(groups), "discovery on eth0")
    dog.start()
    mqtt.wait_state("dog", battery_percent=82)


def test_dds_costs_nothing_until_a_reload_brings_a_robot_and_reloads_spare_the_others(lab, mqtt, serve):
    one, two = lab.cyberdog(namespace="one"), lab.cyberdog(namespace="two")
    gateway = serve()
    mqtt.wait_online(gateway.topic)
    assert not has_cyclone(gateway) and not {"dds", "recv"} & threads(gateway)

    def reload(changes):
        count = gateway.log.count("reloaded")
        gateway.configure(changes)
        gateway.reload()
        gateway.wait_log("reloaded", count + 1)

    reload({"device one": one.settings() | {"offline_after": "2min"}})
    mqtt.wait_online("one")
    assert has_cyclone(gateway) and "recv" in threads(gateway)
    for domain in (42, 43, 42, 44, 42):
        reload({"device two": two.settings() | {"domain": domain}})
    mqtt.wait("two/telemetry/motion", since=mqtt.mark())
    reload({"device two": None})
    mqtt.wait("one/telemetry/motion", since=mqtt.mark(), count=3)

    reload({"device one": None})
    wait_until(lambda: "recv" not in threads(gateway), "the end of Cyclone's threads")
    # The stop comes while it is starting again.
    reload({"device one": one.settings()})


def test_a_flood_on_one_topic_starves_no_other(lab, mqtt, serve):
    dog = lab.cyberdog()
    serve(dog=dog)
    touch_until_heard(dog, mqtt)
    for count in range(20_000):
        dog.send_report("odom_out")
        if count % 4000 == 0:
            dog.publish("touch_status", LONG_PRESS)
    dog.set(battery=40)
    mqtt.wait_event("dog", "touch", touch="long_press", count=5)
    mqtt.wait_state("dog", battery_percent=40)
