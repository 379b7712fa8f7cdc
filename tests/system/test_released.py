"""What release 0.1.0 wrote or accepted still works. tests/released/README.md says how the files were made."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from harness import robot2mqtt, strict_json
from harness.gateway import ROOT

FOLDER = ROOT / "tests/released/0.1.0"


def waiting_messages(leaf):
    with closing(sqlite3.connect(f"{(FOLDER / 'state.db').as_uri()}?immutable=1", uri=True)) as store:
        rows = store.execute("SELECT payload FROM messages WHERE topic LIKE ? ORDER BY number", [f"%/{leaf}"])
        return [strict_json(payload.encode()) for (payload,) in rows]


def test_its_store_gives_up_what_waited_and_keeps_the_alerts(lab, mqtt, serve):
    gateway = serve({"gateway": {"history": "yes"}}, start=False, **{"patrol-dog": lab.m20(start=False)})
    gateway.configure({"device garden": {"type": "novabot", "serial": "LFIN0000000001"}})
    shutil.copy(FOLDER / "state.db", gateway.state_dir)
    gateway.start()

    events = waiting_messages("event")
    assert [event["name"] for event in events] == ["motor_overtemperature", "stop_button_pressed"]
    for event in events:
        assert mqtt.wait(f"{event['device']}/event", id=event["id"]).json == event
    history = waiting_messages("history")
    mqtt.wait("+/history", count=len(history))
    for device in ("patrol-dog", "garden"):
        stored = [state for state in history if state["device"] == device]
        assert [message.json for message in mqtt.all(f"{device}/history")] == stored

    # The second start reads what today's program made of the store.
    gateway.stop()
    for event in events:
        mqtt.publish(f"{event['device']}/alerts", "{}", retain=True)
    mqtt.sync()
    mark = mqtt.mark()
    gateway.start()
    for event in events:
        alerts = mqtt.wait(f"{event['device']}/alerts", since=mark).json["alerts"]
        assert (event["name"], event["since"]) in [(alert["name"], alert["since"]) for alert in alerts]
    assert not list(gateway.state_dir.glob("*damaged*"))


def test_its_recording_replays():
    done = robot2mqtt("replay", "--no-config", FOLDER / "recording.jsonl")
    assert done.returncode == 0, done.stderr
    lines = [line.split(b" ", 1) for line in done.stdout.splitlines()]

    def published(leaf):
        return [strict_json(payload) for topic, payload in lines if topic.decode() == f"robot2mqtt/{leaf}"]

    raised = [event for event in published("patrol-dog/event") if event["event_type"] == "alert_raised"]
    assert [(event["code"], event["component"]) for event in raised] == [("0x8002", "front_right_knee")]
    state = published("patrol-dog/state")[-1]
    assert (state["left_battery_percent"], state["right_battery_percent"]) == (80, 84)
    assert published("gateways/replay/state")[-1].items() >= {"received": 27, "refused": 0}.items()


@pytest.mark.parametrize(
    ("name", "robots"),
    [
        ("example.conf", ["none yet"]),
        ("site.conf", ["patrol-dog", "garden", "rover", "lab-dog", "patrol-dog-ros"]),
    ],
)
def test_its_configuration_is_valid(name, robots):
    done = robot2mqtt("check", "-c", FOLDER / name)
    assert done.returncode == 0, done.stderr
    assert all(robot in done.stdout.decode() for robot in robots), done.stdout
