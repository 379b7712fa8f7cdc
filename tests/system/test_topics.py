"""Each topic: its retain flag, its QoS and its payload."""

import re
import time
from datetime import datetime

import pytest

from harness import robot2mqtt, wait_until
from robots.m20.model import HOT_KNEE


def seconds(text):
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", text)
    return datetime.fromisoformat(text.replace("Z", "+00:00")).timestamp()


def test_each_topic_has_its_retain_flag_and_qos(lab, mqtt, serve):
    serve(dog=lab.m20())
    promised = {
        "gateways/test/availability": (True, 1),
        "gateways/test/state": (True, 0),
        "dog/availability": (True, 1),
        "dog/state": (True, 0),
        "dog/info": (True, 1),
        "dog/alerts": (True, 1),
        "dog/incident": (True, 1),
        "dog/event": (False, 1),
        "dog/telemetry/basic": (False, 0),
    }
    for topic, flags in promised.items():
        mqtt.wait(topic)
        assert {(message.retain, message.qos) for message in mqtt.all(topic)} == {flags}, topic
    assert set(mqtt.retained()) == {topic for topic, (retain, _) in promised.items() if retain}


def test_state_merges_the_reports(lab, mqtt, serve):
    serve(dog=lab.m20())
    state = mqtt.wait_state(
        "dog", activity="working", battery_percent=82, speed_mps=pytest.approx(0.07, abs=0.015), localized=1
    )

    assert (state["device"], state["device_type"], state["gateway"]) == ("dog", "m20", "test")
    assert (state["alert_count"], state["alert_severity"]) == (0, "none")
    assert not state.keys() & {"alert_name", "alert_message"}
    assert {type(value) for value in state.values()} == {int, float, str}


def test_time_is_the_gateways_in_utc_and_not_the_robots(lab, mqtt, serve):
    gateway = serve(dog=lab.m20(), start=False)
    gateway.env["TZ"] = "XYZ-9"
    before = time.time()
    gateway.start()
    for topic in ["dog/state", "dog/telemetry/basic", "dog/alerts", "dog/event", "gateways/test/state"]:
        stamp = seconds(mqtt.wait(topic).json["time"])
        assert before - 1 <= stamp <= time.time() + 1, topic


def test_telemetry_carries_every_report_in_order_with_only_its_own_fields(lab, mqtt, serve):
    dog = lab.m20()
    dog.mute("motion")
    serve(dog=dog)
    mqtt.wait_state("dog", battery_percent=82)
    for speed in range(20):
        dog.set(speed_mps=speed, exact_speed=True)
        dog.send_report("motion")

    last = mqtt.wait("dog/telemetry/motion", speed_mps=19)
    assert [message.json["speed_mps"] for message in mqtt.all("dog/telemetry/motion")] == list(range(20))
    assert last.has(device="dog", device_type="m20", report="motion", battery_percent=None)


def test_telemetry_can_be_turned_off(lab, mqtt, serve):
    serve({"gateway": {"telemetry": "no"}}, dog=lab.m20())
    mqtt.wait_state("dog", battery_percent=82, speed_mps=pytest.approx(0.07, abs=0.015))
    assert mqtt.all("dog/telemetry/#") == []


def test_info_tells_type_model_serial_and_units(lab, mqtt, serve):
    serve(dog=lab.m20(wide=True))
    info = mqtt.wait_latest(
        "dog/info", lambda message: "battery_percent" in message.json["units"], model="CA9C"
    )
    assert info.has(device_type="m20", serial="CM00000001", commands=[])
    assert info.json["units"]["battery_percent"] == "%"


def test_gateway_state_tells_version_devices_and_counts(lab, mqtt, serve):
    serve(dog=lab.m20(), absent=lab.m20(start=False))
    state = mqtt.wait("gateways/test/state", lambda message: message.json["received"] > 5, devices_online=1)
    assert state.has(devices=2, refused=0, dropped=0)
    assert state.json["version"] == robot2mqtt("--version").stdout.split()[1].decode()
    assert 0 <= state.json["uptime_s"] < 600
    mqtt.wait_state("gateways/test", events_waiting=0)


def test_prefix_and_gateway_name_move_the_topics(lab, serve):
    everything = lab.subscriber("")
    serve({"mqtt": {"prefix": "farm/robots"}, "gateway": {"name": "shed"}}, dog=lab.m20())
    everything.wait_online("farm/robots/gateways/shed")
    everything.wait_state("farm/robots/dog", gateway="shed")
    assert everything.all("robot2mqtt/#") == []


def test_an_alert_shows_in_event_alerts_and_state(lab, mqtt, serve):
    dog = lab.m20()
    serve(dog=dog)
    dog.set(faults=(HOT_KNEE,))

    event = mqtt.wait_event("dog", "alert_raised", device="dog")
    alert = {key: event[key] for key in ("code", "name", "severity", "component", "message")}
    assert list(alert.values())[:4] == ["0x8002", "motor_overtemperature", "error", "front_right_knee"]
    [active] = mqtt.wait_latest("dog/alerts", lambda message: message.json["alerts"], device="dog").json[
        "alerts"
    ]
    assert active == alert | {"since": active["since"]}
    assert seconds(active["since"]) == pytest.approx(seconds(event["time"]), rel=0, abs=1)
    mqtt.wait_state(
        "dog", alert_count=1, alert_severity="error", alert_name=alert["name"], alert_message=alert["message"]
    )

    dog.set(faults=())
    assert mqtt.wait_event("dog", "alert_cleared", **alert)["id"] != event["id"]
    mqtt.wait_latest("dog/alerts", alerts=[])
    mqtt.wait_state("dog", alert_count=0, alert_severity="none", alert_name=None, alert_message=None)


def test_a_change_of_activity_is_an_event(lab, mqtt, serve):
    dog = lab.m20()
    serve(dog=dog)
    mqtt.wait_state("dog", activity="working")
    dog.set(hard_stop=True)
    assert mqtt.wait_event("dog", "activity_changed", to="emergency_stop")["from"] == "working"


def test_history_and_commands_are_off_unless_asked_for(lab, mqtt, serve):
    dog, proxy = lab.m20(), lab.proxy()
    serve({"mqtt": {"url": proxy.url}}, dog=dog)
    mqtt.wait_online("dog")
    mqtt.publish("dog/command", "sit")
    proxy.refuse()
    heard = len(dog.heartbeats)
    wait_until(lambda: len(dog.heartbeats) > heard + 2, "a second of outage")
    proxy.heal()
    dog.set(asleep=True)

    mqtt.wait_state("dog", activity="sleeping")
    assert mqtt.all("dog/history") == []
    dog.stop()
    assert dog.received == dog.heartbeats
