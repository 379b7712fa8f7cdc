"""What the other outputs and commands make of ROS 2 robots."""

import base64
import json

import pytest

from harness import robot2mqtt, wait_until
from harness.gateway import BINARY
from harness.process import Process
from robots.ros.cyberdog import LONG_PRESS

pytestmark = pytest.mark.own_network


def test_check_connect_hears_them_or_names_the_cause(lab, serve):
    dog = lab.cyberdog()
    gateway = serve(dog=dog, lynx=lab.m20_ros(), start=False)
    done = gateway.command("check", "--connect", "--wait", "30")
    assert done.returncode == 0
    assert b"dog: reports come (cyberdog)" in done.stdout and b"lynx: reports come (m20)" in done.stdout

    gateway.configure({"device dog": {"domain": 41}, "device lynx": {"interface": "absent0"}})
    done = gateway.command("check", "--connect", "--wait", "7")
    assert done.returncode == 1
    assert b"dog: no topic is matched" in done.stdout
    assert b"lynx: the network interface absent0 is missing" in done.stdout


def test_a_recording_holds_no_secret_and_replays(lab, serve):
    dog = lab.cyberdog()
    dog.set(warm_motor="back_left_knee")
    gateway = serve(dog=dog, lynx=lab.m20_ros(), start=False)
    out = lab.folder / "out.jsonl"
    out.touch()
    recorder = Process(lab.folder / "record")
    lab.callback(recorder.end)
    recorder.spawn([BINARY, "record", "-c", gateway.config_path, out])

    def has_all():
        dog.publish("touch_status", LONG_PRESS)
        text = out.read_text()
        return all(
            topic in text for topic in ("touch_status", "motion_status", "connector_state", "BATTERY_DATA")
        )

    wait_until(has_all, "each topic in the recording")
    assert recorder.end() == 0
    lines = [json.loads(line) for line in out.read_text().splitlines()]
    assert not any(b"SECRET" in base64.b64decode(line.get("base64", "")) for line in lines)
    replayed = robot2mqtt("replay", out).stdout
    for text in (b"long_press", b"motor_temperature_high", b"wifi_signal_percent", b"battery_count"):
        assert text in replayed


def test_home_assistant_gets_sensors_and_the_touch_as_an_event(lab, serve):
    mqtt = lab.subscriber("homeassistant/device")
    dog = lab.cyberdog()
    serve(dog=dog, lynx=lab.m20_ros())
    for name in ("dog", "lynx"):
        mqtt.wait(
            f"robot2mqtt_{name}/config", lambda message: "battery_percent" in message.json["components"]
        )

    def has_touch():
        dog.publish("touch_status", LONG_PRESS)
        components = mqtt.latest("robot2mqtt_dog/config").json["components"].values()
        return any(each["platform"] == "event" and "touch" in json.dumps(each) for each in components)

    wait_until(has_touch, "an event entity for the touch")
