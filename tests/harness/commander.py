"""Sends commands as a user does, and waits for their results."""

import itertools
from typing import Any

from harness.subscriber import Json, Subscriber

_numbers = itertools.count(1)


class Commander:
    def __init__(self, mqtt: Subscriber, device: str) -> None:
        self.mqtt = mqtt
        self.device = device

    def send(self, command: str, *, retain: bool = False, **keys: Any) -> Any:
        """Publish it, and return its id."""
        request = {"command": command, "id": f"test-{next(_numbers)}", **keys}
        self.mqtt.publish(f"{self.device}/command", request, retain=retain)
        return request["id"]

    def result(self, request_id: Any, since: int = 0) -> Json:
        return self.mqtt.wait(f"{self.device}/command/result", id=request_id, since=since).json

    def ask(self, command: str, **keys: Any) -> Json:
        since = self.mqtt.mark()
        return self.result(self.send(command, **keys), since)

    def ask_raw(self, payload: bytes | str) -> Json:
        since = self.mqtt.mark()
        self.mqtt.publish(f"{self.device}/command", payload)
        return self.mqtt.wait(f"{self.device}/command/result", since=since).json

    @property
    def results(self) -> list[Json]:
        return [message.json for message in self.mqtt.all(f"{self.device}/command/result")]


def expect(result: Json, outcome: str, reason: str = "") -> None:
    assert result["result"] == outcome and reason in result["reason"], result
