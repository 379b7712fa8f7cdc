"""The logbook, from the simulators through the built program. Unit tests cover its counting."""

import csv
import io
import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta

import jsonschema
import pytest
from mcap.reader import NonSeekingReader, make_reader

from harness import free_port, robot2mqtt, wait_until
from harness.gateway import ROOT
from harness.preload import preload
from harness.web import Web

SERIAL = "LFIN0000000001"
START = datetime(2026, 6, 2, 7, 0, tzinfo=UTC)
HOSTILE = '=cmd|" /C calc"!A0;=1+1,\x1b[2J 割草机' * 3


def lines(done):
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def query(folder, sql):
    with closing(sqlite3.connect(f"file:{folder}/logbook.db?mode=ro", uri=True)) as database:
        return database.execute(sql).fetchall()


def recording(start=START, minutes=10):
    """A mower mows out along y = 1 and back along y = 2, stops for the fifth minute, and docks."""

    def line(second, **members):
        time = (start + timedelta(seconds=second)).strftime("%FT%T.000Z")
        return json.dumps({**members, "time": time, "monotonic_us": (second + 1) * 10**6}) + "\n"

    robot = {"device": "garden", "type": "novabot", "serial": SERIAL, "topic": f"Dart/Receive_mqtt/{SERIAL}"}
    text, path = line(0, format="robot2mqtt-recording", version=1), 0.0
    turn = (minutes - 1) * 60 * 0.3 / 2
    for second in range(0, minutes * 60 + 20, 2):
        stuck, home = 240 <= second < 300, second >= minutes * 60
        state = {
            "msg": "",
            "work_status": 9 if home else 13 if stuck else 90,
            "recharge_status": 9 if home else 0,
            "error_status": 987 if stuck else 0,
            "error_msg": HOSTILE,
            "sw_version": "=1+1",
            "cov_area": path * 0.2,
        }
        place = {"x": turn - abs(turn - path), "y": 1 if path <= turn else 2}
        gps = {"latitude": 52.5, "longitude": 5.25}
        sensors = {
            "battery_capacity": 90 - second // 60,
            "localization": {"map_position": place, "gps_position": gps},
        }
        for payload in ({"report_state_robot": state}, {"report_state_timer_data": sensors}):
            text += line(second, kind="payload", **robot, text=json.dumps(payload))
        path += 0 if stuck or home else 0.6
    return text + line(minutes * 60 + 20, kind="end")


def replay(folder, text):
    return robot2mqtt("replay", "--no-config", "--logbook", folder, "-", stdin=text.encode())


def decode_polyline(text):
    numbers, bits, shift = [], 0, 0
    for character in text:
        bits |= (ord(character) - 63 & 0x1F) << shift
        shift += 5
        if ord(character) - 63 < 0x20:
            numbers.append(
                (numbers[-2] if len(numbers) > 1 else 0) + (~(bits >> 1) if bits & 1 else bits >> 1)
            )
            bits = shift = 0
    return [(x / 100, y / 100) for x, y in zip(numbers[::2], numbers[1::2], strict=True)]


@pytest.fixture
def past(tmp_path):
    done = replay(tmp_path / "past", recording())
    assert (done.returncode, done.stdout) == (0, b""), done.stderr
    return tmp_path / "past"


def test_a_replay_fills_a_logbook_on_recorded_time(past):
    run, *alerts = lines(robot2mqtt("log", "--logbook", past, "--json"))
    assert (run["start"], run["duration_s"], run["working_s"]) == ("2026-06-02T07:00:00.000Z", 600, 540)
    assert (run["result"], run["battery_start_percent"], run["area_m2"]) == ("finished", 90, 32.4)
    assert run["distance_m"] == pytest.approx(162, rel=0.02)
    assert {(alert["kind"], alert["x_m"]) for alert in alerts} == {("alert", 71.4)}

    track = [point for (text,) in query(past, "SELECT points FROM tracks") for point in decode_polyline(text)]
    assert len(track) < 16 and {y for _, y in track} == {1, 2}
    assert max(x for x, _ in track) == pytest.approx(81, abs=1)
    assert track[0][0] < 3 and track[-1][0] < 1

    (report,) = lines(robot2mqtt("report", "--logbook", past, "--since", "2026-06-01", "--json"))
    assert (report["runs"], report["working_s"], report["stopped_s"]) == (1, 540, 60)
    assert report["faults"]["unknown_error"] == 1


def test_a_recording_counts_once_and_its_parts_have_gaps_between_them(past):
    again = replay(past, recording() + recording(START + timedelta(hours=5)))
    assert again.returncode == 0 and b"already goes up to a later time" in again.stderr
    entries = lines(robot2mqtt("log", "GARDEN", "--logbook", past, "--json"))
    story = [(each["kind"], round(each["duration_s"] / 60)) for each in entries if each["kind"] != "alert"]
    assert story == [("run", 10), ("gap", 290), ("run", 10)]
    assert query(past, "SELECT total_runs, total_working_time_s FROM devices") == [(2, 1080)]


def test_tables_fit_the_terminal_in_local_time_and_text_stays_text(past):
    for columns in (50, 80):
        for command in ("log", "report"):
            env = {"TZ": "CET-1CEST", "COLUMNS": str(columns)}
            text = robot2mqtt(
                command, "--logbook", past, "--since", "2026-06-02T09:00", env=env
            ).stdout.decode()
            assert "2026-06-02 09:00" in text and "garden" in text
            assert max(map(len, text.splitlines())) <= columns
    assert "\x1b" not in robot2mqtt("log", "--logbook", past, env={"COLUMNS": "400"}).stdout.decode()

    with closing(sqlite3.connect(past / "logbook.db")) as database, database:
        database.execute("UPDATE entries SET task = ?, name = '@fault'", [HOSTILE])
    for command in ("log", "report"):
        sheet = robot2mqtt(command, "--logbook", past, "--since", "2026-01-01", "--csv").stdout.decode()
        assert len({len(row) for row in csv.reader(io.StringIO(sheet))}) == 1
        for delimiter in ",;":
            cells = [cell for row in csv.reader(io.StringIO(sheet), delimiter=delimiter) for cell in row]
            assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]
        assert "'@fault" in sheet


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["nobody"], 1, "has no device nobody"),
        (["--since", "last week"], 2, "a duration such as 7d"),
        (["--kind", "walk"], 2, "run, charge, alert or gap"),
        (["--json", "--csv"], 2, "not both"),
        (["--logbook", "/nonexistent"], 1, "no logbook in /nonexistent"),
    ],
)
def test_mistakes_are_named(past, arguments, status, words):
    done = robot2mqtt("log", "--logbook", past, *arguments)
    assert (done.returncode, done.stdout) == (status, b"") and words in done.stderr.decode()


def test_the_manual_lists_every_table_and_column(past):
    manual = (ROOT / "docs/logbook.md").read_text()
    columns = query(past, "SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c")
    assert len(columns) > 80 and not [name for pair in columns for name in pair if f"`{name}`" not in manual]
    assert query(past, "PRAGMA user_version") == [(1,)]


def test_an_export_as_csv_has_a_row_for_each_report(tmp_path):
    (tmp_path / "a.conf").write_text(
        f"[device lawn]\ntype = novabot\nserial = {SERIAL}\nhide = latitude, longitude\n"
    )
    done = robot2mqtt("export", "-", "--format", "csv", "-c", tmp_path / "a.conf", stdin=recording().encode())
    rows = list(csv.DictReader(io.StringIO(done.stdout.decode())))
    assert len(rows) == 620 and not any(None in row or None in row.values() for row in rows)
    assert (rows[0]["time"], rows[0]["device"], rows[0]["activity"]) == (
        "2026-06-02T07:00:00.000Z",
        "lawn",
        "working",
    )
    assert (rows[0]["firmware_version"], rows[0]["x_m"], rows[3]["x_m"]) == ("'=1+1", "", "0.6")
    assert "unknown_error" in rows[260]["alerts"] and "latitude" not in rows[0]


@pytest.mark.parametrize("name", ["long", "m20", "cyberdog", "robomaster"])
def test_mcap_reads_an_export(tmp_path, name):
    source = tmp_path / "in.jsonl"
    source.write_text(
        recording(minutes=120) if name == "long" else (ROOT / f"tests/recordings/{name}.jsonl").read_text()
    )
    assert robot2mqtt("export", source, "--no-config", "-o", tmp_path / "out.mcap").returncode == 0
    assert (tmp_path / "out.mcap").stat().st_mode & 0o077 == 0
    printed = robot2mqtt("replay", source, "--no-config").stdout.decode().splitlines()
    expected = [json.loads(line.split(" ", 1)[1]) for line in printed if "/telemetry/" in line.split()[0]]

    with (tmp_path / "out.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        messages, summary = list(reader.iter_messages()), reader.get_summary()
        file.seek(0)
        assert (
            len(list(NonSeekingReader(file).iter_messages()))
            == len(messages)
            == summary.statistics.message_count
        )
    telemetry = [
        json.loads(message.data) for _, channel, message in messages if "/telemetry/" in channel.topic
    ]
    assert [each for each in telemetry if len(each) > 4] == expected
    for schema, _, message in messages[:20]:
        jsonschema.validate(json.loads(message.data), json.loads(schema.data))
    if name == "long":
        assert len(summary.chunk_indexes) > 1 and messages[0][2].log_time == START.timestamp() * 10**9
        assert {"/garden/location", "/garden/event"} < {
            channel.topic for channel in summary.channels.values()
        }


def test_a_run_is_announced_outlives_a_kill_and_makes_maintenance_due(lab, mqtt, serve):
    dog, web = lab.m20(), Web(free_port())
    gateway = serve({"http": {"listen": web.port}, "maintenance joints": {"every": "2s"}}, dog=dog)
    mqtt.wait_state("dog", activity="working")
    wait_until(lambda: json.loads(web.get("/api/log?kind=run").text)["entries"], "an open run")
    dog.set(charge=2)
    event = mqtt.wait_event("dog", "run_ended", result="finished")
    mqtt.wait_event("dog", "alert_raised", name="joints", severity="warning")
    shown = mqtt.wait_state("dog", total_runs=1)["total_working_time_s"]
    gateway.kill()

    (entry,) = lines(gateway.command("log", "dog", "--kind", "run", "--json"))
    assert entry.items() <= event.items() and entry["working_s"] >= 3
    gateway.start()
    wait_until(
        lambda: web.metrics().get('total_working_time_seconds_total{device="dog"}') == shown, "the total"
    )
    assert b"in use by another" in replay(gateway.state_dir, recording()).stderr

    def button(message):
        return message.json["components"].get("serviced_joints", {})

    discovery = "homeassistant/device/+/config"
    ha = lab.subscriber("homeassistant")
    topic = wait_until(lambda: next((t for t, m in ha.retained().items() if button(m)), None), discovery)
    assert button(ha.latest(topic))["command_topic"] == "robot2mqtt/dog/serviced"
    assert b"it has joints" in gateway.command("serviced", "dog", "blades").stderr
    assert gateway.command("serviced", "dog", "joints").returncode == 0
    mqtt.wait_event("dog", "alert_cleared", name="joints")

    pages, after = [], ""
    while after is not None:
        answer = json.loads(web.get(f"/api/log?device=dog&since=1h&limit=1&after={after}").text)
        pages, after = pages + answer["entries"], answer.get("after")
    assert sorted(each["kind"] for each in pages) == ["alert", "charge", "gap", "run"]
    with ThreadPoolExecutor(8) as pool:
        for answer in pool.map(web.get, ["/api/report?since=1h"] * 24):
            (report,) = json.loads(answer.text)["devices"]
            assert (report["runs"], report["maintenance"][0]["due"]) == (1, 0)
    assert [web.get(path).status for path in ("/api/log?since=x", "/api/report?device=cat")] == [400, 404]

    since = ha.mark()
    gateway.configure({"maintenance joints": None, "device dog": {"hide": "latitude, longitude, x_m, y_m"}})
    gateway.reload()
    ha.wait(topic, lambda message: button(message) == {"platform": "button"}, since=since)
    ha.wait_latest(topic, lambda message: not button(message))
    assert query(gateway.state_dir, "SELECT count(latitude), count(x_m) FROM entries") == [(0, 0)]


@pytest.mark.parametrize("running", [True, False])
def test_forget_erases_the_logbook_of_a_robot(lab, mqtt, serve, running):
    gateway = serve(dog=lab.m20())
    mqtt.wait_state("dog", total_runs=0)
    gateway.stop()
    gateway.configure({"device dog": None, "device cat": lab.m20().settings()})
    if running:
        gateway.start()
    assert gateway.command("forget", "dog").returncode == 0
    wait_until(
        lambda: ("dog",) not in query(gateway.state_dir, "SELECT name FROM devices"), "the robot to go"
    )


def test_a_logbook_that_is_locked_or_damaged_delays_no_alert(story, mqtt, serve):
    gateway = serve(dog=story.robot, start=False)
    (gateway.state_dir / "logbook.db").write_bytes(b"no database" * 400)
    gateway.start()
    story.begin()
    story.check(mqtt)
    gateway.wait_log("the logbook was damaged")

    with closing(sqlite3.connect(gateway.state_dir / "logbook.db", timeout=20)) as other:
        other.execute("BEGIN IMMEDIATE")
        story.begin(2)
        story.end()
        story.check(mqtt)
        gateway.wait_log("is held by another program")
    gateway.stop()
    alerts = lines(gateway.command("log", "--kind", "alert", "--json"))
    assert ["end" in alert for alert in alerts] == [True, False, False]


def test_a_hung_disk_does_not_keep_the_gateway_from_stopping(lab, story, mqtt, serve, tmp_path):
    web = Web(free_port())
    gateway = serve({"http": {"listen": web.port}}, dog=story.robot, start=False)
    gateway.env = preload("hung_disk", tmp_path) | {"HUNG_DISK": str(tmp_path / "hung")}
    gateway.start()
    mqtt.wait_state("dog", total_runs=0)
    (tmp_path / "hung").touch()
    story.begin()
    story.check(mqtt)
    assert web.get("/api/log").status == 200
    gateway.stop(timeout=30)
