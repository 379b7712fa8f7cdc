"""Many robots with one address, gateways that follow others, and robots and gateways that leave."""

import pytest

from harness import free_port, strict_json, wait_until
from harness.cable import ROBOT_ADDRESS, Cable
from harness.web import Web
from harness.webhook import Webhook
from robots.m20 import Fault

SAGGING = (Fault(0x8008, ("front_left_knee",)),)
# As in the unit: no capability, in a user namespace of its own.
SANDBOX = ["unshare", "--user", "setpriv", "--no-new-privs"]


def at_the_end_of(cable, robot):
    robot.host = ROBOT_ADDRESS
    with cable.far_end():
        robot.start()
    return robot


def through(cables):
    return {f"device {name}": {"interface": cable.interface} for name, cable in cables.items()}


@pytest.mark.own_network
def test_three_m20s_with_one_address_are_told_apart_by_interface(lab, mqtt, serve):
    cables = {name: Cable(f"dog-{name}") for name in "abc"}
    dogs = {name: lab.m20(start=False, tcp=name == "c") for name in cables}
    for gait, (name, dog) in enumerate(dogs.items(), 4097):
        dog.port = 30000
        dog.set(gait=gait)
        at_the_end_of(cables[name], dog)
    cables["a"].plug()
    cables["c"].plug()
    gateway = serve(through(cables), offline_after="2s", start=False, **dogs)
    gateway.wrapper = SANDBOX
    gateway.start()
    assert gateway.command("check").stderr == b""

    gateway.wait_log("through dog-b, UDP port 30000: there is no such interface")
    cables["b"].plug()
    for name, dog in dogs.items():
        mqtt.wait_state(name, gait_code=dog.model.gait)

    cables["a"].unplug()
    mqtt.wait_offline("a")
    dogs["a"].set(gait=12)
    cables["a"].plug()
    mqtt.wait_state("a", gait_code=12)
    for name in "bc":
        assert {state.json.get("gait_code") for state in mqtt.all(f"{name}/state")} <= {
            None,
            dogs[name].model.gait,
        }
    assert {state.json.get("gait_code") for state in mqtt.all("a/state")} <= {None, 4097, 12}


@pytest.mark.own_network
def test_robomasters_with_one_address_share_the_push_port(lab, mqtt, serve):
    cables = {name: Cable(f"tank-{name}") for name in "ab"}
    first = lab.robomaster(start=False)
    tanks = {"a": first, "b": lab.robomaster(first, start=False)}
    tanks["a"].set(lifted=True)
    for name, cable in cables.items():
        cable.plug()
        at_the_end_of(cable, tanks[name])
    serve(through(cables), **tanks)
    mqtt.wait_state("a", lifted=1)
    mqtt.wait_state("b", lifted=0)
    mqtt.wait_event("a", "alert_raised", name="lifted")
    assert {state.json.get("lifted") for state in mqtt.all("b/state")} <= {None, 0}


def test_the_follower_of_twenty_gateways_tells_once_of_one_that_is_cut_off(lab, mqtt, serve, line):
    hook = lab.enter_context(Webhook())
    web = Web(free_port())
    hub = serve(
        {
            "gateway": {"name": "hub", "follow": "yes", "silent_after": "2s", "incident_hold": "200ms"},
            "http": {"listen": web.port},
            "notify hook": hook.settings(),
        }
    )
    dogs = [lab.m20() for _ in range(20)]
    for number, dog in enumerate(dogs):
        dog.rate = 0.2
        own = {"name": f"on-{number}", "telemetry": "no", "state_interval": "2s"}
        way = {"url": line.url} if number == 7 else {}
        serve({"gateway": own, "mqtt": way}, **{f"dog-{number}": dog})

    def working():
        devices = strict_json(web.get("/api/devices").text.encode())
        return [
            d["device"] for d in devices if d["online"] and d.get("state", {}).get("activity") == "working"
        ]

    wait_until(lambda: len(working()) == 20, "twenty robots at work")
    assert web.metrics()['device_online{device="dog-7"}'] == 1

    line.refuse()
    opened = hook.wait(status="opened").json
    assert (opened["device"], [alert["name"] for alert in opened["alerts"]]) == ("dog-7", ["went_silent"])
    assert "latitude" in opened
    assert web.metrics()['device_online{device="dog-7"}'] == 0

    hub.restart()
    wait_until(lambda: len(working()) == 19, "the others to be back")
    done = hub.command("ack", "dog-7")
    assert done.returncode == 0, done.stderr
    line.heal()
    hook.wait(status="closed", incident=opened["incident"])
    assert [post.json["status"] for post in hook.taken()] == ["opened", "acknowledged", "closed"]
    assert {state.json["gateway"] for state in mqtt.all("dog-7/state")} == {"on-7"}
    assert not mqtt.events("dog-7", name="went_silent")

    def logged():
        entries = hub.command("log", "dog-7", "--kind", "alert", "--json").stdout.splitlines()
        return [entry["name"] for entry in map(strict_json, entries) if "end" in entry]

    assert wait_until(logged, "the alert to end in the logbook") == ["went_silent"]


def test_gateways_that_follow_each_other_publish_and_command_only_their_own(lab, mqtt, serve):
    dogs = {name: lab.m20() for name in ("east", "west")}
    gateways = {
        name: serve({"gateway": {"name": name, "follow": "yes"}}, **{f"{name}-dog": dog})
        for name, dog in dogs.items()
    }
    dogs["east"].set(faults=SAGGING)
    gateways["west"].wait_log("east-dog: alert raised")
    mqtt.publish("east-dog/command", {"command": "sit", "id": "1"})
    mqtt.wait("east-dog/command/result")
    dogs["east"].set(faults=())
    gateways["west"].wait_log("east-dog: alert cleared")
    mqtt.wait_event("east-dog", "alert_cleared")
    for gateway in gateways.values():
        gateway.stop()
        assert gateway.log.count("east-dog: alert raised") == 1
    mqtt.sync()
    assert len(mqtt.events("east-dog", event_type="alert_raised")) == 1
    assert len(mqtt.all("east-dog/command/result")) == 1
    assert {info.json["gateway"] for info in mqtt.all("east-dog/info")} == {"east"}


def test_two_gateways_that_publish_one_device_both_say_so(lab, serve):
    first = serve({"gateway": {"name": "first"}}, dog=lab.m20(), own=lab.m20())
    second = serve({"gateway": {"name": "second"}}, dog=lab.m20())
    first.wait_log("dog: gateway second publishes a device of this name too")
    second.wait_log("dog: gateway first publishes a device of this name too")
    assert "own: gateway" not in first.log


@pytest.mark.parametrize("way", ["reload", "restart", "crash"])
def test_a_removed_robots_alerts_clear(lab, mqtt, serve, way):
    dog = lab.m20()
    dog.set(faults=SAGGING)
    gateway = serve(dog=dog)
    mqtt.wait_latest("dog/incident", status="open")
    if way == "crash":
        mqtt.wait_latest("gateways/test/state", events_waiting=0)
        gateway.kill()
    gateway.configure({"device dog": None})
    {"reload": gateway.reload, "restart": gateway.restart, "crash": gateway.start}[way]()

    mqtt.wait_event("dog", "alert_cleared", code="0x8008")
    mqtt.wait_latest("dog/alerts", alerts=[])
    mqtt.wait_latest("dog/incident", status="closed")
    mqtt.wait_state("dog", alert_count=0)
    mqtt.wait_offline("dog")
    gateway.restart()
    assert strict_json(gateway.command("status", "--json").stdout)["devices"][0]["alert_severity"] == "none"
    assert len(mqtt.events("dog", event_type="alert_cleared")) == 1
