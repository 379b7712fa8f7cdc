"""The link to an M20, and a day in its life."""

import itertools

import pytest

from harness import wait_until
from robots.m20 import Charge, Fault, MotionState
from robots.m20.model import HOT_KNEE


@pytest.mark.parametrize("wide", [False, True], ids=["classic", "wide"])
@pytest.mark.parametrize("xml", [False, True], ids=["json", "xml"])
@pytest.mark.parametrize("tcp", [False, True], ids=["udp", "tcp"])
def test_every_transport_format_and_dialect_gives_the_same_robot(lab, mqtt, serve, tcp, xml, wide):
    dog = lab.m20(tcp=tcp, xml=xml, wide=wide)
    dog.set(speed_mps=1.5, faults=(HOT_KNEE,))
    serve(dog=dog)

    mqtt.wait_state(
        "dog",
        activity="working",
        speed_mps=pytest.approx(1.5, abs=0.015),
        battery_percent=82,
        front_right_knee_motor_temperature_c=35,
        latitude=47.1234,
        navigation_state="navigating",
    )
    mqtt.wait_event("dog", "alert_raised", name="motor_overtemperature", component="front_right_knee")
    dog.set(faults=())
    mqtt.wait_event("dog", "alert_cleared", name="motor_overtemperature", component="front_right_knee")

    wait_until(lambda: len(dog.heartbeats) >= 3, "heartbeats")
    dog.stop()
    assert (dog.received, dog.junk) == (dog.heartbeats, [])
    assert {(request.wide, request.xml, bool(request.items)) for request in dog.received} == {
        (wide, xml, False)
    }
    ids = [request.message_id for request in dog.received[:3]]
    assert len(set(ids)) == 3
    assert mqtt.wait_state("gateways/test", devices_online=1)["refused"] == 0


def test_frames_split_anywhere_on_tcp_are_put_together(lab, mqtt, serve):
    dog = lab.m20(tcp=True)
    dog.mute()
    line = lab.proxy(dog.port)
    line.trickle(5)
    serve({"device dog": {"port": line.port}}, dog=dog)
    wait_until(lambda: dog.listeners, "a heartbeat")
    dog.send_raw(dog.wire.report("basic", dog.model) + dog.wire.report("navigation", dog.model))
    mqtt.wait_state("dog", activity="working", localized=1)


def test_two_robots_keep_their_own_states(lab, mqtt, serve):
    first, second = lab.m20(), lab.m20(tcp=True)
    second.set(charge=Charge.CHARGING, motion_state=MotionState.SITTING, left_battery=10, right_battery=20)
    serve(first=first, second=second)
    mqtt.wait_state("first", activity="working", battery_percent=82, charging=0)
    mqtt.wait_state("second", activity="charging", battery_percent=15, charging=1)


def test_a_fault_is_raised_once_for_each_part_however_often_it_is_repeated(lab, mqtt, serve):
    dog = lab.m20()
    dog.rate = 4
    low = Fault("battery_low", ("left_battery", "right_battery"))
    dog.set(faults=(low, HOT_KNEE))
    serve(dog=dog)
    mqtt.wait_state("dog", alert_count=3, alert_severity="error", alert_name="motor_overtemperature")
    mqtt.wait("dog/telemetry/basic", since=mqtt.mark(), count=5)
    dog.set(faults=(low,))
    mqtt.wait_state("dog", alert_count=2, alert_severity="warning", alert_name="battery_low")
    mqtt.wait_event("dog", "alert_cleared")

    raised = [event["component"] for event in mqtt.events("dog", event_type="alert_raised")]
    assert sorted(raised) == ["front_right_knee", "left_battery", "right_battery"]
    assert [event["component"] for event in mqtt.events("dog", event_type="alert_cleared")] == [
        HOT_KNEE.parts[0]
    ]


def test_a_fault_that_flickers_within_the_hold_stays_one_alert(lab, mqtt, serve):
    dog = lab.m20()
    serve({"gateway": {"alert_hold": "10min"}}, dog=dog)
    mqtt.wait_state("dog", activity="working")
    for faults in [(HOT_KNEE,), ()] * 3:
        dog.set(faults=faults)
        dog.send_report("errors")
    dog.set(asleep=True)

    mqtt.wait_event("dog", "activity_changed", to="sleeping")
    kinds = [event["event_type"] for event in mqtt.events("dog", code="0x8002")]
    assert kinds == ["alert_raised"]
    mqtt.wait_state("dog", activity="sleeping", alert_count=1)


def test_silence_clears_no_alert(lab, mqtt, serve):
    dog = lab.m20()
    dog.set(faults=(HOT_KNEE,))
    serve(dog=dog, offline_after="2s")
    mqtt.wait_state("dog", alert_count=1)
    since = mqtt.mark()
    dog.stop()
    mqtt.wait_event("dog", "offline", since=since)
    assert mqtt.events("dog", event_type="alert_cleared") == []
    assert len(mqtt.retained()["dog/alerts"].json["alerts"]) == 1


def test_a_patrol_day(lab, mqtt, serve):
    dog = lab.m20()
    serve(dog=dog)
    mqtt.wait_state("dog", activity="working")
    dog.rate, dog.speed = 3, 200
    mqtt.wait_event("dog", "alert_cleared", name="motor_overtemperature")
    mqtt.wait_event("dog", "activity_changed", to="charging")

    changes = mqtt.events("dog", event_type="activity_changed")
    assert [change["to"] for change in changes[:2]] == ["returning", "charging"]
    assert all(earlier["to"] == later["from"] for earlier, later in itertools.pairwise(changes))
