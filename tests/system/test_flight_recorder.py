"""The files that the service saves round a grave alert."""

import base64
import json
from pathlib import Path

import pytest

from harness import robot2mqtt, wait_until
from robots.m20.model import HOT_KNEE, Fault
from robots.novabot.model import COLLISION

SHORT_CIRCUIT = Fault("battery_short_circuit", ("left_battery",))


def kinds_in(path):
    text = path.read_text() if path.exists() else ""
    return [json.loads(line).get("kind") for line in text.split("\n")[:-1]]


def saved(event):
    """The file that an event names, once it has the alert."""
    path = Path(event["recording"])
    wait_until(lambda: "alert" in kinds_in(path), "the part before the alert")
    return path


def raised_by(path):
    """The alerts of a replay by someone who lacks the configuration."""
    done = robot2mqtt("replay", "--no-config", path)
    assert done.returncode == 0, done.stderr
    messages = [line.split(" ", 1) for line in done.stdout.decode().splitlines()]
    events = [json.loads(payload) for topic, payload in messages if topic.endswith("/event")]
    return [identity(event) for event in events if event["event_type"] == "alert_raised"]


def identity(event):
    return [event.get(key) for key in ("device", "code", "component", "severity", "message")]


def fail(mqtt, dog, fault=SHORT_CIRCUIT):
    mark = mqtt.mark()
    dog.set(faults=(*dog.model.faults, fault))
    return mqtt.wait_event("dog", "alert_raised", since=mark)


def test_close_alerts_share_a_file_that_replays_them(lab, mqtt, serve):
    dog = lab.m20()
    gateway = serve(dog=dog)
    mqtt.wait("dog/telemetry/basic", count=2)
    dog.set(faults=(SHORT_CIRCUIT, HOT_KNEE))
    mqtt.wait_event("dog", "alert_raised", count=2)
    first, second = mqtt.events("dog", event_type="alert_raised")
    path = saved(first)
    assert second["recording"] == first["recording"] and path.parent == gateway.state_dir / "recordings"
    assert path.stat().st_mode & 0o777 == 0o600

    wait_until(lambda: kinds_in(path)[-1] == "end", "the part after the alert")
    kinds = kinds_in(path)
    assert kinds.index("alert") > 4 and kinds[-2] == "payload"
    assert raised_by(path) == [identity(first), identity(second)]
    assert list(path.parent.iterdir()) == [path]


def test_a_stop_finishes_the_file_and_secrets_stay_out(lab, mqtt, serve):
    mower = lab.mower()
    mower.rate = 5
    gateway = serve({"novabot": {"offline_after": "2min"}})
    mqtt.wait_online(mower.name)
    mower.send_raw(b'{"dev_pin_info_respond":{"result":0,"value":"hunter2"}}')
    mower.set(error=COLLISION)
    event = mqtt.wait_event(mower.name, "alert_raised", code=str(COLLISION))
    gateway.stop()
    path = Path(event["recording"])
    assert kinds_in(path)[-1] == "end" and identity(event) in raised_by(path)
    assert "hunter2" not in path.read_text() and '"left_out":"may_hold_secret"' in path.read_text()


def test_the_alert_of_a_rule_for_silence_replays(lab, mqtt, serve):
    dog = lab.m20()
    rule = {"when": "online == 0", "for": "300ms", "severity": "error", "message": 'It is "gone"; look'}
    serve({"alert silent": rule}, dog=dog, offline_after="2s")
    mqtt.wait_online("dog")
    mark = mqtt.mark()
    dog.stop()
    event = mqtt.wait_event("dog", "alert_raised", since=mark)
    assert raised_by(saved(event))[-1] == identity(event)


def test_a_warning_saves_nothing(lab, mqtt, serve):
    dog = lab.m20()
    gateway = serve({"alert half": {"when": "battery_percent < 99"}}, dog=dog)
    assert "recording" not in mqtt.wait_event("dog", "alert_raised", severity="warning")
    gateway.stop()
    assert not list(gateway.state_dir.glob("recordings/*"))


@pytest.mark.parametrize("by_reload", [False, True])
def test_it_is_off_when_told(lab, mqtt, serve, by_reload):
    off = {"gateway": {"flight_recorder": "no"}}
    dog = lab.m20()
    gateway = serve({} if by_reload else off, dog=dog)
    mqtt.wait_online("dog")
    if by_reload:
        gateway.configure(off)
        gateway.reload()
        gateway.wait_log("reloaded")
    assert "recording" not in fail(mqtt, dog)
    assert not list(gateway.state_dir.glob("recordings/*"))
    assert "Flight recorder off" in gateway.command("check").stdout.decode()

    gateway.configure({header: dict.fromkeys(keys) for header, keys in off.items()})
    gateway.reload()
    gateway.wait_log("reloaded", 1 + by_reload)
    assert saved(fail(mqtt, dog, HOT_KNEE))


def test_hide_leaves_out_only_the_reports_that_hold_the_field(lab, mqtt, serve):
    dog = lab.m20()
    gateway = serve({"device dog": {"hide": "latitude, longitude"}}, dog=dog)
    mqtt.wait("dog/telemetry/device", count=2)
    event = fail(mqtt, dog)
    gateway.stop()
    lines = [json.loads(line) for line in saved(event).read_text().splitlines()]
    traffic = b"".join(base64.b64decode(line.get("base64", "")) for line in lines)
    assert b"MotionStatus" in traffic and b"Latitude" not in traffic
    assert any(line.get("left_out") == "hidden" for line in lines)
    assert raised_by(saved(event)) == [identity(event)]
    assert "dog: `hide` leaves out the report device, " in gateway.command("check").stdout.decode()


@pytest.mark.parametrize(("robots", "said"), [(21, "thinned out"), (300, "too little for 20 s")])
def test_check_says_what_a_large_fleet_keeps(lab, robots, said):
    mowers = {f"device m{n}": {"type": "novabot", "serial": f"LFIN{n:010}"} for n in range(robots)}
    assert said in lab.gateway(mowers, start=False).command("check").stdout.decode()


def test_a_folder_that_cannot_be_written_is_told_once_and_never_named(lab, mqtt, serve):
    dog = lab.m20()
    gateway = serve(dog=dog, start=False)
    (gateway.state_dir / "recordings").write_text("in the way")
    gateway.start()
    assert "recording" not in fail(mqtt, dog) and "recording" not in fail(mqtt, dog, HOT_KNEE)
    assert gateway.log.count("flight recordings cannot be saved") == 1


def test_after_a_failed_write_no_more_files_are_named(lab, mqtt, serve):
    dog = lab.m20()
    gateway = serve(dog=dog)
    (gateway.state_dir / "recordings").rmdir()
    (gateway.state_dir / "recordings").write_text("in the way")
    fail(mqtt, dog)
    gateway.wait_log("flight recordings cannot be saved")
    assert "recording" not in fail(mqtt, dog, HOT_KNEE)
    gateway.stop()
    assert gateway.log.count("flight recordings cannot be saved") == 1


@pytest.mark.parametrize(("count", "size", "kept"), [(120, 10, 99), (5, 20 << 20, 3)])
def test_the_oldest_files_make_room(lab, mqtt, serve, count, size, kept):
    dog = lab.m20()
    gateway = serve(dog=dog)
    folder = gateway.state_dir / "recordings"
    old = [folder / f"20200101T000000.{number:03}Z-dog.jsonl" for number in range(count)]
    for path in [*old, folder / "keep-this.jsonl"]:
        with path.open("wb") as file:
            file.truncate(size)
    new = saved(fail(mqtt, dog))
    gateway.stop()
    assert sorted(folder.iterdir()) == [*old[-kept:], new, folder / "keep-this.jsonl"]
