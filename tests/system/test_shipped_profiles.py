"""Yarbo, OpenMower and VDA 5050, from their simulators through the built program."""

import json
import re
from importlib.resources import files

import jsonschema
import pytest

from harness import robot2mqtt
from harness.gateway import ROOT
from robots.mqtt_robots import OpenMower, Vehicle, Yarbo

PROFILES = sorted((ROOT / "profiles").glob("*.conf"))


@pytest.mark.parametrize("path", PROFILES, ids=lambda path: path.stem)
def test_its_own_samples_pass(path):
    done = robot2mqtt("profile", "test", path)
    assert (done.returncode, done.stderr) == (0, b""), done.stdout
    assert f"The profile {path.stem} is valid, and its tests pass." in done.stdout.decode()
    assert (ROOT / f"docs/robots/{path.stem}.md").exists()


def test_the_samples_of_vda_5050_2_pass_its_schemas():
    samples, topic = [Vehicle(0).message("state")], ""
    text = (ROOT / "profiles/vda5050.conf").read_text()
    for key, value in re.findall(r"^(topic|payload) = (.*)", text, re.MULTILINE):
        if key == "topic":
            topic = value
        elif "/v2/" in topic:
            samples.append((topic, value))
    assert len(samples) > 8
    for topic, payload in samples:
        schema = files("vda5050") / f"validation/schemas/{topic.rpartition('/')[2]}.json"
        jsonschema.validate(json.loads(payload), json.loads(schema.read_text()))


def test_a_yarbo_on_its_own_broker(lab, mqtt, serve):
    broker = lab.new_broker()
    gateway = serve({"yarbo": {"url": broker.url}})
    robot = lab.robot(Yarbo(broker.port))
    robot.rate, name = 5, robot.serial.lower()
    robot.model.pose.x = 3
    mqtt.wait_state(name, activity="charging", battery_percent=80, x_m=3, yaw_deg=0, cpu_temperature_c=55.5)

    robot.set(task="work", battery=70)
    mqtt.wait_state(name, activity="working", battery_voltage_v=40, battery_current_a=-8, latitude=47.1234)
    robot.set(fault="tilt")
    mqtt.wait_event(name, "alert_raised", code="902", name="tilted", severity="error")
    mqtt.wait_state(name, activity="error", battery_voltage_v=40)
    robot.set(fault=None, stop_button=True)
    mqtt.wait_state(name, activity="emergency_stop", alert_name="stop_button_pressed", alert_count=1)
    robot.set(stop_button=False, task="charge", asleep=False)
    mqtt.wait_state(name, activity="charging", alert_count=0)
    robot.set(asleep=True)
    mqtt.wait_state(name, activity="sleeping")
    assert "refused" not in gateway.log


def test_an_openmower(lab, mqtt, serve):
    mower = lab.robot(OpenMower(lab.broker.port, "Front_Lawn"))
    gateway = serve(garden=mower)
    mqtt.wait_state("garden", activity="charging", battery_percent=80, battery_voltage_v=28)
    mower.set(task="work", stop_button=True)
    mqtt.wait_event("garden", "alert_raised", name="emergency_stop", x_m=0)
    assert gateway.command("check", "--connect").returncode == 0
    assert "refused" not in gateway.log


@pytest.mark.parametrize("version", [2, 3])
def test_a_vehicle(lab, mqtt, serve, version):
    retired = lab.robot(Vehicle(lab.broker.port, "retired", version))
    retired.stop()
    vehicle = lab.robot(Vehicle(lab.broker.port, version=version))
    # With this prefix, the gateway's own state has five levels too.
    mqtt = lab.subscriber("site/robots")
    gateway = serve({"mqtt": {"prefix": "site/robots"}, "vda5050": {}, "gateway": {"silent_after": "1s"}})
    mqtt.wait_online("agv-07")

    vehicle.set(task="work")
    mqtt.wait_state("agv-07", activity="working", battery_percent=80, speed_mps=0.4, x_m=0)
    vehicle.set(fault="liftJammed")
    mqtt.wait_event(
        "agv-07", "alert_raised", code="liftJammed", severity="error", message="The lift is jammed"
    )
    vehicle.set(fault=None)
    mqtt.wait_state("agv-07", activity="working", alert_count=0)
    vehicle.lose_power()
    mqtt.wait_offline("agv-07")
    mqtt.wait_event("agv-07", "alert_raised", name="went_silent")
    assert "retired" not in gateway.log and "refused" not in gateway.log
