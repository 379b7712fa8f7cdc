"""`robot2mqtt forget`."""

import shutil

import pytest

from robots.m20.model import HOT_KNEE


@pytest.fixture
def mqtt(lab):
    return lab.subscriber("")


def traces(mqtt, name):
    return [topic for topic in mqtt.retained() if f"/{name}/" in topic or f"_{name}/" in topic]


def wait_announced(mqtt, name):
    mqtt.wait_online(f"robot2mqtt/{name}")
    mqtt.wait(f"homeassistant/device/robot2mqtt_{name}/config")


@pytest.mark.parametrize("gateway_is", ["running", "reloaded", "stopped", "killed"])
def test_a_forgotten_robot_leaves_no_trace(lab, mqtt, serve, gateway_is):
    dog = lab.m20()
    dog.set(faults=(HOT_KNEE,))
    gateway = serve(dog=dog, dog2=lab.m20())
    wait_announced(mqtt, "dog")
    wait_announced(mqtt, "dog2")
    mqtt.wait_event("robot2mqtt/dog", "alert_raised")
    mqtt.publish("robot2mqtt/dog/note", "someone else's", retain=True)

    gateway.configure({"device dog": None})
    actions = {"reloaded": gateway.reload, "stopped": gateway.stop, "killed": gateway.kill}
    actions.get(gateway_is, gateway.check_running)()
    done = gateway.command("forget", "dog")
    assert done.returncode == 0, done.stderr
    assert traces(mqtt, "dog") == []
    assert len(traces(mqtt, "dog2")) == 6
    # Home Assistant warns of a second one.
    assert len([m for m in mqtt.all("homeassistant/device/robot2mqtt_dog/config") if not m.payload]) == 1
    if gateway.running:
        assert [m.text for m in mqtt.all("robot2mqtt/gateways/test/availability")] == ["online"]

    gateway.stop()
    since = mqtt.mark()
    gateway.start()
    mqtt.wait("homeassistant/device/robot2mqtt_dog2/config", since=since)
    assert traces(mqtt, "dog") == []

    # Its alert is forgotten too: back under its name, it raises the fault anew.
    gateway.configure({"device dog": dog.settings()})
    gateway.reload()
    mqtt.wait_event("robot2mqtt/dog", "alert_raised", since=since)


def test_it_reaches_a_gateway_whose_folder_was_deleted(lab, mqtt, serve):
    gateway = serve(dog=lab.m20(), cat=lab.m20())
    wait_announced(mqtt, "dog")
    shutil.rmtree(gateway.state_dir)
    mqtt.wait_event(f"robot2mqtt/{gateway.topic}", "store_repaired")
    gateway.configure({"device dog": None})
    done = gateway.command("forget", "dog")
    assert done.returncode == 0, done.stderr
    assert traces(mqtt, "dog") == []


def test_a_discovered_robot_is_not_brought_back_from_the_store(lab, mqtt, serve):
    mower, charger = lab.mower(), lab.charger()
    gateway = serve({"novabot": {"discover": "yes"}})
    wait_announced(mqtt, mower.name)
    mower.stop()
    assert gateway.command("forget", mower.name).returncode == 0
    gateway.kill()
    since = mqtt.mark()
    gateway.start()
    mqtt.wait(f"homeassistant/device/robot2mqtt_{charger.name}/config", since=since)
    assert traces(mqtt, mower.name) == []


def test_a_slow_broker_is_heard_out(lab, mqtt, serve):
    line = lab.proxy()
    gateway = serve({"mqtt": {"url": line.url}}, dog=lab.m20())
    wait_announced(mqtt, "dog")
    gateway.stop()
    gateway.configure({"device dog": None})
    # The discovery message alone then takes two seconds.
    line.trickle(len(mqtt.latest("homeassistant/device/robot2mqtt_dog/config").payload) // 2000)
    assert gateway.command("forget", "dog").returncode == 0
    assert traces(mqtt, "dog") == []


def test_a_robot_that_comes_straight_back_is_no_failure(lab, mqtt, serve):
    mower = lab.mower(start=False)
    mower.rate = 200
    mower.start()
    gateway = serve({"novabot": {"discover": "yes"}})
    for _ in range(3):
        mqtt.wait_latest(f"robot2mqtt/{mower.name}/availability", lambda message: message.text == "online")
        done = gateway.command("forget", mower.name)
        assert done.returncode == 0 and b"it will come back" in done.stderr, done.stderr


def test_what_waited_for_the_broker_does_not_bring_it_back(lab, mqtt, serve):
    line = lab.proxy()
    gateway = serve({"mqtt": {"url": line.url}}, dog=lab.m20(), cat=lab.m20())
    wait_announced(mqtt, "dog")
    line.refuse()
    mqtt.wait_offline("robot2mqtt/gateways/test")
    # This leaves a retained `offline` waiting in the store.
    gateway.configure({"device dog": None})
    gateway.reload()
    gateway.wait_log("reloaded")
    gateway.stop()

    line.heal()
    assert gateway.command("forget", "dog").returncode == 0
    since = mqtt.mark()
    gateway.start()
    mqtt.wait("homeassistant/device/robot2mqtt_cat/config", since=since)
    assert not mqtt.all("robot2mqtt/dog/#", since=since)


@pytest.mark.parametrize("running", [True, False])
def test_it_says_what_to_do_about_a_configured_or_unknown_name(lab, mqtt, serve, running):
    gateway = serve(dog=lab.m20())
    wait_announced(mqtt, "dog")
    if not running:
        gateway.stop()
    for name, status, words in [
        ("dog", 1, b"remove [device dog] from"),
        ("do", 1, b"knows a device do;"),
        ("#", 2, b"is no device name"),
        ("gateways", 2, b"is no device name"),
    ]:
        done = gateway.command("forget", name)
        assert (done.returncode, done.stdout) == (status, b"") and words in done.stderr
    assert len(traces(mqtt, "dog")) == 6
    assert not list(gateway.state_dir.glob("*.do"))


def test_without_the_broker_nothing_is_forgotten(lab, mqtt, serve):
    gateway = serve(dog=lab.m20())
    wait_announced(mqtt, "dog")
    gateway.stop()
    gateway.configure({"device dog": None})
    lab.broker.stop()
    done = gateway.command("forget", "dog")
    assert done.returncode == 1 and str(lab.broker.port).encode() in done.stderr
    # This broker comes back empty, so only the store can know the robot.
    lab.broker.start()
    assert gateway.command("forget", "dog").returncode == 0


def test_a_request_from_before_the_start_is_answered_unless_the_robot_is_configured(lab, mqtt, serve):
    gateway = serve(dog=lab.m20(), cat=lab.m20())
    wait_announced(mqtt, "dog")
    gateway.stop()
    gateway.configure({"device dog": None})
    for name in ("dog", "cat"):
        (gateway.state_dir / f"forget.{name}").touch()
    gateway.start()
    mqtt.wait_latest("robot2mqtt/dog/availability", lambda message: not message.payload)
    mqtt.wait_online("robot2mqtt/cat")
    assert not list(gateway.state_dir.glob("forget.*"))
