"""`replay`, on the recordings of the simulators in tests/recordings.

After a change to what the gateway publishes, `REWRITE_EXPECTED=1 pytest tests/system/test_replay.py`
rewrites the expected files. Read their diff: it shows what users will see change.
"""

import json
import os
import signal
import socket
import time

import pytest

from harness import robot2mqtt, strict_json
from harness.gateway import BINARY, ROOT
from harness.process import Process

FOLDER = ROOT / "tests/recordings"
CONFIG = FOLDER / "replay.conf"

M20 = {"left_battery_percent": 61, "right_battery_percent": 65, "speed_mps": 0}
# What capture.py set the simulators to: the last state, the first speed, and the alerts. No switch
# rewrites these.
TRUTH = {
    "m20": (M20, 1.25, {"motor_overtemperature", "below_two_thirds"}),
    "m20-wide-xml": (M20, 1.25, {"motor_overtemperature", "below_two_thirds"}),
    "m20-ros": ({"battery_percent": 63, "battery_count": 2, "speed_mps": 0}, 1.25, {"below_two_thirds"}),
    "novabot": ({"battery_percent": 73, "work_status": "error_stop"}, None, {"collision"}),
    "robomaster": ({"battery_percent": 92, "rolled_over": 1}, None, {"overturned"}),
    "cyberdog": (
        {"battery_percent": 57, "speed_mps": 0},
        0.75,
        {"motor_temperature_high", "below_two_thirds"},
    ),
}


def replay(path, *options, config=CONFIG):
    return robot2mqtt("replay", *(["-c", config] if config else ["--no-config"]), *options, path)


def messages(done, leaf=""):
    """The topics and payloads of the robots. The gateway's own hold its version."""
    pairs = [line.split(" ", 1) for line in done.stdout.decode().splitlines()]
    ours = [(topic, payload) for topic, payload in pairs if topic.startswith("robot2mqtt/")]
    return [(topic, payload) for topic, payload in ours if "/gateways/" not in topic and leaf in topic]


def objects(done, leaf):
    return [strict_json(payload.encode()) for _, payload in messages(done, leaf)]


def recorded(name):
    return [json.loads(line) for line in (FOLDER / f"{name}.jsonl").read_text().splitlines()]


@pytest.fixture
def write(tmp_path):
    def write(lines):
        path = tmp_path / "in.jsonl"
        path.write_text("".join(f"{line if isinstance(line, str) else json.dumps(line)}\n" for line in lines))
        return path

    return write


@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.jsonl")))
def test_a_recording_gives_its_expected_messages(name):
    done = replay(FOLDER / f"{name}.jsonl")
    assert done.returncode == 0
    state, speed, alerts = TRUTH[name]
    assert objects(done, "/state")[-1].items() >= state.items()
    assert (
        next((each["speed_mps"] for each in objects(done, "/telemetry/") if each.get("speed_mps")), None)
        == speed
    )
    assert {each["name"] for each in objects(done, "/alerts")[-1]["alerts"]} == alerts

    lines = [f"{topic} {payload}" for topic, payload in messages(done)]
    expected = FOLDER / f"{name}.expected"
    if os.environ.get("REWRITE_EXPECTED"):
        expected.write_text("\n".join(lines) + "\n")
    assert lines == expected.read_text().splitlines()


@pytest.mark.parametrize("config", [CONFIG, None])
def test_the_speed_changes_only_the_time_it_takes(config):
    path, lines = FOLDER / "m20.jsonl", recorded("m20")
    began = time.monotonic()
    slow = replay(path, "--speed", "10", config=config)
    assert time.monotonic() - began > (lines[-1]["monotonic_us"] - lines[0]["monotonic_us"]) / 1e7
    assert messages(slow) and slow.stdout == replay(path, config=config).stdout


def test_the_configuration_applies_and_nothing_is_opened(lab, mqtt, serve):
    with socket.create_server(("127.0.0.1", 0)) as robot:
        port = robot.getsockname()[1]
        dog = {"type": "m20", "host": "127.0.0.1", "transport": "tcp", "port": port}
        sections = {"device robot": dog | {"hide": "latitude"}, "device other": dog}
        gateway = serve({**sections, "http": {"listen": f"127.0.0.1:{port}"}}, start=False)
        done = gateway.command("replay", "--speed", "20", FOLDER / "m20.jsonl")
        robot.setblocking(False)
        with pytest.raises(BlockingIOError):
            robot.accept()
    state = objects(done, "/state")[-1]
    assert "longitude" in state and "latitude" not in state and not messages(done, "/other/")
    mqtt.sync()
    assert not mqtt.messages and not list(gateway.state_dir.iterdir())


def test_defaults_hide_the_fields_of_a_robot_that_has_no_section(serve):
    gateway = serve({"defaults": {"hide": "latitude"}}, start=False)
    state = objects(gateway.command("replay", FOLDER / "m20.jsonl"), "/state")[-1]
    assert "longitude" in state and "latitude" not in state


def test_a_serial_takes_the_name_of_its_section(serve):
    gateway = serve({"device garden": {"type": "novabot", "serial": "LFIN0000000001"}}, start=False)
    done = gateway.command("replay", FOLDER / "novabot.jsonl")
    assert {topic.split("/")[1] for topic, _ in messages(done)} == {"garden"}


def test_the_end_lets_a_hold_run_out_but_only_recorded_silence_is_offline(write):
    lines = recorded("robomaster")
    end = lines.pop()
    upright = {"kind": "payload", "device": "robot", "type": "robomaster"}
    upright["text"] = "chassis push status 1 0 0 0 0 0 0 0 0 0 0 ;"

    def last_events(silence):
        later = {"monotonic_us": end["monotonic_us"] + silence * 10**6}
        done = replay(write([*lines, end | upright, end | later]))
        return [event["event_type"] for event in objects(done, "/event")]

    assert last_events(0)[-1] == "alert_cleared" and "offline" not in last_events(0)
    assert last_events(6)[-2:] == ["alert_cleared", "offline"]


def test_a_step_of_the_wall_clock_changes_only_the_stamps(write):
    lines = recorded("m20")
    stepped = [*lines[:5], *(line | {"time": "1999-12-31T23:59:59.000Z"} for line in lines[5:])]
    done = replay(write(stepped))
    assert objects(done, "/state")[-1]["time"] == "1999-12-31T23:59:59.000Z"
    assert [topic for topic, _ in messages(done)] == [t for t, _ in messages(replay(FOLDER / "m20.jsonl"))]


def test_a_cut_is_told_and_is_no_failure():
    whole = (FOLDER / "m20.jsonl").read_bytes()
    done = robot2mqtt("replay", "-c", CONFIG, "-", stdin=whole[: len(whole) // 2] + bytes(4096))
    assert done.returncode == 0 and b"cut short" in done.stderr
    got, all_of_it = messages(done, "/telemetry/"), messages(replay(FOLDER / "m20.jsonl"), "/telemetry/")
    assert 0 < len(got) < len(all_of_it) and got == all_of_it[: len(got)]


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"kind": "of a later release"}, None),
        ({"base64": "not base64!!"}, "line 3"),
        ({"device": "a/#"}, "line 3"),
        ({"time": "yesterday"}, "line 3"),
        ({"monotonic_us": 1e300}, "line 3"),
        ({"type": "submarine"}, "newer robot2mqtt"),
    ],
)
def test_a_line_that_cannot_be_used_costs_only_itself(write, change, told):
    lines = recorded("m20")
    done = replay(write([*lines[:2], lines[2] | change, *lines[2:]]))
    assert messages(done) == messages(replay(FOLDER / "m20.jsonl"))
    assert done.returncode == bool(told) and (told or "") in done.stderr.decode()


@pytest.mark.parametrize(
    ("lines", "told"),
    [
        ([], "empty"),
        (["[mqtt]"], "not a recording"),
        ([{"format": "another", "version": 1}], "not a recording"),
        (["x" * (3 << 20)], "not a recording"),
        ([{"format": "robot2mqtt-recording", "version": 2}], "version 2"),
        ([{"format": "robot2mqtt-recording"}], "lacks its version"),
    ],
)
def test_another_file_is_refused(write, lines, told):
    done = replay(write(lines))
    assert (done.returncode, done.stdout) == (1, b"") and told in done.stderr.decode()


def test_a_line_has_a_limit(write):
    done = replay(write([*recorded("m20")[:4], "x" * (3 << 20)]))
    assert done.returncode == 1 and b"line 5 is longer" in done.stderr


@pytest.mark.parametrize("options", [["--speed", "-1"], ["--speed", "fast"], ["--no-config"]])
def test_wrong_usage(options):
    assert replay(FOLDER / "m20.jsonl", *options).returncode == 2


def test_publishing_drops_nothing_and_ends_offline(mqtt, serve, write):
    gateway = serve({"mqtt": {"client_id": "fixed"}})
    mqtt.wait_online(gateway.topic)
    mark = mqtt.mark()
    path = write(recorded("robomaster") * 30)
    done = gateway.command("replay", "--publish", "--speed", "0", path)
    assert (done.returncode, done.stdout) == (0, b"") and b"overwrites" in done.stderr
    mqtt.wait_offline("gateways/test-replay")

    printed = messages(gateway.command("replay", path), "/telemetry/")
    assert [each.text for each in mqtt.all("robot/telemetry/#")] == [payload for _, payload in printed]
    assert mqtt.retained()["robot/availability"].text == "offline"
    assert not mqtt.all(f"{gateway.topic}/availability", since=mark)


@pytest.mark.parametrize("interrupted", [True, False])
def test_publishing_ends_with_ctrl_c_or_with_the_broker(lab, mqtt, serve, write, interrupted):
    *lines, end = recorded("robomaster")
    lines[1]["offline_after_us"] = 10**9
    path = write([*lines, end | {"monotonic_us": end["monotonic_us"] + 600 * 10**6}])
    player = Process(lab.folder / "replay")
    lab.callback(player.end)
    player.spawn([BINARY, "replay", "-c", serve(start=False).config_path, "--publish", path])
    mqtt.wait_online("robot")
    if interrupted:
        assert player.end(signal.SIGINT) == 0
        mqtt.wait_offline("robot")
        mqtt.wait_offline("gateways/test-replay")
    else:
        lab.broker.stop()
        assert player.end(0) == 1 and "only a part was published" in player.log
