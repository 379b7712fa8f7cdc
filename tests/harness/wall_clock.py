"""A wall clock that a test can step."""

import os
from pathlib import Path

from harness.preload import preload


class WallClock:
    """For a process that has `env` in its environment."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / "wall-clock"
        self._file.touch()
        self.set_offset(0)
        self.env = preload("wall_clock", folder) | {"WALL_CLOCK_FILE": str(self._file)}

    def set_offset(self, seconds: int) -> None:
        # The offset is the gap between the file's two times, which change in one step.
        os.utime(self._file, (10**9, 10**9 + seconds))
