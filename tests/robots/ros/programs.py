"""Builds the programs in publishers/ when they are first needed."""

import fcntl
import subprocess
from functools import cache
from pathlib import Path

SOURCE = Path(__file__).resolve().parent
BUILD = SOURCE.parents[2] / "build-simulators"


@cache
def program(name: str) -> Path:
    """`cyclone` or `fastdds`."""
    configure = ["cmake", "-S", str(SOURCE), "-B", str(BUILD), "-G", "Ninja"]
    if name == "fastdds":
        configure.append("-DFASTDDS=ON")
    BUILD.mkdir(exist_ok=True)
    # Tests run side by side.
    with (BUILD / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for command in configure, ["cmake", "--build", str(BUILD), "--target", name]:
            done = subprocess.run(command, capture_output=True, text=True)
            assert done.returncode == 0, f"{name} does not build; try ./dev test\n{done.stdout}{done.stderr}"
    return BUILD / name
