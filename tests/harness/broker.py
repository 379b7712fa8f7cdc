"""A private Mosquitto, with the stock settings and limits that users have."""

import os
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from paho.mqtt import publish

from harness.certificates import Identity
from harness.ports import free_port
from harness.process import Process, find_program
from harness.waiting import wait_until


def listener_lines(
    port: int, scheme: str, identity: Identity | None, address: str = "127.0.0.1"
) -> list[str]:
    lines = [f"listener {port} {address}"]
    if scheme.startswith("ws"):
        lines += ["protocol websockets", "socket_domain ipv4"]
    if identity:
        lines += [f"certfile {identity.certificate}", f"keyfile {identity.key}"]
    return lines


class Broker(Process):
    """Keeps its port over restarts. With `persistence` it keeps sessions and retained messages too.

    With `users` (names and passwords) it admits only those, and `login` is the first of them.
    `config` lines go at the end of mosquitto.conf, so they may add listeners.
    """

    def __init__(
        self,
        folder: Path,
        *,
        persistence: bool = False,
        users: Mapping[str, str] | None = None,
        config: Sequence[str] = (),
    ) -> None:
        super().__init__(folder)
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.login = next(iter(users.items())) if users else None
        self.config = [
            f"listener {self.port} 127.0.0.1",
            "log_dest stderr",
            f"persistence {str(persistence).lower()}",
            f"persistence_location {folder}/",
            f"password_file {self._write_passwords(users)}" if users else "allow_anonymous true",
            # Started by root, it would become a user who cannot read our folder.
            "user root" if os.geteuid() == 0 else "",
            *config,
        ]

    def start(self) -> None:
        path = self.folder / "mosquitto.conf"
        path.write_text("\n".join(self.config) + "\n")
        earlier_runs = self.log.count(" running\n")
        self.spawn([find_program("mosquitto"), "-c", path])
        wait_until(lambda: self.log.count(" running\n") > earlier_runs or not self.running, "Mosquitto")
        self.check_running()

    def stop(self) -> None:
        self.end()

    def restart(self) -> None:
        self.stop()
        self.start()

    def load_retained(self, payloads: Mapping[str, str]) -> None:
        """Publish many retained messages, by topic, quickly."""
        messages = [(topic, payload, 0, True) for topic, payload in payloads.items()]
        # The broker acknowledges the last only once it has read them all.
        publish.multiple([*messages, ("loaded", "", 1, False)], "127.0.0.1", self.port)

    def _write_passwords(self, users: Mapping[str, str]) -> Path:
        path = self.folder / "passwords"
        path.touch(0o600)
        for name, password in users.items():
            subprocess.run([find_program("mosquitto_passwd"), "-b", path, name, password], check=True)
        return path
