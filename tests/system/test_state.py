"""The state is true: what goes in, when it is sent, and when a value leaves."""

import json
import time

import pytest

from harness import wait_until
from robots.m20.wire import frame


def test_a_lost_fix_takes_the_position_out_of_the_retained_state(lab, mqtt, serve):
    dog, mower = lab.m20(), lab.mower()
    mower.rate = 10
    serve(dog=dog, mower=mower)
    for name, robot in [("dog", dog), ("mower", mower)]:
        mqtt.wait_state(name, gps_fix=1, latitude=47.1234, longitude=-30.7654)
        robot.set(gps_fix=False)
        mqtt.wait_state(name, gps_fix=0)
        assert mqtt.retained()[f"{name}/state"].has(latitude=None, longitude=None, altitude_m=None)


def test_a_pulled_battery_leaves_the_state(lab, mqtt, serve):
    dog = lab.m20()
    serve(dog=dog)
    mqtt.wait_state("dog", battery_count=2, left_battery_percent=80, battery_percent=82)
    dog.set(left_battery=None)
    state = mqtt.wait_state("dog", battery_count=1, battery_percent=84)
    assert [name for name in state if name.startswith("left_battery")] == []


def test_the_fields_of_a_report_that_stops_leave_while_the_others_stay(lab, mqtt, serve):
    dog = lab.m20()
    serve(dog=dog, offline_after="3s")
    mqtt.wait_state("dog", localized=1, x_m=0)
    dog.mute("navigation")
    mqtt.wait_state("dog", localized=None, x_m=None, battery_percent=82, activity="working")
    dog.unmute()
    mqtt.wait_state("dog", localized=1, x_m=0)


@pytest.mark.parametrize(
    ("xml", "number"),
    [(False, "1e999"), (False, "-1e999"), (False, "1.7e308"), (True, "nan"), (True, "-inf"), (True, "1e999")],
)
def test_a_number_that_is_not_finite_is_left_out(lab, mqtt, serve, xml, number):
    dog = lab.m20(xml=xml)
    serve(dog=dog)
    mqtt.wait_state("dog", speed_mps=pytest.approx(0.07, abs=0.015))
    dog.mute("motion")
    body = dog.wire.message((1002, 4), {"MotionStatus": {"Roll": 7777, "Height": 0.25}})[16:]
    dog.send_raw(frame(body.replace(b"7777", number.encode()), xml=xml))

    assert "roll_deg" not in mqtt.wait_state("dog", body_height_m=0.25)
    assert "roll_deg" not in mqtt.wait("dog/telemetry/motion", body_height_m=0.25).json


def test_a_robots_text_stays_text(lab, mqtt, serve):
    dog = lab.m20()
    dog.mute("navigation")
    serve(dog=dog)
    mqtt.wait_online("dog")
    name = '"}\\ é'.encode() + b"\xff" + "ü".encode() * 200
    quoted = json.dumps(name.decode("latin-1"), ensure_ascii=False).encode("latin-1")
    dog.send_raw(frame(b'{"PatrolDevice":{"Items":{"NavStatus":{"Status":3,"Name":%s}}}}' % quoted))

    task = mqtt.wait_state("dog", navigation_state="navigating")["navigation_task"]
    assert task.startswith('"}\\ é\ufffdü')
    assert task.endswith("ü")
    assert len(task.encode()) in (254, 255)


def test_a_steady_stream_gives_one_state_for_each_interval_and_the_last_value(lab, mqtt, serve):
    dog = lab.m20()
    dog.set(speed_mps=1, exact_speed=True)
    serve({"gateway": {"state_interval": "1s"}}, dog=dog)
    mqtt.wait_state("dog", activity="working", battery_percent=82, speed_mps=1, localized=1)
    began, since = time.monotonic(), mqtt.mark()

    def speed_up():
        dog.set(speed_mps=round(dog.model.speed_mps + 0.01, 2))
        return len(mqtt.all("dog/state", since=since)) >= 4

    wait_until(speed_up, "states in the middle of the stream")
    mqtt.wait_state("dog", speed_mps=dog.model.speed_mps)
    assert len(mqtt.all("dog/state", since=since)) <= time.monotonic() - began + 2


def test_words_and_flags_do_not_wait_for_the_interval_but_numbers_do(lab, mqtt, serve):
    dog = lab.m20()
    serve({"gateway": {"state_interval": "10min"}}, dog=dog)
    mqtt.wait_state("dog", activity="working", front_light_on=0, localized=1)
    dog.set(asleep=True)
    mqtt.wait_state("dog", activity="sleeping")

    dog.set(left_battery=60)
    mqtt.wait("dog/telemetry/device", left_battery_percent=60, count=2)
    assert mqtt.latest("dog/state").has(left_battery_percent=80)
    dog.set(front_light=True)
    mqtt.wait_state("dog", front_light_on=1, left_battery_percent=60)
