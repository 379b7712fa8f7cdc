"""Numbered faults of an M20, and the alert events that must come of them."""

from collections.abc import Iterable

from harness.subscriber import Json, Subscriber
from robots.m20 import M20, Fault

# No table knows codes from here on, so each is an alert of its own.
FIRST_CODE = 0x100000


def alert_events(events: Iterable[Json]) -> list[tuple[str, str]]:
    return [(event["event_type"], event["code"]) for event in events if "code" in event]


class Story:
    """Each fault has a new code, so a lost, doubled or misplaced event shows in `expected`."""

    def __init__(self, robot: M20) -> None:
        self.robot = robot
        self.active: list[str] = []
        self.expected: list[tuple[str, str]] = []
        self._next = FIRST_CODE

    @property
    def last(self) -> Json:
        """The members of the newest expected event."""
        return dict(zip(("event_type", "code"), self.expected[-1], strict=True))

    def begin(self, count: int = 1) -> None:
        codes = [f"0x{number:X}" for number in range(self._next, self._next + count)]
        self._next += count
        self._tell("alert_raised", codes, self.active + codes)

    def end(self, count: int = 1) -> None:
        """End the oldest faults."""
        self._tell("alert_cleared", self.active[:count], self.active[count:])

    def check(self, mqtt: Subscriber, device: str = "dog") -> None:
        """Wait for the newest event. All must have come in order, and a repeat must be an exact copy."""
        mqtt.wait(f"{device}/event", **self.last)
        payloads: dict[str, bytes] = {}
        for message in mqtt.all(f"{device}/event"):
            assert payloads.setdefault(message.json["id"], message.payload) == message.payload
        got = alert_events(mqtt.events(device))
        assert got == self.expected, f"expected\n{self.expected}\nbut got\n{got}"

    def _tell(self, event_type: str, codes: list[str], active: list[str]) -> None:
        self.active = active
        self.expected += [(event_type, code) for code in codes]
        with self.robot.lock:
            self.robot.set(faults=tuple(Fault(int(code, 16)) for code in active))
            self.robot.send_report("errors")
