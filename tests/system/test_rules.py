"""Rules and zones, from the configuration to the outputs, and through a recording."""

import base64
import json
import re

from harness import robot2mqtt, wait_until
from harness.gateway import BINARY
from harness.process import Process
from robots.world import Pose

RULES = {
    "zone Bay": {"frame": "map", "polygon": "-5,-5 5,-5 5,5 -5,5", "devices": "m20-*"},
    "zone far-away": {"center": "-33.85678, 151.21529", "radius": "0.5km"},
    "alert astray": {
        "when": "(zone == outside or model == 'a or b') and right_battery_percent - left_battery_percent > 2",
        "message": "{device} is {zone}, at {x_m}.",
        "devices": "m20-*, sold-long-ago",
    },
}
MESSAGE = r"m20-a is outside, at (19|20)[.\d]*"


def raises(lines):
    events = [json.loads(line.split(" ", 1)[1]) for line in lines if "/m20-a/event " in line]
    return [(each["code"], each["message"]) for each in events if each["event_type"] == "alert_raised"]


def payloads(path):
    lines = map(json.loads, path.read_text().split("\n")[:-1])
    return b"".join(base64.b64decode(line.get("base64", "")) for line in lines)


def test_a_recording_replays_its_zones_and_rules(lab, mqtt, serve, tmp_path):
    dog = lab.m20()
    gateway = serve(RULES, **{"m20-a": dog})
    assert '"sold-long-ago" is not a device' in gateway.log
    recorder, path = Process(lab.folder / "record"), tmp_path / "out.jsonl"
    lab.callback(recorder.end)
    mqtt.wait_latest("m20-a/state", lambda state: state.json.get("zone") == "bay")
    dog.set(pose=Pose(20, 0))
    live = mqtt.wait_event("m20-a", "alert_raised")
    assert re.fullmatch(MESSAGE, live["message"])
    gateway.stop()

    recorder.spawn([BINARY, "record", "-c", gateway.config_path, path])
    recorder.wait_log("Ctrl-C ends it")
    wait_until(
        lambda: all(key in payloads(path) for key in (b"PosX", b"BatteryLevel", b"Latitude")), "the reports"
    )
    assert recorder.end() == 0
    replayed = robot2mqtt("replay", "--no-config", path).stdout.decode().splitlines()
    [(code, message)] = raises(replayed)
    assert code == "astray" and re.fullmatch(MESSAGE, message)
    assert "151.21529" in path.read_text()


def test_a_recording_has_no_zone_in_degrees_while_a_position_is_hidden(lab, serve, tmp_path):
    gateway = serve(RULES | {"device m20-a": {"hide": "latitude"}}, start=False, **{"m20-a": lab.m20()})
    recorder, path = Process(lab.folder / "record"), tmp_path / "out.jsonl"
    lab.callback(recorder.end)
    recorder.spawn([BINARY, "record", "-c", gateway.config_path, path])
    recorder.wait_log("Ctrl-C ends it")
    assert recorder.end() == 0
    assert "151.21529" not in path.read_text()
    assert robot2mqtt("replay", "--no-config", path).returncode == 0
