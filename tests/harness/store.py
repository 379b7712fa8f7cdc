"""A look into a gateway's store, and a small disk to put it on."""

import contextlib
import errno
import json
import shutil
import sqlite3
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from harness.gateway import ROOT
from harness.preload import preload
from harness.process import Process
from harness.subscriber import Json, strict_json
from harness.waiting import wait_until


def stored_messages(state_dir: Path, **members: object) -> list[Json]:
    """What waits in the store and has those members.

    A running gateway keeps the store locked, so this reads a copy. One that is torn gives nothing.
    """
    tests = "".join(f" AND json_extract(payload, '$.{key}') = :{key}" for key in members)
    query = f"SELECT payload FROM messages WHERE NOT retain {tests} ORDER BY number"
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(OSError, sqlite3.Error, ValueError):
        for path in sorted(state_dir.glob("state.db*")):
            shutil.copy(path, folder)
        with contextlib.closing(sqlite3.connect(f"{folder}/state.db")) as database:
            rows = database.execute(query, members)
            return [strict_json(payload.encode()) for (payload,) in rows]
    return []


def wait_stored(state_dir: Path, **members: object) -> Json:
    """Wait until a message with those members is on disk."""
    return wait_until(lambda: stored_messages(state_dir, **members), f"{members} in the store")[0]


def store_size(state_dir: Path) -> int:
    return sum(path.stat().st_size for path in state_dir.glob("state.db*"))


def write_backlog(path: Path, events: Sequence[tuple[str, str]], first_number: int = 1) -> list[str]:
    """Write a store in which an event waits for each device and event type. Returns their ids."""
    example = (ROOT / "tests/stores/version-2.sql").read_text()
    ids = [f"old-{number}" for number in range(len(events))]
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            "PRAGMA page_size = 1024; PRAGMA auto_vacuum = FULL;" + example.split("INSERT")[0]
        )
        database.execute("INSERT INTO queues VALUES (0, 'events', 0, 0), (1, 'history', 1, 0)")
        for number, (name, (device, event_type)) in enumerate(zip(ids, events, strict=True), first_number):
            event = {"id": name, "device": device, "event_type": event_type, "message": "x" * 300}
            row = number, event_type.startswith("alert"), f"robot2mqtt/{device}/event", json.dumps(event)
            database.execute("INSERT INTO messages VALUES (?, 0, ?, 0, ?, ?)", row)
    return ids


class SmallDisk(Process):
    """A small tmpfs on `mount_point`, seen only by commands that begin with `wrapper`. Needs no root."""

    def __init__(self, folder: Path, mount_point: Path, mebibytes: int = 1) -> None:
        super().__init__(folder)
        self._mount_point = mount_point
        self._size = mebibytes << 20
        script = f'mount -t tmpfs -o size={self._size} tmpfs "$0" && echo mounted && exec sleep 600'
        self.spawn(["unshare", "--user", "--map-root-user", "--mount", "sh", "-c", script, mount_point])
        wait_until(lambda: "mounted\n" in self.log or not self.running, "the small disk")
        self.check_running()
        self.wrapper = ["nsenter", f"--target={self.pid}", "--user", "--mount", "--preserve-credentials"]
        self.path = Path(f"/proc/{self.pid}/root{mount_point}")

    def fill(self) -> None:
        try:
            (self.path / "filler").write_bytes(bytes(2 * self._size))
        except OSError as error:
            assert error.errno == errno.ENOSPC
        else:
            raise AssertionError("the disk is not small")

    def free(self) -> None:
        (self.path / "filler").unlink(missing_ok=True)

    def set_read_only(self, read_only: bool) -> None:
        options = f"remount,bind,{'ro' if read_only else 'rw'}"
        subprocess.run([*self.wrapper, "mount", "-o", options, self._mount_point], check=True)


class HungDisk:
    """Makes `fsync` wait, in a gateway that has `env`."""

    def __init__(self, folder: Path) -> None:
        self._flag = folder / "hung"
        self.env = {**preload("hung_disk", folder), "HUNG_DISK": str(self._flag)}

    def hang(self) -> None:
        self._flag.touch()

    def wait_stuck(self) -> None:
        wait_until(lambda: self._flag.stat().st_size, "a write to hang")

    def heal(self) -> None:
        self._flag.unlink(missing_ok=True)
