"""The store on disk: its versions, its owner, and a disk that fails."""

import contextlib
import os
import resource
import shutil
import sqlite3
from pathlib import Path

import pytest

from harness import wait_until
from harness.commander import Commander, expect
from harness.gateway import BINARY
from harness.store import HungDisk, SmallDisk, wait_stored
from harness.story import alert_events
from robots.m20 import Fault

VERSION_1 = Path(__file__).parents[1] / "stores/version-1.sql"
VERSION_2 = VERSION_1.with_name("version-2.sql")
EACH_VERSION = pytest.mark.parametrize("script", [VERSION_1, VERSION_2], ids=lambda path: path.stem)
MOWER = "lfin0000000001"


def run_sql(path, script):
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def gateway(serve, story, line):
    """Not started yet."""
    return serve({"mqtt": {"url": line.url}, "novabot": {}}, dog=story.robot, start=False)


@pytest.fixture
def disk(lab, gateway):
    disk = SmallDisk(lab.folder / "disk", gateway.state_dir)
    lab.callback(disk.end)
    gateway.wrapper = disk.wrapper
    return disk


@pytest.fixture
def hung(gateway, tmp_path):
    hung = HungDisk(tmp_path)
    gateway.env = hung.env
    yield hung
    hung.heal()


def layout(path):
    """The version, and the columns of each table and index."""
    with contextlib.closing(sqlite3.connect(path)) as database:
        names = database.execute("SELECT type, name FROM sqlite_master").fetchall()
        columns = {name: database.execute(f"PRAGMA {kind}_info({name})").fetchall() for kind, name in names}
        return database.execute("PRAGMA user_version").fetchone(), columns


def check_the_example_came_whole(mqtt, gateway):
    assert mqtt.wait_event(gateway.topic, "events_dropped")["count"] == 7
    assert [event["id"] for event in mqtt.events(MOWER)] == ["old-41", "old-43"]
    mqtt.wait(f"{MOWER}/history", battery_percent=61)
    mqtt.wait_state(
        MOWER, battery_percent=60, time="2026-03-01T12:00:03.000Z", alert_name="stop_button_pressed"
    )
    retained = mqtt.retained()
    assert retained[f"{MOWER}/alerts"].json["alerts"][0]["since"] == "2026-03-01T12:00:02.000Z"
    assert retained["sold-dog/availability"].text == retained[f"{MOWER}/availability"].text == "offline"


@EACH_VERSION
def test_a_store_of_each_version_opens_whole(mqtt, gateway, script, tmp_path):
    run_sql(gateway.state_dir / "state.db", script.read_text())
    gateway.start()
    check_the_example_came_whole(mqtt, gateway)
    gateway.stop()
    run_sql(tmp_path / "example.db", VERSION_2.read_text())
    assert layout(gateway.state_dir / "state.db") == layout(tmp_path / "example.db")


@pytest.mark.parametrize("log_kept", [0.5, 1])
def test_a_kill_in_the_middle_of_the_migration_loses_nothing(mqtt, gateway, hung, tmp_path, log_kept):
    # With a log that is in use, the first fsync is that of the migration's commit.
    with contextlib.closing(sqlite3.connect(tmp_path / "state.db")) as database:
        database.executescript(f"PRAGMA journal_mode = WAL; {VERSION_1.read_text()}")
        for name in ("state.db", "state.db-wal"):
            shutil.copy(tmp_path / name, gateway.state_dir)
    log = gateway.state_dir / "state.db-wal"
    before = log.stat().st_size
    hung.hang()
    gateway.spawn([BINARY, "run", "-c", gateway.config_path], {**os.environ, **gateway.env})
    hung.wait_stuck()
    gateway.kill()
    hung.heal()
    written = log.stat().st_size - before
    assert written > 0
    os.truncate(log, before + int(written * log_kept))

    gateway.start()
    check_the_example_came_whole(mqtt, gateway)


def test_a_store_of_version_1_that_cannot_be_migrated_is_read_as_it_is(mqtt, gateway, disk):
    run_sql(tmp := gateway.folder / "old.db", VERSION_1.read_text())
    shutil.copy(tmp, disk.path / "state.db")
    disk.set_read_only(True)
    gateway.start()
    check_the_example_came_whole(mqtt, gateway)


def test_a_sound_store_that_was_set_aside_is_taken_back(mqtt, gateway):
    # As release 0.1.0 leaves the folder on SQLite 3.46.
    run_sql(gateway.state_dir / "state.db.damaged-1", VERSION_1.read_text())
    for name in ("state.db", "state.db.damaged-2", "state.db.damaged-5"):
        (gateway.state_dir / name).touch()
    (gateway.state_dir / "state.db.damaged-3").write_bytes(b"really damaged" * 100)
    gateway.start()
    check_the_example_came_whole(mqtt, gateway)
    gateway.wait_log("state.db.damaged-1 was not damaged")
    assert [path.name for path in gateway.state_dir.glob("*damaged*")] == ["state.db.damaged-3"]


def test_stores_that_are_taken_back_go_before_a_newer_one_and_their_alerts_end(
    lab, mqtt, gateway, story, line
):
    line.refuse()
    story.begin()
    for number in (1, 2, 3):
        gateway.start()
        wait_stored(gateway.state_dir, **story.last)
        gateway.stop()
        (gateway.state_dir / "state.db").rename(gateway.folder / f"store-{number}")
        story.end()
        story.begin()
    first, second, third, _ = (code for event_type, code in story.expected if event_type == "alert_raised")
    for number, name in [(1, ".damaged-1"), (1, ".damaged-2"), (2, ".damaged-3"), (3, "")]:
        shutil.copy(gateway.folder / f"store-{number}", gateway.state_dir / f"state.db{name}")

    line.heal()
    gateway.start()
    for code in (first, second, third):
        mqtt.wait_event("dog", "alert_cleared", code=code)
    arrived = alert_events(message.json for message in mqtt.all("dog/event"))
    assert arrived[:3] == [("alert_raised", code) for code in (first, second, third)]


@EACH_VERSION
def test_each_version_keeps_its_command_ids_and_what_home_assistant_was_told(lab, mqtt, gateway, script):
    everything = lab.subscriber("")
    run_sql(gateway.state_dir / "state.db", script.read_text())
    gateway.configure({"device dog": {"commands": "lights"}})
    gateway.start()
    mqtt.wait("dog/command/result", id="dusk-1", result="unconfirmed")
    for withdrawn in ("homeassistant/device/robot2mqtt_scrapped-dog", f"old-home/device/robot2mqtt_{MOWER}"):
        assert not everything.wait(f"{withdrawn}/config").payload
    expect(Commander(mqtt, "dog").ask("lights", front=1, id=7), "refused", "duplicate")


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_a_newer_store_is_refused_and_left_untouched(gateway, journal):
    script = f"PRAGMA journal_mode = {journal}; {VERSION_1.read_text()} PRAGMA user_version = 3"
    run_sql(gateway.state_dir / "state.db", script)
    before = contents(gateway.state_dir)
    run = gateway.command("run")
    assert (run.returncode, b"newer release" in run.stderr) == (1, True)
    assert contents(gateway.state_dir) == before


def test_a_newer_version_that_is_only_in_the_log_is_refused_too(gateway, tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "state.db")) as database:
        database.executescript(f"PRAGMA journal_mode = WAL; {VERSION_1.read_text()} PRAGMA user_version = 3")
        for name in ("state.db", "state.db-wal"):
            shutil.copy(tmp_path / name, gateway.state_dir)
    before = contents(gateway.state_dir)
    assert b"newer release" in gateway.command("run").stderr
    assert contents(gateway.state_dir) == before


def test_two_gateways_cannot_share_a_store(lab, mqtt, gateway, story):
    gateway.start()
    mqtt.wait_online("dog")
    second = lab.gateway({"gateway": {"name": "second", "state_dir": gateway.state_dir}}, start=False)
    run = second.command("run")
    assert (run.returncode, b"in use by another" in run.stderr) == (1, True)
    story.begin()
    story.check(mqtt)
    assert mqtt.all("gateways/second/#") == []


def test_the_store_is_private_and_any_folder_name_will_do(mqtt, gateway, story):
    folder = gateway.state_dir / "what? 100%41#" / "deep"
    gateway.configure({"gateway": {"state_dir": f'"{folder}"'}})
    gateway.start()
    story.begin()
    story.check(mqtt)
    mqtt.wait_state(gateway.topic, store_ok=1)
    assert {path.name: path.stat().st_mode & 0o777 for path in folder.glob("state.db*")} == {
        "state.db": 0o600,
        "state.db-wal": 0o600,
    }


@pytest.mark.parametrize("offset", [0, 3072], ids=["header", "middle"])
def test_a_damaged_store_is_kept_aside(mqtt, gateway, story, offset):
    gateway.start()
    gateway.stop()
    path = gateway.state_dir / "state.db"
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(b"\xa5" * 2048)
    damaged = path.read_bytes()

    gateway.start()
    gateway.wait_log("is damaged")
    assert (gateway.state_dir / "state.db.damaged-1").read_bytes() == damaged
    story.begin()
    story.check(mqtt)
    gateway.kill()
    gateway.start()
    story.begin()
    story.check(mqtt)


def test_damage_that_comes_while_it_runs_costs_only_the_waiting_events(mqtt, gateway, story, line):
    # More than SQLite's cache holds, so that it must read them again.
    line.refuse()
    gateway.start()
    for step in (story.begin, story.end) * 3:
        step(400)
        wait_stored(gateway.state_dir, **story.last)
    story.begin()
    wait_stored(gateway.state_dir, **story.last)
    for path in gateway.state_dir.glob("state.db*"):
        with path.open("r+b") as file:
            file.write(b"\xa5" * path.stat().st_size)

    line.heal()
    gateway.wait_log("is damaged")
    mqtt.wait_state(gateway.topic, events_waiting=0, store_ok=1)
    story.begin()
    mqtt.wait("dog/event", **story.last)
    assert (gateway.state_dir / "state.db.damaged-1").exists()
    gateway.kill()
    gateway.start()
    story.end(2)
    mqtt.wait("dog/event", **story.last)


def test_a_garbled_topic_does_not_jam_the_outbox(mqtt, gateway, story):
    garble = "UPDATE messages SET topic = CAST(x'61ff2f23' AS TEXT) WHERE number = 41"
    run_sql(gateway.state_dir / "state.db", VERSION_1.read_text() + garble)
    gateway.start()
    gateway.wait_log("is damaged")
    story.begin()
    story.check(mqtt)


@pytest.mark.parametrize("from_the_start", [True, False], ids=["from_the_start", "later"])
def test_a_full_disk_is_told_and_alerts_go_on(mqtt, gateway, story, line, disk, from_the_start):
    if from_the_start:
        disk.fill()
    gateway.start()
    mqtt.wait_event("dog", "online")
    if not from_the_start:
        disk.fill()
    story.begin(100)
    story.check(mqtt)
    gateway.wait_log("state.db cannot be written: the disk is full")
    mqtt.wait_state(gateway.topic, store_ok=0)
    mqtt.wait("dog/telemetry/basic", since=mqtt.mark())
    wait_until(lambda: "disk is full" in gateway.notify.values("STATUS")[-1], "the status")

    # What waits in memory goes to disk once there is room.
    line.refuse()
    gateway.wait_log("lost the broker")
    story.end()
    disk.free()
    wait_stored(disk.path, **story.last)
    gateway.wait_log("the store works again")
    gateway.kill()
    line.heal()
    gateway.start()
    story.begin()
    story.check(mqtt)


def start_with_commands(mqtt, gateway, story):
    story.robot.rate = 4
    gateway.configure({"device dog": {"commands": "lights, soft_stop"}})
    gateway.start()
    for report in ("basic", "motion", "device"):
        mqtt.wait(f"dog/telemetry/{report}", count=2)
    return Commander(mqtt, "dog")


def test_a_command_waits_for_its_id_to_be_on_disk_and_a_halt_does_not(mqtt, gateway, story, hung):
    user = start_with_commands(mqtt, gateway, story)
    hung.hang()
    lights = user.send("lights", front=1)
    gateway.wait_log('command "lights" refused')
    user.send("soft_stop")
    gateway.wait_log('command "soft_stop" sent')
    hung.heal()
    expect(user.result(lights), "refused", "its id could not be stored")
    assert 'command "lights" sent' not in gateway.log


def test_with_a_broken_store_only_commands_that_need_no_stored_id_are_sent(mqtt, gateway, story, disk):
    disk.set_read_only(True)
    user = start_with_commands(mqtt, gateway, story)
    expect(user.ask("lights", front=1), "refused", "its id could not be stored")
    expect(user.ask_raw('{"command": "lights", "front": 1}'), "done")
    expect(user.ask("soft_stop"), "done")


def test_a_limit_on_file_size_does_not_end_it(mqtt, gateway, story):
    gateway.wrapper = ["prlimit", f"--fsize=4096:{resource.RLIM_INFINITY}"]
    gateway.start()
    story.begin()
    story.check(mqtt)
    gateway.wait_log("cannot be written")


def test_an_empty_read_only_folder_is_told_and_alerts_go_on(mqtt, gateway, story, disk):
    disk.set_read_only(True)
    gateway.start()
    gateway.wait_log("read-only")
    story.begin()
    story.check(mqtt)
    mqtt.wait("dog/telemetry/basic", since=mqtt.mark())


@pytest.mark.parametrize("how", ["kill", "stop"])
def test_a_read_only_store_still_gives_its_events_and_alerts(mqtt, gateway, story, line, disk, how):
    line.refuse()
    gateway.start()
    story.begin(2)
    wait_stored(disk.path, **story.last)
    getattr(gateway, how)()
    disk.set_read_only(True)
    line.heal()
    gateway.start()
    gateway.wait_log("read-only")
    story.end()
    story.check(mqtt)

    disk.set_read_only(False)
    gateway.wait_log("the store works again")
    mqtt.wait_state(gateway.topic, store_ok=1, events_waiting=0)
    gateway.restart()
    story.begin()
    story.check(mqtt)


def test_a_store_that_comes_late_leaves_a_true_last_word_on_each_alert(mqtt, gateway, story, line):
    mount_point, away = gateway.folder / "mounted", gateway.folder / "away"
    mount_point.symlink_to(gateway.state_dir)
    gateway.configure({"gateway": {"state_dir": mount_point, "alert_hold": 0}})
    line.refuse()
    gateway.start()
    story.begin(2)
    wait_stored(gateway.state_dir, **story.last)
    returning, ended = story.active
    story.end()
    wait_stored(gateway.state_dir, **story.last)
    gateway.stop()

    gateway.state_dir.rename(away)
    story.robot.set(faults=(Fault(int(returning, 16)),))
    line.heal()
    gateway.start()
    mqtt.wait_event("dog", "alert_raised", code=returning)
    away.rename(gateway.state_dir)

    mqtt.wait_event("dog", "alert_cleared", code=ended)
    last_words = {code: event_type for event_type, code in alert_events(mqtt.events("dog"))}
    assert last_words == {returning: "alert_raised", ended: "alert_cleared"}
    assert ("alert_cleared", returning) in alert_events(mqtt.events("dog"))


@pytest.mark.parametrize("history", ["no", "yes"])
def test_steady_telemetry_causes_no_writes(mqtt, gateway, story, history):
    gateway.configure({"gateway": {"history": history}})
    story.robot.rate = 5
    story.robot.set(speed_mps=1.0)
    story.begin()
    gateway.start()
    story.check(mqtt)
    mqtt.wait("dog/incident", status="open")
    for report in ("basic", "motion", "device", "navigation"):
        mqtt.wait(f"dog/telemetry/{report}", since=mqtt.mark(), count=3)
    mqtt.wait(f"{gateway.topic}/state", since=mqtt.mark(), count=2, events_waiting=0, history_waiting=0)

    def stamps():
        return {path: path.stat().st_mtime_ns for path in gateway.state_dir.rglob("*")}

    before = stamps()
    for level in range(70, 60, -1):
        story.robot.set(left_battery=level)
        mqtt.wait_state("dog", left_battery_percent=level)
    assert stamps() == before


@pytest.mark.parametrize("name", [MOWER, "lawn", None], ids=["same_name", "renamed", "discovered"])
def test_events_that_wait_lose_what_is_hidden_meanwhile(mqtt, gateway, name):
    more = """
        UPDATE messages SET payload = json_set(payload, '$.latitude', 52.1, '$.x_m', 3.25) WHERE number = 43;
        UPDATE messages SET payload = json_set(payload, '$.event_type', 'activity_changed', '$.to', 'docked')
        WHERE number = 41"""
    run_sql(gateway.state_dir / "state.db", VERSION_2.read_text() + more)
    mower = {"type": "novabot", "serial": MOWER.upper(), "hide": "latitude, activity, battery_percent"}
    gateway.configure({f"device {name}": mower} if name else {"novabot": {"hide": mower["hide"]}})
    gateway.start()
    mqtt.wait(f"{MOWER}/event", id="old-43", latitude=None, x_m=3.25)
    mqtt.wait(f"{MOWER}/history", battery_percent=None)
    assert mqtt.events(MOWER, id="old-41") == []
