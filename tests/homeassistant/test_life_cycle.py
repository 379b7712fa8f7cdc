"""Restarts, and entities that must go."""

import itertools

import pytest

from harness import wait_until


@pytest.mark.parametrize("order", [*itertools.permutations(["home", "broker", "gateway"])], ids="-".join)
def test_all_comes_back_whatever_starts_first(home, lab, serve, order):
    name = "_".join(order)
    dog = lab.m20()
    # This broker keeps no retained message through a restart.
    parts = {"home": home, "gateway": serve(**{name: dog}), "broker": lab.broker}
    home.wait(f"device_tracker.{name}_location")
    before = {entity: entry["id"] for entity, entry in home.entities(name).items()}

    for part in parts.values():
        part.stop()
    dog.set(left_battery=40.0, right_battery=40.0)
    for part in order:
        parts[part].start()

    home.wait(f"sensor.{name}_battery_percent", "40")
    home.wait(f"binary_sensor.{name}_problem", "off")
    assert {entity: entry["id"] for entity, entry in home.entities(name).items()} == before


def test_the_broker_or_the_gateway_restarts_alone(home, lab, serve):
    dog = lab.m20()
    gateway = serve(alone=dog)
    for part, percent in [(lab.broker, 60), (gateway, 30)]:
        part.stop()
        home.wait("sensor.alone_battery_percent", "unavailable")
        dog.set(left_battery=percent, right_battery=percent)
        part.start()
        home.wait("sensor.alone_battery_percent", str(percent))


def test_home_assistant_restarts_and_finds_nothing_retained(home, lab, serve):
    serve(bare=lab.m20())
    home.wait("device_tracker.bare_location")
    home.stop()
    mqtt = lab.subscriber("")
    for topic in mqtt.retained():
        mqtt.publish(topic, b"", retain=True)
    home.start()
    home.wait("sensor.bare_battery_percent", "82")


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_a_hidden_field_and_a_forbidden_command_lose_their_entities(home, lab, serve, how):
    gateway = serve({"commands": "stand, sit"}, **{how: lab.m20()})
    doomed = {f"device_tracker.{how}_location", f"sensor.{how}_latitude", f"button.{how}_sit"}
    wait_until(lambda: doomed <= set(home.entities(how)), "the entities")
    before = set(home.entities(how))

    gateway.configure({f"device {how}": {"hide": "latitude", "commands": "stand"}})
    getattr(gateway, how)()
    wait_until(lambda: set(home.entities(how)) == before - doomed, "just these entities to go")
    home.wait(f"sensor.{how}_battery_percent", "82")


@pytest.mark.parametrize("name", ["running", "stopped"])
def test_forget_leaves_no_ghost(home, lab, serve, name):
    gateway = serve(**{name: lab.m20(), f"{name}-not": lab.m20()})
    home.wait(f"device_tracker.{name}_location")
    gateway.configure({f"device {name}": None})
    if name == "stopped":
        gateway.stop()
    assert gateway.command("forget", name).returncode == 0
    wait_until(lambda: not home.device(name) and not home.entities(name), "the device to go")

    gateway.stop()
    home.wait(f"sensor.{name}_not_battery_percent", "unavailable")
    gateway.start()
    home.wait(f"sensor.{name}_not_battery_percent", "82")
    assert not home.device(name)
