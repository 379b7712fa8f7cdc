"""A child process whose output goes to a log file."""

import os
import shutil
import signal
import subprocess
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path

from harness.waiting import DEADLINE, wait_until


def find_program(name: str) -> str:
    """Servers lie in folders that are not on every user's PATH."""
    path = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin:/usr/local/sbin")
    assert path, f"{name} is not installed; ./dev test installs it"
    return path


class Process:
    """Can be started again after it has ended. `log` holds the output of all its runs."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.log_path = folder / "log"
        self.log_path.touch()
        self._child: subprocess.Popen[bytes] | None = None

    @property
    def log(self) -> str:
        return self.log_path.read_text(errors="replace")

    @property
    def pid(self) -> int:
        assert self._child, f"{self.folder.name} is not started"
        return self._child.pid

    @property
    def running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    def check_running(self) -> None:
        status = self._child and self._child.poll()
        assert self.running, f"{self.folder.name} has ended with status {status}:\n{self.log[-4000:]}"

    def wait_log(self, text: str, count: int = 1) -> None:
        """Wait until the log has that text `count` times."""
        wait_until(lambda: self.log.count(text) >= count, f"{text!r} in the log of {self.folder.name}")

    def send_signal(self, number: int) -> None:
        self.check_running()
        assert self._child
        self._child.send_signal(number)

    def kill(self) -> None:
        """End it as `kill -9` does."""
        self.check_running()
        self.end(signal.SIGKILL)

    def spawn(self, command: Sequence[str | Path], env: Mapping[str, str] | None = None) -> None:
        assert not self.running, f"{self.folder.name} is running already"
        # It must not outlive us. The kernel ties this to the starting thread, so only the main one asks.
        if threading.current_thread() is threading.main_thread():
            command = ["setpriv", "--pdeathsig", "KILL", *command]
        with self.log_path.open("ab") as log:
            # In a session of its own it misses Ctrl-C, so that we can end things in order.
            self._child = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=env, start_new_session=True
            )

    def end(self, number: int = signal.SIGTERM, timeout: float = DEADLINE) -> int | None:
        """Send the signal (0 sends none), wait, and return the exit status; None if it was not started."""
        child, self._child = self._child, None
        if not child:
            return None
        child.send_signal(number)
        try:
            return child.wait(timeout)
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()
            raise AssertionError(f"{self.folder.name} did not end within {timeout:g} s") from None
