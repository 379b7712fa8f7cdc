"""Past a limit, input is refused and counted, and the other robots carry on."""

import contextlib
import json
import sqlite3

import pytest

from harness import wait_until
from harness.flood import Flood
from harness.store import store_size, stored_messages, wait_stored
from harness.story import Story, alert_events

MIB = 1 << 20


@pytest.mark.parametrize("kib", [64, 512])
def test_a_full_store_keeps_its_limit_and_the_newest_alerts_and_says_what_it_dropped(
    lab, mqtt, serve, story, kib
):
    line = lab.proxy()
    line.refuse()
    gateway = serve({"mqtt": {"url": line.url}, "gateway": {"store_limit": f"{kib}KiB"}}, dog=story.robot)
    for step in (story.begin, story.end) * 5:
        step(kib // 5)
        wait_stored(gateway.state_dir, **story.last)
        assert store_size(gateway.state_dir) <= kib << 10
    gateway.wait_log("the store is full")
    gateway.kill()
    story.robot.mute()
    gateway.start()
    line.heal()

    mqtt.wait("dog/event", **story.last)
    notice = mqtt.wait_event(gateway.topic, "events_dropped")
    got = alert_events(mqtt.events("dog"))
    assert got == story.expected[-len(got) :]
    # The robot's `online` was dropped as well.
    assert len(got) + notice["count"] == len(story.expected) + 1


def test_the_rows_of_a_large_fleet_do_not_crowd_out_alerts(lab, mqtt, serve, story):
    line = lab.proxy()
    line.refuse()
    gateway = serve({"mqtt": {"url": line.url}, "gateway": {"store_limit": "512KiB"}}, dog=story.robot)
    gateway.stop()
    with contextlib.closing(sqlite3.connect(gateway.state_dir / "state.db")) as database, database:
        rows = [(f"mower-{n}", json.dumps({"seen": ["battery_percent"] * 120})) for n in range(100)]
        database.executemany("INSERT INTO devices VALUES (?, ?)", rows)
    gateway.start()
    story.begin(100)
    wait_stored(gateway.state_dir, **story.last)
    line.heal()
    story.check(mqtt)


def test_routine_events_are_dropped_before_alerts(lab, mqtt, serve, story):
    line, dog = lab.proxy(), story.robot
    line.refuse()
    gateway = serve({"mqtt": {"url": line.url}, "gateway": {"store_limit": "128KiB"}}, dog=dog)
    story.begin(5)
    wait_stored(gateway.state_dir, **story.last)

    def flip(count):
        dog.set(asleep=count % 2 == 0)
        dog.send_report("basic")

    with Flood(flip, 500):
        gateway.wait_log("the store is full")
    line.heal()
    story.check(mqtt)
    mqtt.wait_event(gateway.topic, "events_dropped")


def test_the_store_shrinks_again_after_an_outage(lab, mqtt, serve, story):
    line = lab.proxy()
    line.refuse()
    gateway = serve({"mqtt": {"url": line.url}}, dog=story.robot)
    for step in (story.begin, story.end):
        step(400)
        wait_stored(gateway.state_dir, **story.last)
    line.heal()
    story.check(mqtt)
    gateway.stop()
    assert stored_messages(gateway.state_dir) == []
    assert store_size(gateway.state_dir) < 32 << 10


def test_no_more_robots_are_discovered_than_max_devices(lab, mqtt, serve_each_way, robots_broker):
    gateway = serve_each_way({"gateway": {"max_devices": 2}})
    mowers = [lab.mower(robots_broker, serial=f"LFIN000000000{i}", start=False) for i in range(3)]
    for mower in mowers:
        mower.rate = 10
        mower.start()
        if mower is not mowers[-1]:
            mqtt.wait_online(mower.name)
    gateway.wait_log("max_devices")
    mqtt.wait(f"{gateway.topic}/state", lambda message: message.json["refused_too_many_devices"], devices=2)
    mowers[0].set(battery=12)
    mqtt.wait_state(mowers[0].name, battery_percent=12)
    assert mqtt.all(f"{mowers[-1].name}/#") == []


def test_a_device_has_at_most_512_alerts(mqtt, serve_each_way, story):
    gateway = serve_each_way(dog=story.robot)
    story.begin(600)
    mqtt.wait_state("dog", alert_count=512)
    mqtt.wait(f"{gateway.topic}/state", lambda message: message.json["refused_too_many_alerts"])
    assert len(mqtt.wait_latest("dog/alerts", lambda message: message.json["alerts"]).json["alerts"]) == 512
    story.end(600)
    mqtt.wait("dog/event", event_type="alert_cleared", count=512)
    assert len(mqtt.events("dog", event_type="alert_raised")) == 512


def test_a_payload_may_have_1_mib_but_not_countless_values(lab, mqtt, serve_each_way, robots_broker):
    mower = lab.mower(robots_broker)
    mower.rate = 10
    gateway = serve_each_way(garden=mower)
    mqtt.wait_online("garden")

    def report(level, padding):
        return b'{"report_state_robot":{"battery_power":%d,"more":%s}}' % (level, padding)

    room = MIB - len(report(1, b'""'))
    mower.send_raw(report(1, b'"%s"' % (b"," * room)))
    mqtt.wait("garden/telemetry/+", battery_percent=1)
    for refused, padding in enumerate([b'"%s"' % (b"," * (room + 1)), b"[%s0]" % (b"0," * 500_000)], 1):
        mower.send_raw(report(2, padding))
        mqtt.wait_state(gateway.topic, refused_too_big=refused)
    assert mqtt.all("garden/telemetry/+", battery_percent=2) == []


def test_a_broker_that_stops_reading_costs_counted_telemetry_and_no_event(lab, serve_each_way, story):
    line, noisy = lab.proxy(), lab.m20()
    mqtt = lab.subscriber(topics=["dog/event", "gateways/#"])
    gateway = serve_each_way({"mqtt": {"url": line.url, "keepalive": "10min"}}, dog=story.robot, noisy=noisy)
    mqtt.wait_event("dog", "online")
    wait_until(lambda: noisy.listeners, "a heartbeat")
    line.stall()
    frame = noisy.wire.report("device", noisy.model)
    # In rounds that the socket's buffer holds, so that the gateway gets them however slow it is.
    marks = Story(noisy)
    for _ in range(100):
        for _ in range(20):
            noisy.send_raw(frame)
        marks.begin()
        wait_stored(gateway.state_dir, **marks.last)
    story.begin(3)
    wait_stored(gateway.state_dir, device="dog", **story.last)
    line.heal()
    story.check(mqtt)
    mqtt.wait(f"{gateway.topic}/state", lambda message: message.json["dropped"])


@pytest.mark.parametrize("transport", ["udp", "mqtt"])
def test_a_flood_from_one_robot_starves_nothing(lab, serve_each_way, robots_broker, story, transport):
    mower = lab.mower(robots_broker)
    mower.rate = 5
    if transport == "udp":
        noisy = lab.m20()
        payload = noisy.wire.report("device", noisy.model)
    else:
        noisy = lab.mower(robots_broker, serial="LFIN0000000009")
        payload = noisy.payload("report_state_robot")
    mqtt = lab.subscriber(topics=["dog/#", "garden/#"])
    gateway = serve_each_way(dog=story.robot, garden=mower, noisy=noisy, start=False)
    gateway.env["WATCHDOG_USEC"] = "1000000"
    gateway.start()
    mqtt.wait("garden/event", event_type="online")

    with Flood(lambda _: noisy.send_raw(payload), 10_000) as flood:
        wait_until(lambda: flood.count >= 5000, "the flood")
        beats, pings = len(story.robot.heartbeats), len(gateway.notify.values("WATCHDOG"))
        story.begin()
        mower.set(stop_button=True, battery=33)
        story.robot.set(left_battery=33)
        mqtt.wait("dog/event", **story.last)
        mqtt.wait("dog/telemetry/device", left_battery_percent=33)
        mqtt.wait("garden/event", code="button_stop")
        mqtt.wait("garden/telemetry/+", battery_percent=33)
        wait_until(lambda: len(story.robot.heartbeats) >= beats + 2, "heartbeats")
        wait_until(lambda: len(gateway.notify.values("WATCHDOG")) >= pings + 2, "the watchdog")
