"""What all simulated robots share: a thread that plays the day and sends each report when it is due."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Generic, TypeVar

from robots.day import Day, Model, Scene, change

ModelT = TypeVar("ModelT", bound=Model)

LONGEST_WAIT = 0.1


class Simulator(ABC, Generic[ModelT]):
    """A robot that holds still, and reports at its real rates, until told otherwise.

    `speed` is the robot's seconds for each real one: 0 holds it still, 60 plays a minute of its day
    in a second. `rate` multiplies how often it reports. Both may be changed while it runs, and it
    may be started again after a stop. Hold `lock` to read or change several things at once.
    """

    def __init__(self, model: ModelT, periods: Mapping[str, float], day: Sequence[Scene]) -> None:
        self.model = model
        self.speed = 0.0
        self.rate = 1.0
        self.lock = threading.RLock()
        self._periods = periods
        self._day = Day(model, day)
        self._muted: set[str] = set()
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        self._open()
        self._stopping.clear()
        self._thread = threading.Thread(target=self._run, name=type(self).__name__, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Switch the robot off: its sockets close."""
        if self._thread:
            self._stopping.set()
            self._thread.join()
            self._thread = None
            self._close()

    def set(self, **changes: object) -> None:
        """Change attributes of the model, all between two reports."""
        with self.lock:
            change(self.model, changes)

    def mute(self, *reports: str) -> None:
        """Stop sending these reports, or all if none is named. `send_report` still works."""
        with self.lock:
            self._muted |= self._named(reports)

    def unmute(self, *reports: str) -> None:
        with self.lock:
            self._muted -= self._named(reports)

    @abstractmethod
    def send_report(self, report: str) -> None:
        """Send one report now."""

    @abstractmethod
    def settings(self) -> dict[str, object]:
        """The keys of the `[device NAME]` section that reaches this robot."""

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _close(self) -> None: ...

    def _serve(self, seconds: float) -> None:
        """Handle input for at most that long."""
        self._stopping.wait(seconds)

    def _named(self, reports: Sequence[str]) -> frozenset[str]:
        if unknown := [report for report in reports if report not in self._periods]:
            raise ValueError(f"no such report: {unknown}; there are {list(self._periods)}")
        return frozenset(reports or self._periods)

    def _run(self) -> None:
        before = time.monotonic()
        # How much of each report's period is left, so that a new `rate` counts at once.
        left = dict.fromkeys(self._periods, 0.0)
        while not self._stopping.is_set():
            now = time.monotonic()
            with self.lock:
                # While a busy machine holds us up, the day waits too, so that no scene goes unseen.
                self._day.advance(min(now - before, 2 * LONGEST_WAIT) * self.speed)
                for report, period in self._periods.items():
                    left[report] -= (now - before) * self.rate
                    if left[report] <= 0:
                        left[report] = max(left[report] + period, 0)
                        if report not in self._muted:
                            self.send_report(report)
            before = now
            wait = now + min(left.values(), default=math.inf) / self.rate - time.monotonic()
            self._serve(min(max(wait, 0), LONGEST_WAIT))
