"""Any ROS 2 robot. `rosbags` serializes the messages."""

import base64
import json

import pytest

from harness import robot2mqtt, strict_json, wait_until
from robots.ros import standard_messages as messages
from robots.ros.standard import Rover
from robots.ros.standard_messages import ERROR, OK, WARN


def test_a_large_array_loses_no_status():
    names = [f"/Robot/Sensors/{'very long ' * 8}/{number}" for number in range(100)]
    sample = messages.diagnostics(*((WARN, name, "x" * 300) for name in names))
    done = robot2mqtt("decode", "ros2", "--topic", "/diagnostics", stdin=sample)
    codes = {alert["code"] for line in done.stdout.splitlines() for alert in strict_json(line)["alerts"]}
    assert len(codes) == len(names)


def test_a_topic_setting_is_checked(lab):
    gateway = lab.gateway({"device rover": {"type": "ros2", "fix_topic": "gps fix"}}, start=False)
    assert b"fix_topic must be a ROS topic" in gateway.command("check").stderr


@pytest.mark.own_network
def test_a_rover_reaches_the_broker(lab, mqtt, serve):
    names = {"battery_state": "rover/battery_state", "fix": "rover/gps/fix", "odom": "rover/odom"}
    rover = lab.robot(Rover(names))
    topics = {"namespace": "rover", "fix_topic": "gps/fix", "diagnostics_topic": "/diagnostics"}
    gateway = serve({"device rover": topics}, rover=rover)
    mqtt.wait_state(
        "rover", battery_percent=75, battery_voltage_v=12.25, charging=0, latitude=47.1234, speed_mps=0.4
    )

    # The other node's arrays, which lack the name, do not clear it.
    rover.set(statuses={"lidar": (OK, "OK"), "motors": (ERROR, "Overheated")})
    mqtt.wait_event("rover", "alert_raised", code="motors", severity="error", message="motors: Overheated")
    rover.set(statuses={"lidar": (WARN, "Dirty")})
    mqtt.wait_event("rover", "alert_raised", code="lidar", name="diagnostic_warning")
    rover.set(statuses={"lidar": (OK, "OK")})
    mqtt.wait_event("rover", "alert_cleared", code="lidar")
    assert "alert cleared: diagnostic_error" not in gateway.log
    rover.set(statuses={"motors": (WARN, "Warm")})
    mqtt.wait_event("rover", "alert_cleared", code="motors", severity="error")
    mqtt.wait_event("rover", "alert_raised", code="motors", severity="warning")

    rover.set(percentage=103.88)
    wait_until(lambda: "battery_scale = 100" in gateway.log, "the advice on the scale")
    mqtt.wait_state("rover", battery_percent=None, battery_voltage_v=12.25)
    gateway.configure({"device rover": {"battery_scale": 100}})
    gateway.reload()
    mqtt.wait_state("rover", battery_percent=100)

    recording = lab.folder / "rover.jsonl"
    assert gateway.command("record", "--seconds", "3", recording).returncode == 0
    lines = [json.loads(line) for line in recording.read_text().splitlines()]
    assert not any(b"hunter2" in base64.b64decode(line.get("base64", "")) for line in lines)
    replayed = robot2mqtt("replay", recording).stdout
    assert all(
        part in replayed for part in (b'"latitude":47.1234', b'"battery_percent":100', b"motors: Warm")
    )
