"""A robot that says far too much."""

import threading
import time
from collections.abc import Callable

LONGEST_SECONDS = 180


class Flood:
    """Calls `send` about `rate` times a second while it is entered. `count` says how often so far."""

    def __init__(self, send: Callable[[int], object], rate: int) -> None:
        self.count = 0
        self._send = send
        self._rate = rate
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> "Flood":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        burst = max(self._rate // 50, 1)
        end = time.monotonic() + LONGEST_SECONDS
        while time.monotonic() < end and not self._stopping.wait(burst / self._rate):
            for _ in range(burst):
                self._send(self.count)
                self.count += 1
