"""RoboMasters, from their sockets to the broker."""

import pytest

from harness import wait_until

BOTH_BUILDS = pytest.mark.parametrize("newer", [False, True], ids=["older", "newer"])
HANDSHAKE = [
    "command",
    "version",
    "chassis push position on pfreq 1 attitude on afreq 1 status on sfreq 5",
    "gimbal push attitude on afreq 1",
    "armor event hit on",
    "sound event applause on",
]
POLLS = {"robot battery ?", "chassis speed ?"}


def watch(lab, **robots):
    devices = {f"device {name}": robot.settings() for name, robot in robots.items()}
    return lab.gateway({"gateway": {"state_interval": "100ms", "alert_hold": "100ms"}, **devices})


@BOTH_BUILDS
def test_pushes_polls_and_events_reach_the_broker(lab, mqtt, newer):
    robot = lab.robomaster(newer=newer)
    robot.model.pose.y = 1.5
    watch(lab, ep=robot)
    mqtt.wait_state(
        "ep",
        device_type="robomaster",
        activity="idle",
        battery_percent=92,
        y_m=1.5,
        gimbal_yaw_deg=20,
        sdk_version="00.00.00.60",
    )

    robot.set(drive_mps=0.6)
    mqtt.wait_state("ep", activity="working", speed_mps=0.6)
    robot.set(rolled_over=True)
    mqtt.wait_event("ep", "alert_raised", code="roll_over", name="overturned", severity="error")
    robot.set(rolled_over=False)
    mqtt.wait_event("ep", "alert_cleared", code="roll_over")

    # Equal happenings are each published, and none stays.
    robot.send_event(robot.wire.hit(2, 0) * 2 + robot.wire.applause(3))
    mqtt.wait("ep/telemetry/applause", clap_count=3)
    assert len(mqtt.all("ep/telemetry/armor_hit", armor="front", hit_type="gel_bead")) == 2
    mqtt.wait_event("ep", "applause", clap_count=3)
    assert len(mqtt.events("ep", event_type="armor_hit", armor="front")) == 2
    robot.set(lifted=True)
    assert not {"armor", "armor_code", "hit_type", "clap_count"} & mqtt.wait_state("ep", lifted=1).keys()

    assert robot.commands[: len(HANDSHAKE)] == HANDSHAKE
    assert set(robot.commands) == POLLS.union(HANDSHAKE)


@BOTH_BUILDS
def test_a_missing_part_and_a_failed_query_stop_nothing(lab, mqtt, newer):
    robot = lab.robomaster(newer=newer)
    robot.failing = {"gimbal", "robot"}
    watch(lab, ep=robot)
    mqtt.wait("ep/telemetry/chassis_speed", count=2)
    mqtt.wait_state("ep", activity="idle", speed_mps=0, gimbal_yaw_deg=None, battery_percent=None)
    assert robot.commands.count("command") == 1


def test_robots_share_the_push_port_and_a_stranger_is_left_alone(lab, mqtt):
    red = lab.robomaster(host="127.0.0.2")
    blue = lab.robomaster(host="127.0.0.3", like=red, newer=False)
    stranger = lab.robomaster(host="127.0.0.4", like=red)
    red.model.pose.x, blue.model.pose.x = 1, 2
    watch(lab, red=red, blue=blue)
    mqtt.wait_state("red", x_m=1)
    mqtt.wait_state("blue", x_m=2)

    stranger.push(b"robot ip 127.0.0.4")
    stranger.push(b"chassis push position 9 9;")
    blue.set(lifted=True)
    mqtt.wait_event("blue", "alert_raised", name="lifted")
    mqtt.wait("red/telemetry/chassis_position", since=mqtt.mark())

    assert {message.json["x_m"] for message in mqtt.all("red/telemetry/chassis_position")} == {1}
    assert {message.json["x_m"] for message in mqtt.all("blue/telemetry/chassis_position")} == {2}
    assert not mqtt.events("red", event_type="alert_raised")
    assert stranger.connection_count == 0


def test_a_robot_that_comes_back_is_set_up_again_despite_half_a_command(lab, mqtt):
    robot = lab.robomaster()
    watch(lab, ep=robot)
    mqtt.wait_state("ep", battery_percent=92)

    robot.stop()
    mqtt.wait_offline("ep")
    robot.commands.clear()
    robot.unread = b"chassis spe"
    robot.set(battery=None)
    robot.start()
    mqtt.wait_online("ep")
    mqtt.wait_state("ep", activity="idle", battery_percent=None)
    wait_until(lambda: "robot battery ?" in robot.commands, "the polls to start")
    assert robot.commands[: 1 + len(HANDSHAKE)] == ["chassis specommand", *HANDSHAKE]


def test_check_warns_that_connecting_stops_the_robot(lab):
    robot = lab.robomaster()
    checked = lab.gateway({"device ep": robot.settings()}, start=False).command("check")
    assert checked.returncode == 0
    assert b"SDK mode, which stops the robot" in checked.stdout + checked.stderr
    assert robot.connection_count == 0
