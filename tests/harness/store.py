"""A look into a gateway's store, and a small disk to put it on."""

import contextlib
import errno
import shutil
import sqlite3
import subprocess
import tempfile
from pathlib import Path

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


class SmallDisk(Process):
    """A tmpfs of 1 MiB on `mount_point`, seen only by commands that begin with `wrapper`. Needs no root."""

    def __init__(self, folder: Path, mount_point: Path) -> None:
        super().__init__(folder)
        self._mount_point = mount_point
        script = 'mount -t tmpfs -o size=1m tmpfs "$0" && echo mounted && exec sleep 600'
        self.spawn(["unshare", "--user", "--map-root-user", "--mount", "sh", "-c", script, mount_point])
        wait_until(lambda: "mounted\n" in self.log or not self.running, "the small disk")
        self.check_running()
        self.wrapper = ["nsenter", f"--target={self.pid}", "--user", "--mount", "--preserve-credentials"]
        self.path = Path(f"/proc/{self.pid}/root{mount_point}")

    def fill(self) -> None:
        try:
            (self.path / "filler").write_bytes(bytes(2 << 20))
        except OSError as error:
            assert error.errno == errno.ENOSPC
        else:
            raise AssertionError("the disk is not small")

    def free(self) -> None:
        (self.path / "filler").unlink()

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
