"""What holds for the commands of every robot."""

import json
import random
import signal
import time
from datetime import datetime, timedelta, timezone

import pytest

from harness import free_port, wait_until
from harness.commander import Commander, expect
from harness.gateway import ROOT
from robots.novabot import Recharge, Work
from robots.obedience import Attitude

# What a RoboMaster is sent, beside questions, to keep its reports coming.
KEEPS_REPORTING = ("command", "chassis push", "gimbal push", "version", "armor event", "sound event")


@pytest.fixture
def dog(lab):
    dog = lab.m20()
    dog.rate = 4
    return dog


@pytest.fixture
def gateway(mqtt, serve, dog):
    gateway = serve({"device dog": {"commands": "sit, lights, mode, soft_stop"}}, dog=dog)
    wait_for_reports(mqtt)
    return gateway


@pytest.fixture
def user(mqtt, gateway):
    return Commander(mqtt, "dog")


def wait_for_reports(mqtt, count=1):
    since = mqtt.mark()
    for report in ["basic", "motion", "device"]:
        mqtt.wait(f"dog/telemetry/{report}", since=since, count=count)


def in_seconds(seconds):
    return (datetime.now(timezone(timedelta(hours=-5))) + timedelta(seconds=seconds)).isoformat()


def test_a_bare_word_gets_an_id_and_goes_to_the_log(mqtt, gateway, user):
    result = user.ask_raw("sit\n")
    assert set(result) == {"id", "command", "result", "reason"}
    assert (result["command"], result["result"]) == ("sit", "done")
    message = mqtt.latest("dog/command/result")
    assert (message.qos, message.retain) == (1, False)
    assert f'dog: command "sit" sent (id {result["id"]})' in gateway.log
    assert 'dog: command "sit" done' in gateway.log


def test_each_refusal_has_its_reason(dog, gateway, user):
    expect(user.ask("stand"), "refused", "not allowed")
    expect(user.ask("velocity", x=1), "refused", "unknown command")
    expect(user.ask("sit", force=True), "refused", '"force" is an unknown key')
    expect(user.ask("mode", mode="turbo"), "refused", "regular, navigation, assist")
    expect(user.ask("sit", expires=in_seconds(-1)), "refused", "expired")
    expect(user.ask_raw('{"command":"sit"'), "refused", "malformed")
    expect(user.ask_raw(b"sit" + b" " * 2**21), "refused", "longer than")
    expect(user.ask_raw(b"\x1b[2J\nerror: forged\xff"), "refused", "unknown command")
    assert "\x1b" not in gateway.log and "\nerror: forged" not in gateway.log
    assert dog.commands == []
    expect(user.ask("sit", expires=in_seconds(60)), "done")


@pytest.mark.parametrize("hide", ["x_m", "motion_state"])
def test_a_refusal_gives_the_value_in_its_way_unless_that_is_hidden(mqtt, serve, dog, hide):
    gateway = serve({"device dog": {"commands": "sit, gait", "hide": hide}}, dog=dog)
    user = Commander(mqtt, "dog")
    wait_for_reports(mqtt)
    expect(user.ask("sit"), "done")
    result = user.ask("gait", gait="stair")
    assert result["result"] == "refused"
    gateway.wait_log('"gait" refused')
    for text in (result["reason"], gateway.log):
        assert ("(motion_state is " in text) == (hide != "motion_state"), text


def test_an_offline_robot_gets_nothing_later(mqtt, serve, dog):
    serve({"device dog": {"commands": "lights"}}, dog=dog, offline_after="2s")
    user = Commander(mqtt, "dog")
    mqtt.wait_online("dog")
    dog.mute()
    mqtt.wait_offline("dog")
    expect(user.ask("lights", front=1, back=1), "refused", "offline")
    dog.unmute()
    wait_for_reports(mqtt, 4)
    assert dog.commands == []


def test_one_id_is_sent_once_even_after_a_restart(mqtt, dog, gateway, user):
    expect(user.ask("lights", front=1, id=7), "done")
    expect(user.ask("lights", front=0, id=7), "refused", "duplicate")
    gateway.kill()
    gateway.start()
    mqtt.sync()
    wait_for_reports(mqtt, 2)
    expect(user.ask("lights", front=0, id=7), "refused", "duplicate")
    assert len(dog.commands) == 1


def test_a_retained_command_is_never_run(mqtt, dog, gateway, user):
    sit = user.send("sit", retain=True)
    expect(user.result(sit), "refused", "retained")
    gateway.stop()
    since = mqtt.mark()
    gateway.start()
    expect(user.result(sit, since), "refused", "retained")

    wait_for_reports(mqtt)
    expect(user.ask("lights", front=1), "done")
    mqtt.publish("dog/command", b"", retain=True)
    expect(user.ask("lights", front=0), "done")
    assert [result["command"] for result in user.results] == ["sit", "sit", "lights", "lights"]
    assert [request.numbers for request in dog.commands] == [(1101, 2)] * 2


def test_a_command_published_while_the_gateway_is_away_is_lost(mqtt, dog, gateway, user):
    gateway.stop()
    user.send("sit")
    gateway.start()
    wait_for_reports(mqtt, 2)
    expect(user.ask("lights", front=1), "done")
    assert len(user.results) == len(dog.commands) == 1


def test_a_command_that_waited_for_a_frozen_gateway_is_refused(dog, gateway, user):
    gateway.send_signal(signal.SIGSTOP)
    try:
        stop = user.send("soft_stop")
        time.sleep(2.5)
    finally:
        gateway.send_signal(signal.SIGCONT)
    expect(user.result(stop), "refused", "waited too long")
    assert dog.commands == []


def test_commands_work_after_a_restart_of_the_broker(lab, mqtt, user):
    lab.broker.restart()
    mqtt.sync()
    wait_for_reports(mqtt, 2)
    expect(user.ask("sit"), "done")


@pytest.mark.parametrize("reason", ["stopping", "removed"])
def test_a_command_under_way_ends_with_its_device(dog, gateway, user, reason):
    dog.attitude = Attitude.PRETEND
    sit = user.send("sit")
    wait_until(lambda: dog.commands, "the command")
    if reason == "stopping":
        gateway.stop()
    else:
        gateway.configure({"device dog": None})
        gateway.reload()
    expect(user.result(sit), "unconfirmed", reason)


def test_the_rate_limit_does_not_hold_back_a_halt(dog, user):
    dog.attitude = Attitude.REFUSE
    results = []
    while len(results) < 60 and (not results or results[-1]["result"] == "failed"):
        results.append(user.ask("sit"))
    expect(results[-1], "refused", "rate limit")
    assert len(dog.commands) == len(results) - 1 >= 10
    dog.attitude = Attitude.OBEY
    expect(user.ask("soft_stop"), "done")


def test_a_flood_is_bounded_and_a_halt_gets_through(mqtt, gateway, user):
    for _ in range(500):
        user.send("stand")
    expect(user.ask("soft_stop"), "done")
    gateway.stop()
    assert 10 <= len(user.results) - 1 <= 300
    assert gateway.log.count('command "stand" refused') == 60
    assert "440 more commands were refused" in gateway.log


def test_another_gateways_device_gets_no_answer(mqtt, user):
    Commander(mqtt, "cat").send("sit")
    expect(user.ask("sit"), "done")
    assert mqtt.all("cat/command/result") == []


def test_with_no_command_allowed_no_input_reaches_a_robot(lab, mqtt, serve, dog):
    mower, rover, everything = lab.mower(), lab.robomaster(), lab.subscriber("")
    mower.rate = 20
    serve({"novabot": {"discover": "yes"}}, dog=dog, rover=rover)
    devices = ["dog", "rover", mower.name]
    for device in devices:
        mqtt.wait_online(device)

    names = ["stand", "sit", "lights", "dock", "undock", "mode", "gait", "soft_stop"]
    names += ["pause", "resume", "stop", "start", "start_mowing"]
    arguments = {"lights": {"front": 1}, "mode": {"mode": "assist"}, "gait": {"value": "stair"}}
    valid = [json.dumps({"command": name, **arguments.get(name, {})}).encode() for name in names]
    valid += [name.encode() for name in names]
    for device in devices:
        for payload in valid:
            mqtt.publish(f"{device}/command", payload)

    chance = random.Random(1)
    leaves = ["command", "command", "command", "command/result", "set", "state", "info"]
    topics = [f"robot2mqtt/{device}/{leaf}" for device in [*devices, "gateways"] for leaf in leaves]
    topics += ["homeassistant/status", f"Dart/Receive_mqtt/{mower.serial}"]
    for _ in range(300):
        payload = bytearray(chance.choice(valid))
        for _ in range(chance.choice([0, 0, 1, 5])):
            at = chance.randrange(len(payload) + 1)
            payload[at : at + chance.randrange(2)] = chance.randbytes(chance.randrange(3))
        everything.publish(chance.choice(topics), bytes(payload), retain=chance.random() < 0.1)

    for device in devices:
        since = mqtt.mark()
        last = Commander(mqtt, device).send("dock")
        mqtt.wait(f"{device}/command/result", lambda message, last=last: last in message.text, since=since)
    wait_for_reports(mqtt, 4)
    assert dog.commands == dog.junk == mower.received == []
    assert all(line.endswith("?") or line.startswith(KEEPS_REPORTING) for line in rover.commands)


def test_send_waits_for_its_result(dog, gateway):
    done = gateway.command("send", "dog", "lights", "front=on", "back=0")
    assert (done.returncode, done.stdout) == (0, b"done: the robot's report shows the effect\n")
    assert gateway.command("send", "dog", "mode", "assist").returncode == 0
    assert [request.items for request in dog.commands] == [{"Front": 1, "Back": 0}, {"Mode": 2}]

    dog.attitude = Attitude.REFUSE
    for name, outcome in [("stand", b"refused: "), ("sit", b"failed: ")]:
        done = gateway.command("send", "dog", name)
        assert done.returncode == 1 and done.stdout.startswith(outcome)
    assert gateway.command("send", "+", "sit").returncode == 2


def test_send_says_why_there_is_no_result(lab, mqtt):
    gateway = lab.gateway(start=False)
    done = gateway.command("send", "dog", "sit")
    assert done.returncode == 1 and b"check that a gateway runs" in done.stderr
    request = mqtt.wait("dog/command")
    assert set(request.json) == {"command", "id", "expires"} and not request.retain
    lab.broker.stop()
    done = gateway.command("send", "dog", "sit")
    assert done.returncode == 1 and b"cannot connect" in done.stderr


def test_the_example_acl_limits_who_may_send(lab, serve):
    users = {name: f"{name}-password" for name in ["robot2mqtt", "operator", "homeassistant", "viewer"]}
    # The harness's subscribers echo a message to themselves.
    acl = lab.folder / "acl"
    acl.write_text((ROOT / "config/mosquitto-acl.example").read_text() + "pattern readwrite harness/#\n")
    port, devices_acl = free_port(), ROOT / "config/novabot/mosquitto.acl"
    for_devices = [f"listener {port} 127.0.0.1", "allow_anonymous true", f"acl_file {devices_acl}"]
    lab.broker = lab.new_broker(users=users, config=[f"acl_file {acl}", *for_devices], start=False)
    lab.broker.config.insert(0, "per_listener_settings true")
    lab.broker.start()
    dog, mower = lab.m20(), lab.mower(start=False)
    mower.port, mower.login, mower.rate = port, None, 20
    mower.set(work=Work.MOWING, recharge=Recharge.IDLE)
    mower.start()
    clients = {name: lab.subscriber(login=(name, users[name]), mqtt5=False) for name in users}
    serve(
        {"device dog": {"commands": "lights"}, "device garden": {"commands": "stop"}}, dog=dog, garden=mower
    )
    clients["viewer"].wait_online("garden")
    wait_for_reports(clients["viewer"])

    for name in ["robot2mqtt", "homeassistant", "viewer"]:
        Commander(clients[name], "dog").send("lights", back=1)
    for name in ["operator", "homeassistant", "viewer"]:
        direct = lab.subscriber("Dart", login=(name, users[name]), mqtt5=False)
        direct.publish(f"Send_mqtt/{mower.serial}", mower.seal(b'{"go_pile":{}}'))
    operator = Commander(clients["operator"], "dog")
    expect(operator.ask("lights", front=1), "done")
    expect(Commander(clients["homeassistant"], "garden").ask("stop"), "done")
    assert len(operator.results) == len(dog.commands) == len(mower.received) == 1
