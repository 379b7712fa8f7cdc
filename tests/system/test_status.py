"""`status`: the fleet as the broker's retained topics tell it."""

import json
import re
import signal
from datetime import datetime, timedelta, timezone

import pytest

from harness import free_port, strict_json, wait_until
from harness.gateway import BINARY
from harness.process import Process


def fleet(gateway, status=0):
    done = gateway.command("status", "--json")
    assert done.returncode == status, done.stderr
    return {device["device"]: device for device in strict_json(done.stdout)["devices"]}


def table(gateway):
    done = gateway.command("status")
    assert (done.returncode, done.stderr) == (0, b"")
    return {
        cells[0]: cells[1:] for line in done.stdout.decode().split("\n") if (cells := re.split("  +", line))
    }


def retain(mqtt, topics):
    for topic, payload in topics.items():
        mqtt.publish(topic, payload, retain=True)


def test_shows_the_robots_of_several_gateways(lab, mqtt, serve):
    dog = lab.m20()
    shed = serve({"gateway": {"name": "shed"}}, garden=lab.mower(), mute=lab.m20(start=False))
    yard = serve({"gateway": {"name": "yard"}}, dog=dog)
    state = mqtt.wait_latest("dog/state", lambda m: {"battery_percent", "activity"} <= m.json.keys()).json
    for name in ("dog", "garden"):
        mqtt.wait_online(name)

    rows = table(shed)
    assert rows["dog"][:5] == ["m20", "yard", "online", state["activity"], f"{state['battery_percent']:.0f}%"]
    assert re.fullmatch(r"\d+ s ago", rows["dog"][5])
    assert rows["garden"][:3] == ["novabot-mower", "shed", "online"]
    assert rows["mute"] == ["m20", "shed", "offline", "-", "-", "never", "-"]

    yard.kill()
    mqtt.wait_offline("gateways/yard")
    assert mqtt.latest("dog/availability").text == "online"
    assert {name: each["online"] for name, each in fleet(shed).items()} == {"dog": 0, "garden": 1, "mute": 0}
    assert "Gateway yard is offline." in table(shed)


def test_gives_the_age_and_the_worst_alert_and_keeps_text_as_text(lab, mqtt):
    time = (datetime.now(timezone.utc) - timedelta(hours=3, minutes=5)).isoformat(timespec="milliseconds")
    alerts = {"alert_count": 3, "alert_severity": "error", "alert_message": "Hot\x1b[2J\n\u202e\x9b%n."}
    state = {"gateway": "g", "time": time.replace("+00:00", "Z")}
    retain(
        mqtt,
        {
            "gateways/g/availability": "online",
            "dog/state": state | alerts | {"activity": "\x1b]0;x\x07" + "é" * 5000},
            "unheard/state": state | alerts,
            "odd/state": {"gateway": 1, "time": "soon", "battery_percent": "full", "alert_severity": []},
            "junk/state": "{",
            "list/state": "[1]",
            "No Device/state": state,
        },
    )
    gateway = lab.gateway(start=False)
    rows, devices = table(gateway), fleet(gateway)
    assert rows["dog"][5:] == ["3 h ago", "error: Hot\ufffd[2J\ufffd\ufffd\ufffd%n. (and 2 more)"]
    assert rows["dog"][3] == "\ufffd]0;x\ufffd" + "é" * 11
    assert rows["unheard"][5] == "never"
    assert list(devices) == ["dog", "odd", "unheard"]
    assert devices["odd"] == {"device": "odd", "online": 0, "alert_severity": "none"}
    assert devices["dog"]["time"] == state["time"] and 11100 <= devices["dog"]["age_s"] < 11400


def test_says_so_when_the_broker_is_empty_or_away(lab):
    gateway = lab.gateway(start=False)
    assert b"No gateway has published under robot2mqtt/" in gateway.command("status").stdout

    gateway.configure({"mqtt": {"url": f"mqtt://127.0.0.1:{free_port()}"}})
    for options in ([], ["--json"], ["--watch"]):
        done = gateway.command("status", *options)
        assert (done.returncode, done.stdout) == (1, b"")
        assert b"connection refused" in done.stderr


def retain_fleet(lab, count, padding):
    """Leaves the topics of a gateway with that many robots on the broker, and returns their names."""
    names = [f"dog-{number:05}" for number in range(count)]
    state = json.dumps({"gateway": "g", "battery_percent": 50, "model": "x" * padding})
    topics = {"gateways/g/availability": "online", "gateways/g/state": json.dumps({"devices": count})}
    for name in names:
        topics |= {f"{name}/state": state, f"{name}/availability": "online"}
    lab.broker.load_retained({f"robot2mqtt/{topic}": payload for topic, payload in topics.items()})
    return names


def test_reads_ten_thousand_states_far_larger_than_its_queue(lab):
    names = retain_fleet(lab, 10_000, padding=1000)
    devices = fleet(lab.gateway(start=False))
    assert list(devices) == names
    assert all(device["online"] and device["battery_percent"] == 50 for device in devices.values())


@pytest.mark.parametrize("configured", [True, False])
def test_no_robot_is_lost_to_the_brokers_limit_unnoticed(lab, configured):
    lab.broker = lab.new_broker(config=["max_queued_messages 100"])
    names = retain_fleet(lab, 600, padding=20_000)
    sections = {f"device {name}": {"type": "m20", "host": "127.0.0.1"} for name in names if configured}
    done = lab.gateway(sections, start=False).command("status", "--json")
    answer = strict_json(done.stdout)
    assert all(device["online"] for device in answer["devices"])
    # Whether it leaves any out differs between releases of Mosquitto.
    whole = len(answer["devices"]) == len(names)
    assert whole or not configured
    assert (done.returncode, answer["complete"]) == ((0, 1) if whole else (1, 0))


def test_fails_if_the_broker_gives_fewer_than_the_gateways_count(lab, mqtt):
    retain(mqtt, {"gateways/g/availability": "online", "gateways/g/state": {"devices": 2}})
    retain(mqtt, {"dog/availability": "online"})
    done = lab.gateway(start=False).command("status")
    assert done.returncode == 1 and b"dog" in done.stdout
    assert b"count 2 devices, but the broker gave 1" in done.stderr and b"max_queued_messages" in done.stderr


def test_watch_follows_changes_and_outlives_the_broker(lab, mqtt):
    retain(mqtt, {"gateways/g/availability": "online", "dog/availability": "online"})
    retain(mqtt, {"dog/state": {"gateway": "g"}})
    watcher = Process(lab.folder / "watcher")
    lab.callback(watcher.end)
    watcher.spawn([BINARY, "status", "-c", lab.gateway(start=False).config_path, "--json", "--watch"])

    def wait_for(**wanted):
        def shown():
            lines = [line for line in watcher.log.splitlines() if line.endswith("]}")]
            return lines and {d["device"]: d["online"] for d in json.loads(lines[-1])["devices"]} == wanted

        wait_until(shown, lambda: f"{wanted} in {watcher.log}")

    wait_for(dog=1)
    retain(mqtt, {"gateways/g/availability": "offline", "cat/availability": "offline"})
    wait_for(dog=0, cat=0)
    retain(mqtt, {"cat/availability": ""})
    wait_for(dog=0)
    lab.broker.restart()
    watcher.wait_log("the broker was lost")
    wait_for()
    assert watcher.end(signal.SIGINT) == 0
