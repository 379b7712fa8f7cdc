"""A container of one of our images, run with buildah as an engine would run it."""

import json
import os
import signal
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from harness import Lab, wait_until
from harness.process import Process


def buildah(*arguments: str) -> str:
    return subprocess.run(
        ["buildah", *arguments], check=True, stdout=subprocess.PIPE, text=True
    ).stdout.strip()


def descendants(pid: int) -> list[int]:
    children = [
        int(each)
        for file in Path(f"/proc/{pid}/task").glob("*/children")
        for each in file.read_text().split()
    ]
    return children + [each for child in children for each in descendants(child)]


class Container(Process):
    """`volumes` maps paths inside to folders outside."""

    def __init__(self, lab: Lab, image: str, env: Mapping[str, str], volumes: Mapping[str, Path]) -> None:
        super().__init__(lab.folder / "container")
        self.settings: dict[str, Any] = json.loads(buildah("inspect", "--type=image", image))["Docker"][
            "config"
        ]
        name = buildah("from", "--pull-never", image)
        lab.processes.append(self)
        lab.callback(buildah, "rm", name)
        lab.callback(self.remove)
        self.root = Path(buildah("mount", name))
        mounts = [f"--volume={outside}:{inside}" for inside, outside in volumes.items()]
        self._run = [
            "buildah",
            "run",
            "--hostname=0123456789ab",
            *mounts,
            *(f"--env={k}={v}" for k, v in env.items()),
            name,
            "--",
        ]

    def start(self) -> None:
        self.spawn([*self._run, *(self.settings["Entrypoint"] or []), *self.settings["Cmd"]])

    def execute(self, *command: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run([*self._run, *command], capture_output=True, text=True, timeout=30)

    def gateway_pid(self) -> int:
        def find() -> int | None:
            self.check_running()
            names = {pid: Path(f"/proc/{pid}/comm").read_text() for pid in descendants(self.pid)}
            return next((pid for pid, name in names.items() if name == "robot2mqtt\n"), None)

        return wait_until(find, "the gateway's process")

    def stop(self) -> None:
        """An engine sends SIGTERM, and kills ten seconds later."""
        os.kill(self.gateway_pid(), signal.SIGTERM)
        assert self.end(0, timeout=10) == 0, self.log

    def remove(self) -> None:
        for pid in descendants(self.pid) if self.running else []:
            os.kill(pid, signal.SIGKILL)
        self.end()
