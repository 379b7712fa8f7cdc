"""SIGHUP changes what the file changed, and nothing else."""

import pytest

from harness import wait_until
from robots.m20.model import Fault


def reload(gateway, changes):
    count = gateway.log.count("reloaded ")
    gateway.configure(changes)
    gateway.reload()
    gateway.wait_log("reloaded ", count + 1)


def test_devices_come_change_and_go_while_another_is_not_disturbed(lab, mqtt, serve):
    steady, leaving, coming, moved = lab.m20(tcp=True), lab.m20(), lab.m20(), lab.m20()
    moved.set(left_battery=30, right_battery=30)
    gateway = serve(steady=steady, leaving=leaving, moving=lab.m20())
    for name in ["steady", "leaving", "moving"]:
        mqtt.wait_event(name, "online")
        mqtt.wait_online(name)
    since, [client] = mqtt.mark(), steady.listeners

    changes = {"device leaving": None, "device coming": coming.settings(), "device moving": moved.settings()}
    reload(gateway, changes)
    mqtt.wait_online("coming")
    mqtt.wait_offline("leaving")
    mqtt.wait_state("moving", battery_percent=30)
    wait_until(lambda: not leaving.listeners, "the heartbeats to stop")

    assert steady.listeners == [client]
    assert mqtt.all("steady/availability", since=since) == mqtt.all("steady/event", since=since) == []
    assert gateway.log.count("connected to the broker") == 1


def test_a_device_that_is_put_back_does_not_raise_its_alert_again(lab, mqtt, serve):
    dog = lab.m20()
    dog.set(faults=(Fault(0x8201),))
    gateway = serve(dog=dog)
    mqtt.wait_event("dog", "alert_raised")
    reload(gateway, {"device dog": None})
    mqtt.wait_offline("dog")
    reload(gateway, {"device dog": dog.settings()})
    mqtt.wait_online("dog")
    dog.set(faults=())
    mqtt.wait_event("dog", "alert_cleared")
    assert len(mqtt.events("dog", event_type="alert_raised")) == 1


def test_a_device_removed_after_a_crash_does_not_stay_online(lab, mqtt, serve):
    gateway = serve(dog=lab.m20())
    mqtt.wait_event("dog", "online")
    mqtt.wait_online("dog")
    gateway.kill()
    gateway.configure({"device dog": None})
    gateway.start()
    mqtt.wait_offline("dog")


def test_a_discovered_robot_gets_a_name(lab, mqtt, serve):
    mower = lab.mower()
    mower.rate = 10
    gateway = serve({"novabot": {}})
    mqtt.wait_online(mower.name)
    reload(gateway, {"device garden": mower.settings()})
    mqtt.wait_online("garden")
    mqtt.wait_offline(mower.name)


def test_rules_come_and_go_for_every_make(lab, mqtt, serve):
    mower = lab.mower()
    mower.rate = 10
    gateway = serve(dog=lab.m20(), mower=mower)
    rule = {"when": "battery_percent > 50", "severity": "info", "message": "Ready for work."}
    reload(gateway, {"alert well-charged": rule})
    for name in ["dog", "mower"]:
        mqtt.wait_event(name, "alert_raised", code="well-charged", severity="info", message="Ready for work.")
    reload(gateway, {"alert well-charged": None})
    for name in ["dog", "mower"]:
        mqtt.wait_event(name, "alert_cleared", code="well-charged")


def test_the_broker_changes(lab, mqtt, serve):
    other = lab.new_broker()
    on_other = lab.subscriber(broker=other)
    gateway = serve(dog=lab.m20())
    mqtt.wait_online("dog")
    reload(gateway, {"mqtt": {"url": other.url}})
    on_other.wait_online("dog")
    on_other.wait_online(gateway.topic)
    mqtt.wait_offline(gateway.topic)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"gateway": {"telemetry": "no", "state_intervall": "1s"}}, 'did you mean "state_interval"'),
        ({"gateway": {"telemetry": "no"}, "mqtt": {"prefix": "other"}}, "[mqtt] prefix needs a restart"),
    ],
)
def test_a_bad_file_changes_nothing(lab, mqtt, serve, changes, words):
    gateway = serve(dog=lab.m20())
    mqtt.wait_online("dog")
    gateway.configure({**changes, "device dog": None})
    written = gateway.config_path.read_bytes()
    gateway.reload()
    gateway.wait_log("the old settings stay")
    assert words in gateway.log

    mqtt.wait("dog/telemetry/motion", since=mqtt.mark(), count=10)
    wait_until(lambda: len(gateway.notify.values("READY")) == 2, "READY=1 after the reload")
    assert "reload failed" in gateway.notify.values("STATUS")[-1]
    assert gateway.config_path.read_bytes() == written


def test_a_missing_file_changes_nothing(lab, mqtt, serve):
    gateway = serve(dog=lab.m20())
    gateway.config_path.unlink()
    gateway.reload()
    gateway.wait_log("the old settings stay")
    mqtt.wait("dog/telemetry/motion", since=mqtt.mark(), count=3)
