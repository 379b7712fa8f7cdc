"""The store recovers from a disk that fills or hangs, and from a file that is deleted or damaged."""

import os
import shutil
import time
from pathlib import Path

import pytest

from harness import wait_until
from harness.ports import free_port
from harness.store import HungDisk, SmallDisk, stored_messages, wait_stored, write_backlog
from harness.story import alert_events
from harness.wall_clock import WallClock
from harness.web import Web
from robots.m20 import Fault


@pytest.fixture
def web(lab):
    return Web(free_port())


@pytest.fixture
def gateway(serve, story, line, web):
    """Not started yet."""
    sections = {"mqtt": {"url": line.url, "backlog_rate": 1000}, "http": {"listen": f"127.0.0.1:{web.port}"}}
    return serve(sections, dog=story.robot, start=False)


@pytest.fixture
def hung(gateway, tmp_path):
    hung = HungDisk(tmp_path)
    gateway.env = hung.env
    yield hung
    hung.heal()


def check_failed(mqtt, gateway, web, reason):
    assert reason in mqtt.wait_event(gateway.topic, "store_failed")["reason"]
    mqtt.wait_state(gateway.topic, store_ok=0)
    assert web.get("/healthz").status == 503
    wait_until(lambda: reason in gateway.notify.values("STATUS")[-1], "the status")


def check_recovered(mqtt, gateway, web):
    mqtt.wait_event(gateway.topic, "store_recovered")
    mqtt.wait_state(gateway.topic, store_ok=1, events_waiting=0)
    assert web.get("/healthz").status == 200
    assert [event["event_type"] for event in mqtt.events(gateway.topic)] == [
        "store_failed",
        "store_recovered",
    ]


def check_nothing_comes_again(mqtt, gateway, story):
    since = mqtt.mark()
    gateway.restart()
    story.begin()
    story.check(mqtt)
    assert alert_events(message.json for message in mqtt.all("dog/event", since=since)) == story.expected[-1:]


@pytest.mark.parametrize("culprit", ["the_store", "another_program"])
def test_a_backlog_on_a_full_disk_is_sent_once_and_deleted(lab, mqtt, gateway, story, line, web, culprit):
    disk = SmallDisk(lab.folder / "disk", gateway.state_dir)
    lab.callback(disk.end)
    gateway.wrapper = disk.wrapper
    line.refuse()
    gateway.start()
    story.begin(100)
    wait_stored(disk.path, **story.last)
    if culprit == "another_program":
        story.begin(300)
        wait_stored(disk.path, **story.last)
        disk.fill()
    full = "state.db cannot be written: the disk is full"
    while full not in gateway.log:
        assert len(story.expected) < 4000
        story.end(100) if story.active else story.begin(100)
        wait_until(lambda: stored_messages(disk.path, **story.last) or full in gateway.log, "a write")

    line.heal()
    story.check(mqtt)
    assert "disk is full" in mqtt.wait_event(gateway.topic, "store_failed")["reason"]
    check_recovered(mqtt, gateway, web)
    check_nothing_comes_again(mqtt, gateway, story)


def test_an_alert_that_cannot_be_stored_passes_the_backlog_of_another_robot(lab, mqtt, gateway, story):
    disk = SmallDisk(lab.folder / "disk", gateway.state_dir)
    lab.callback(disk.end)
    gateway.wrapper = disk.wrapper
    write_backlog(gateway.folder / "backlog", [("cat", "alert_raised")] * 1000)
    shutil.copy(gateway.folder / "backlog", disk.path / "state.db")
    disk.set_read_only(True)
    gateway.configure({"mqtt": {"backlog_rate": 20}})
    gateway.start()
    mqtt.wait_event(gateway.topic, "store_failed")
    story.begin(5)
    story.check(mqtt)
    assert len(mqtt.all("cat/event")) < 500


@pytest.mark.parametrize("when", ["first_start", "restart", "later"])
def test_while_the_disk_hangs_it_says_so_and_alerts_go_from_memory(mqtt, gateway, story, web, hung, when):
    if when != "first_start":
        gateway.start()
        mqtt.wait_event("dog", "online")
        mqtt.wait_state(gateway.topic, events_waiting=0)
    if when == "restart":
        gateway.stop()
    hung.hang()
    if when != "later":
        gateway.start()
    story.begin(200)
    story.check(mqtt)
    check_failed(mqtt, gateway, web, "does not answer")
    story.end()
    story.check(mqtt)

    hung.heal()
    check_recovered(mqtt, gateway, web)
    assert alert_events(message.json for message in mqtt.all("dog/event")) == story.expected
    check_nothing_comes_again(mqtt, gateway, story)


def test_what_waited_in_memory_is_stored_when_the_disk_answers(mqtt, gateway, story, line, hung):
    gateway.start()
    mqtt.wait_event("dog", "online")
    line.lose()
    hung.hang()
    story.begin(200)
    gateway.wait_log("does not answer")
    hung.heal()
    gateway.wait_log("the store works again")
    gateway.kill()
    line.refuse()
    line.heal()
    gateway.start()
    story.check(mqtt)


def test_a_new_alert_passes_a_backlog_that_is_stuck_on_the_disk(mqtt, gateway, story, line, hung):
    line.refuse()
    gateway.start()
    story.begin(3)
    wait_stored(gateway.state_dir, **story.last)
    hung.hang()
    story.end()
    hung.wait_stuck()
    line.heal()
    mqtt.wait("dog/event", **story.last)

    hung.heal()
    mqtt.wait("dog/event", count=2, **story.last)
    assert alert_events(message.json for message in mqtt.all("dog/event"))[1:] == story.expected


def test_a_stop_does_not_wait_for_a_disk_that_hangs(mqtt, gateway, story, hung):
    gateway.start()
    mqtt.wait_event("dog", "online")
    hung.hang()
    gateway.stop()
    assert "the disk does not answer" in gateway.log


@pytest.mark.parametrize("what", ["state.db", "state.db-wal", "state.db*", "the_folder", "replaced"])
def test_a_deleted_store_is_written_anew_with_what_waited(mqtt, gateway, story, line, what):
    line.refuse()
    gateway.start()
    story.begin(3)
    wait_stored(gateway.state_dir, **story.last)
    if what == "the_folder":
        shutil.rmtree(gateway.state_dir)
    elif what == "replaced":
        write_backlog(gateway.folder / "backup", [("cat", "online")])
        (gateway.folder / "backup").replace(gateway.state_dir / "state.db")
    for path in gateway.state_dir.glob(what):
        path.unlink()
    gateway.wait_log("was deleted or replaced")
    story.end()
    wait_stored(gateway.state_dir, **story.last)
    gateway.kill()

    line.heal()
    gateway.start()
    story.begin()
    story.check(mqtt)
    assert "deleted" in mqtt.wait_event(gateway.topic, "store_repaired")["reason"]
    if what == "replaced":
        mqtt.wait_event("cat", "online")


@pytest.mark.parametrize("damage", ["first_event", "middle", "last_event", "cut_short"])
def test_what_can_be_read_of_a_damaged_store_is_saved(mqtt, gateway, damage):
    path = gateway.state_dir / "state.db"
    ids = write_backlog(path, [("cat", "alert_raised")] * 600, first_number=5_000_000)
    data = bytearray(path.read_bytes())
    victim = {"first_event": ids[0], "middle": ids[300]}.get(damage, ids[-1])
    page = data.rindex(f'"{victim}"'.encode()) // 1024 * 1024
    data[page:] = b"" if damage == "cut_short" else bytes(1024) + data[page + 1024 :]
    path.write_bytes(data)
    readable = [name for name in ids if f'"{name}"'.encode() in data]
    assert 590 < len(readable) < 600

    gateway.start()
    reason = mqtt.wait_event(gateway.topic, "store_repaired")["reason"]
    assert f"{len(readable)} waiting messages were saved" in reason
    mqtt.wait("cat/event", id=readable[-1])
    assert [event["id"] for event in mqtt.events("cat")] == readable
    if damage != "cut_short":
        assert mqtt.wait_event(gateway.topic, "events_dropped")["count"] == len(ids) - len(readable)
    assert (gateway.state_dir / "state.db.damaged-1").read_bytes() == data


@pytest.mark.parametrize(
    ("offset", "value"), [(18, 7), (63, 0), (63, 1)], ids=["write_version", "version_0", "version_1"]
)
def test_a_wrong_version_in_the_header_costs_no_event(mqtt, gateway, offset, value):
    path = gateway.state_dir / "state.db"
    ids = write_backlog(path, [("cat", "alert_raised")] * 5)
    data = bytearray(path.read_bytes())
    data[offset] = value
    path.write_bytes(data)

    gateway.start()
    assert "5 waiting messages were saved" in mqtt.wait_event(gateway.topic, "store_repaired")["reason"]
    mqtt.wait_state(gateway.topic, store_ok=1, events_waiting=0)
    assert [event["id"] for event in mqtt.events("cat")] == ids
    gateway.restart()
    assert "taken back" not in gateway.log


def test_with_the_clock_in_1970_the_oldest_recordings_still_go_first(mqtt, serve, lab, tmp_path):
    dogs = {"one": lab.m20(), "two": lab.m20()}
    gateway = serve(**dogs, start=False)
    clock = WallClock(tmp_path)
    clock.set_offset(-int(time.time()) + 1000)
    gateway.env = clock.env
    folder = gateway.state_dir / "recordings"
    folder.mkdir()
    old = [folder / f"20260101T000000.{number:03}Z-dog.jsonl" for number in range(100)]
    for path in old:
        path.touch()
        # The kernel's clock is right, so it is the old files that must lie in the future.
        os.utime(path, (2 * 10**9, 2 * 10**9))
    gateway.start()
    new = []
    for name, dog in dogs.items():
        mqtt.wait_online(name)
        dog.set(faults=(Fault("battery_short_circuit", ("left_battery",)),))
        new.append(Path(mqtt.wait_event(name, "alert_raised")["recording"]))
        wait_until(new[-1].exists, "the recording")
    gateway.stop()
    assert new[0].name.startswith("1970")
    assert sorted(folder.iterdir()) == [*new, *old[2:]]
