"""An HTTP client for a port on loopback."""

import socket
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPMessage

from harness.waiting import DEADLINE


@dataclass(frozen=True)
class Answer:
    status: int
    headers: HTTPMessage
    text: str


@dataclass(frozen=True)
class Web:
    port: int

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}/"

    def connect(self, source: str = "127.0.0.1") -> socket.socket:
        return socket.create_connection(("127.0.0.1", self.port), DEADLINE, (source, 0))

    def listens(self) -> bool:
        try:
            self.connect().close()
        except ConnectionRefusedError:
            return False
        return True

    def request(
        self, method: str, path: str, headers: Mapping[str, str] | None = None, body: bytes | None = None
    ) -> Answer:
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=2 * DEADLINE)) as connection:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read().decode())

    def get(self, path: str, **headers: str) -> Answer:
        return self.request("GET", path, headers)

    def metrics(self) -> dict[str, float]:
        """Each series as it is written, but without `robot2mqtt_`, and its value."""
        lines = [line for line in self.get("/metrics").text.split("\n") if line and line[0] != "#"]
        pairs = [line.removeprefix("robot2mqtt_").rsplit(" ", 1) for line in lines]
        series = {name: float(value) for name, value in pairs}
        assert len(series) == len(lines), "a series is there twice"
        return series
