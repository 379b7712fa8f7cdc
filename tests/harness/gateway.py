"""The program under test. `$ROBOT2MQTT` names the binary; the default is build/robot2mqtt."""

import os
import re
import signal
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from harness.notify import NotifySocket
from harness.process import Process
from harness.waiting import DEADLINE, wait_until

# A configuration: section headers, such as "device dog", with their keys.
Sections = Mapping[str, Mapping[str, object]]

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("ROBOT2MQTT", ROOT / "build/robot2mqtt")).resolve()
SANITIZER_REPORT = re.compile(r"(ERROR|WARNING|SUMMARY): \w+Sanitizer|: runtime error: ")


def robot2mqtt(
    *arguments: str | Path, stdin: bytes = b"", env: Mapping[str, str] | None = None
) -> subprocess.CompletedProcess[bytes]:
    """Run a command that ends by itself. A crash or a sanitizer's report fails the test."""
    done = subprocess.run(
        [BINARY, *arguments],
        input=stdin,
        capture_output=True,
        timeout=DEADLINE,
        env={**os.environ, **(env or {})},
    )
    errors = done.stderr.decode(errors="replace")
    assert done.returncode >= 0 and not SANITIZER_REPORT.search(errors), f"status {done.returncode}: {errors}"
    return done


class Gateway(Process):
    """`robot2mqtt run`, with a configuration file, state folder and notify socket of its own.

    `env` adds to its environment, and `wrapper` (such as valgrind) goes in front of its command.
    """

    def __init__(self, folder: Path, sections: Sections) -> None:
        super().__init__(folder)
        self.config_path = folder / "robot2mqtt.conf"
        self.state_dir = folder / "state"
        self.state_dir.mkdir(0o700, exist_ok=True)
        self.notify = NotifySocket()
        self.env: dict[str, str] = {}
        self.wrapper: Sequence[str] = ()
        self.sections: dict[str, dict[str, object]] = {
            "gateway": {"name": "test", "state_dir": self.state_dir}
        }
        self.configure(sections)

    @property
    def topic(self) -> str:
        """Where its own topics lie below the prefix: `gateways/test`, unless it was renamed."""
        return f"gateways/{self.sections['gateway']['name']}"

    def configure(self, changes: Mapping[str, Mapping[str, object] | None]) -> None:
        """Merge these into the configuration, and write the file. None removes a section or a key."""
        for header, keys in changes.items():
            if keys is None:
                del self.sections[header]
            else:
                merged = {**self.sections.get(header, {}), **keys}
                self.sections[header] = {key: value for key, value in merged.items() if value is not None}
        lines = []
        for header, keys in self.sections.items():
            lines += [f"[{header}]", *(f"{key} = {value}" for key, value in keys.items()), ""]
        self.config_path.write_text("\n".join(lines))

    def start(self) -> None:
        """Start it, and wait until it tells systemd that it is ready."""
        earlier = len(self.notify.values("READY"))
        env = {**os.environ, "NOTIFY_SOCKET": self.notify.address, **self.env}
        self.spawn([*self.wrapper, BINARY, "run", "-c", self.config_path], env)
        wait_until(lambda: len(self.notify.values("READY")) > earlier or not self.running, "READY=1")
        self.check_running()

    def reload(self) -> None:
        """Send SIGHUP. It does not wait for the effect."""
        self.send_signal(signal.SIGHUP)

    def stop(self, timeout: float = DEADLINE) -> None:
        """Send SIGTERM. Fails if it had died, does not exit with 0, or a sanitizer has spoken."""
        died = not self.running
        status = self.end(timeout=timeout)
        assert not SANITIZER_REPORT.search(self.log), f"a sanitizer reported:\n{self.log[-8000:]}"
        if status is not None:
            assert not died, f"the gateway had ended by itself, with status {status}:\n{self.log[-4000:]}"
            assert status == 0, f"the gateway exited with status {status}:\n{self.log[-4000:]}"

    def restart(self) -> None:
        self.stop()
        self.start()

    def command(self, name: str, *arguments: str | Path) -> subprocess.CompletedProcess[bytes]:
        """Run another subcommand, such as `check`, on this configuration."""
        return robot2mqtt(name, "-c", self.config_path, *arguments, env=self.env)
