"""Runs a test in a network namespace of its own, which has only loopback. Its mounts are its own too."""

import os
import subprocess
import sys
from pathlib import Path

from harness.gateway import BINARY, ROOT

INSIDE = "TEST_IN_OWN_NETWORK"


def is_inside() -> bool:
    return INSIDE in os.environ


def ip(*arguments: str) -> None:
    """Change the namespace's network."""
    assert is_inside(), "mark the test with own_network"
    subprocess.run(["ip", *arguments], check=True)


def mount(*arguments: str) -> None:
    """Mount something that only this test sees."""
    assert is_inside(), "mark the test with own_network"
    subprocess.run(["mount", "--no-mtab", *arguments], check=True)


def run_inside(test_id: str, folder: Path) -> None:
    # A user namespace gives a normal user the right, and a process with threads cannot enter one.
    unshare = ["unshare", "--net", "--mount", *(["--map-root-user"] if os.geteuid() else [])]
    loopback_up = ["sh", "-c", 'ip link set lo up && exec "$@"', "-"]
    pytest = [sys.executable, "-m", "pytest", "--quiet", "-p", "no:cacheprovider", f"--basetemp={folder}"]
    path = os.environ["PATH"] + ":/usr/sbin:/sbin"
    done = subprocess.run(
        ["setpriv", "--pdeathsig", "KILL", *unshare, *loopback_up, *pytest, test_id],
        cwd=ROOT,
        env={**os.environ, INSIDE: "1", "ROBOT2MQTT": str(BINARY), "PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, f"it failed in its network namespace:\n{done.stdout}"
