"""States that the broker missed come later on <device>/history."""

import pytest

from harness import wait_until
from harness.store import store_size, stored_messages, wait_stored
from harness.story import Story


@pytest.fixture
def dog(lab):
    dog = lab.m20()
    dog.rate = 5
    return dog


def levels(mqtt):
    return list(
        dict.fromkeys(message.json.get("left_battery_percent") for message in mqtt.all("dog/history"))
    )


def test_states_of_an_outage_come_in_order_with_their_own_times(mqtt, serve_each_way, dog, line):
    gateway = serve_each_way({"mqtt": {"url": line.url}, "gateway": {"history": "yes"}}, dog=dog)
    mqtt.wait_state("dog", left_battery_percent=80)
    dog.set(left_battery=79)
    mqtt.wait("dog/state", left_battery_percent=79, count=5)
    line.refuse()
    for level in (50, 40):
        dog.set(left_battery=level)
        stored = wait_stored(gateway.state_dir, left_battery_percent=level)
    gateway.restart()
    line.heal()

    late = mqtt.wait("dog/history", time=stored["time"], left_battery_percent=40)
    assert (late.qos, late.retain) == (1, False)
    assert [level for level in levels(mqtt) if level in (80, 50, 40)] == [50, 40]
    times = [message.json["time"] for message in mqtt.all("dog/history")]
    assert times == sorted(times)


def test_states_that_went_into_a_dead_line_are_history_too(mqtt, serve_each_way, dog, line):
    settings = {"history": "yes", "telemetry": "no"}
    serve_each_way({"mqtt": {"url": line.url, "keepalive": "10min"}, "gateway": settings}, dog=dog)
    mqtt.wait_state("dog", left_battery_percent=80)
    # By the third probe the gateway has finished subscribing, which would hold up its states.
    mqtt.wait("gateways/test/probe", count=3)
    line.lose()
    for level in (50, 40, 30):
        dog.set(left_battery=level)
        field = b'"left_battery_percent":%d,' % level
        wait_until(lambda field=field: field in line.lost, "the state to be lost")
    line.refuse()
    line.heal()
    mqtt.wait("dog/history", left_battery_percent=30)
    assert levels(mqtt)[-3:] == [50, 40, 30]


def test_there_is_no_history_unless_it_is_asked_for(mqtt, serve, dog, line):
    line.refuse()
    story = Story(dog)
    gateway = serve({"mqtt": {"url": line.url}}, dog=dog)
    story.begin()
    wait_stored(gateway.state_dir, **story.last)
    line.heal()
    story.check(mqtt)
    mqtt.wait_state(gateway.topic, events_waiting=0, history_waiting=0)
    assert mqtt.all("dog/history") == mqtt.all(f"{gateway.topic}/probe") == []


def test_history_goes_first_and_holds_up_nothing_live(mqtt, serve, dog, line):
    line.refuse()
    story = Story(dog)
    settings = {"history": "yes", "state_interval": "0", "store_limit": "2MiB"}
    gateway = serve({"mqtt": {"url": line.url}, "gateway": settings}, dog=dog)
    story.begin(100)
    dog.rate = 20
    gateway.wait_log("oldest history is dropped")
    dog.rate = 1
    assert store_size(gateway.state_dir) <= 2 << 20
    story.end()
    wait_stored(gateway.state_dir, **story.last)
    newest = wait_until(
        lambda: [m["time"] for m in stored_messages(gateway.state_dir) if "id" not in m], "history"
    )[-1]

    line.heal()
    story.check(mqtt)
    last = mqtt.wait("dog/history", time=newest)
    assert mqtt.wait("dog/state").time < last.time
    assert mqtt.wait("dog/event", **story.last).time < last.time
    state = mqtt.wait_state(gateway.topic, history_waiting=0, events_dropped=0)
    assert state["history_dropped"] > 0


def test_history_that_waits_loses_a_field_that_is_hidden_meanwhile(mqtt, serve, dog, line):
    line.refuse()
    gateway = serve({"mqtt": {"url": line.url}, "gateway": {"history": "yes"}}, dog=dog)
    stored = wait_until(
        lambda: [state for state in stored_messages(gateway.state_dir) if "latitude" in state], "a position"
    )[0]
    gateway.configure({"device dog": {"hide": "latitude, longitude"}})
    gateway.reload()
    gateway.wait_log("reloaded")
    line.heal()
    del stored["latitude"], stored["longitude"]
    mqtt.wait("dog/history", lambda message: message.json == stored)
    mqtt.wait_state(gateway.topic, history_waiting=0)
    assert not any("latitude" in message.json for message in mqtt.all("dog/history"))
