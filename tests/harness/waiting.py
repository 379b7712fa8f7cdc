"""Waiting for something to happen, never for a fixed time."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

# Only a failing test waits this long, so it can allow for a very busy machine.
DEADLINE = 40.0


def wait_until(check: Callable[[], T | None], what: str | Callable[[], str], timeout: float = DEADLINE) -> T:
    """Poll until `check` gives something true, and return that. `what` names it in the failure."""
    deadline = time.monotonic() + timeout
    while not (result := check()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {timeout:g} s in vain for {what() if callable(what) else what}")
        time.sleep(0.02)
    return result
