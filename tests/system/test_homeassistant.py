"""Discovery on a real broker. tests/homeassistant/ shows what Home Assistant makes of it."""

import pytest

CONFIG = "homeassistant/device/robot2mqtt_dog/config"
GATEWAY_CONFIG = "homeassistant/device/robot2mqtt-gateway_test/config"


@pytest.fixture
def mqtt(lab):
    return lab.subscriber("")


def having(key):
    return lambda message: message.payload and "unique_id" in message.json["components"].get(key, {})


def is_empty(message):
    return not message.payload


def test_the_gateway_is_announced_and_then_its_robot(lab, mqtt, serve):
    serve(dog=lab.m20())
    robot = mqtt.wait(CONFIG, having("battery_percent"))
    gateway = mqtt.wait(GATEWAY_CONFIG)
    assert (robot.retain, robot.qos, gateway.retain) == (True, 1, True)
    assert gateway.time <= mqtt.wait(CONFIG).time
    assert [robot.json["device"]["via_device"]] == gateway.json["device"]["identifiers"]
    assert robot.json["availability_mode"] == "all"
    assert [each["topic"] for each in robot.json["availability"]] == [
        "robot2mqtt/gateways/test/availability",
        "robot2mqtt/dog/availability",
    ]


def test_home_assistants_birth_brings_all_again_but_events(lab, mqtt, serve):
    dog = lab.m20()
    serve(dog=dog)
    mqtt.wait(CONFIG, having("battery_percent"))
    mqtt.wait_event("robot2mqtt/dog", "online")
    since = mqtt.mark()
    mqtt.publish("homeassistant/status", "online")
    mqtt.wait(CONFIG, having("battery_percent"), since=since)
    mqtt.wait(GATEWAY_CONFIG, since=since)
    for topic in ("gateways/test/availability", "dog/availability", "dog/state", "dog/alerts"):
        assert mqtt.wait(f"robot2mqtt/{topic}", since=since).retain
    assert not mqtt.all("robot2mqtt/dog/event", since=since)


def test_a_robot_that_returns_to_the_configuration_loses_the_button_that_has_gone(lab, mqtt, serve):
    gateway = serve({"maintenance oil": {"every": "100h"}}, dog=lab.m20())
    components = mqtt.wait(CONFIG, lambda message: b"oil" in message.payload).json["components"]
    [button] = [key for key in components if "oil" in key]
    section = gateway.sections["device dog"]
    gateway.configure({"device dog": None})
    gateway.reload()
    gateway.wait_log("reloaded ")
    since = mqtt.mark()
    gateway.configure({"device dog": section, "maintenance oil": None})
    gateway.reload()
    assert mqtt.wait(CONFIG, since=since).json["components"][button] == {"platform": "button"}


def test_a_field_that_was_hidden_while_the_gateway_was_stopped_is_removed(lab, mqtt, serve):
    gateway = serve(dog=lab.m20())
    mqtt.wait(CONFIG, having("location"))
    gateway.stop()
    gateway.configure({"device dog": {"hide": "latitude"}})
    gateway.start()
    mqtt.wait(CONFIG, lambda message: message.json["components"].get("latitude") == {"platform": "sensor"})
    last = mqtt.wait_latest(CONFIG, lambda message: "latitude" not in message.json["components"])
    assert "location" not in last.json["components"] and "longitude" in last.json["components"]


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_another_discovery_prefix_leaves_nothing_under_the_old(lab, mqtt, serve, how):
    gateway = serve(dog=lab.m20())
    mqtt.wait(CONFIG, having("battery_percent"))
    gateway.configure({"homeassistant": {"prefix": "ha"}})
    getattr(gateway, how)()
    mqtt.wait("ha/device/robot2mqtt_dog/config", having("battery_percent"))
    mqtt.wait_latest(CONFIG, is_empty)
    mqtt.wait_latest(GATEWAY_CONFIG, is_empty)


def test_another_robot_under_the_same_name_keeps_none_of_the_old_entities(lab, mqtt, serve):
    gateway = serve(dog=lab.m20())
    mqtt.wait(CONFIG, having("battery_percent"))
    gateway.configure({"device dog": None})
    gateway.configure({"device dog": lab.mower().settings()})
    gateway.reload()
    mqtt.wait(CONFIG, is_empty)
    mqtt.wait_latest(CONFIG, having("mower"))
