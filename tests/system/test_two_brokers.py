"""With the robots on a broker of their own, trouble with one broker leaves the other alone."""

import pytest

from harness import wait_until
from harness.flood import Flood
from harness.store import wait_stored
from harness.story import Story


@pytest.fixture
def far(lab):
    return lab.new_broker()


@pytest.fixture
def mower(lab, far):
    mower = lab.mower(far)
    mower.rate = 10
    return mower


@pytest.mark.parametrize("trouble", ["refuse", "stall"])
@pytest.mark.parametrize("from_the_start", [True, False], ids=["from_the_start", "later"])
def test_trouble_with_the_robots_broker(lab, mqtt, serve, far, mower, trouble, from_the_start):
    story, line = Story(lab.m20()), lab.proxy(far.port)
    gateway = serve({"novabot": {"url": line.url, "keepalive": "1s"}}, dog=story.robot, start=False)
    if not from_the_start:
        gateway.start()
        mqtt.wait_online(mower.name)
    getattr(line, trouble)()
    if from_the_start:
        gateway.start()
    gateway.wait_log(f"the broker at {line.url}", count=2 - from_the_start)
    story.begin()
    story.check(mqtt)

    line.heal()
    mower.set(battery=44)
    mqtt.wait_state(mower.name, battery_percent=44)
    assert gateway.log.count(f"connected to the broker at {lab.broker.url}") == 1


@pytest.mark.parametrize("trouble", ["refuse", "stall"])
def test_robots_are_heard_during_trouble_with_the_main_broker(lab, mqtt, serve, far, mower, trouble):
    line = lab.proxy()
    gateway = serve({"mqtt": {"url": line.url, "keepalive": "2s"}, "novabot": {"url": far.url}})
    mqtt.wait_online(mower.name)
    getattr(line, trouble)()
    gateway.wait_log("lost the broker")
    for pressed, event_type in [(True, "alert_raised"), (False, "alert_cleared")]:
        mower.set(stop_button=pressed)
        wait_stored(gateway.state_dir, event_type=event_type)
    line.heal()
    mqtt.wait_event(mower.name, "alert_cleared")
    assert len(mqtt.events(mower.name, event_type="alert_raised")) == 1


def test_a_reload_adds_and_removes_the_second_broker(lab, mqtt, serve, far, mower):
    story, near = Story(lab.m20()), lab.mower(serial="LFIN0000000007")
    near.rate = 10
    gateway = serve({"mqtt": {"keepalive": "10min"}, "novabot": {}}, dog=story.robot)
    for level, (url, robot) in enumerate([(None, near), (far.url, mower)] * 2):
        story.begin(50)
        gateway.configure({"novabot": {"url": url}})
        gateway.reload()
        robot.set(battery=level)
        mqtt.wait_state(robot.name, battery_percent=level)
        story.check(mqtt)
    assert mqtt.retained()[f"{gateway.topic}/availability"].text == "online"


def test_removing_the_second_broker_while_both_are_down(lab, mqtt, serve):
    line, dead, mower = lab.proxy(), lab.proxy(), lab.mower()
    mower.rate = 10
    line.refuse()
    dead.refuse()
    gateway = serve({"mqtt": {"url": line.url}, "novabot": {"url": dead.url}})
    gateway.wait_log("cannot connect", count=2)
    gateway.configure({"novabot": {"url": None}})
    gateway.reload()
    gateway.wait_log("reloaded")
    line.heal()
    mqtt.wait_online(mower.name)


def test_stopping_in_a_flood_from_the_second_broker(mqtt, serve, far, mower):
    gateway = serve({"novabot": {"url": far.url}, "gateway": {"telemetry": "no"}}, start=False)
    payload = mower.payload("report_state_robot")
    with Flood(lambda _: mower.send_raw(payload), 5000):
        for _ in range(3):
            since = mqtt.mark()
            gateway.start()
            mqtt.wait(f"{mower.name}/state", since=since, count=3)
            gateway.stop()
    wait_until(lambda: mqtt.retained()[f"{gateway.topic}/availability"].text == "offline", "offline")
