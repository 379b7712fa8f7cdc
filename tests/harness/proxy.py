"""A TCP proxy that plays a bad network, to put between the gateway and a broker or robot."""

import contextlib
import math
import socket
import threading
import time
from dataclasses import dataclass
from typing import Literal

from harness.ports import free_port

Side = Literal["client", "server"]

POLL_SECONDS = 0.05


@dataclass
class Connection:
    ends: dict[Side, socket.socket]
    is_cut: bool = False

    def hang_up(self, side: Side | None = None) -> None:
        self.is_cut = True
        for name, end in self.ends.items():
            if side in (None, name):
                with contextlib.suppress(OSError):
                    end.shutdown(socket.SHUT_RDWR)


class Proxy:
    """Passes bytes between its clients and a loopback port. A fault lasts until `heal`.

    `accepted` holds the monotonic time of each connection, also of those that found no server.
    `lost` holds the bytes that it has swallowed.
    """

    def __init__(self, target_port: int) -> None:
        self.target_port = target_port
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.accepted: list[float] = []
        self.lost = b""
        self._doomed = b""
        self._listener: socket.socket | None = None
        self._connections: list[Connection] = []
        self._lock = threading.Lock()
        self._stalled = False
        self._trickle = 0
        self._to_lose: dict[Side, float] = {}
        self._cut_after: dict[Side, int] = {}

    def heal(self) -> None:
        """Listen, and pass everything again. What was cut stays cut."""
        self._stalled, self._trickle, self._to_lose = False, 0, {}
        if not self._listener:
            self._listener = socket.create_server(("127.0.0.1", self.port))
            self._acceptor = threading.Thread(target=self._accept, args=[self._listener], daemon=True)
            self._acceptor.start()

    def stall(self) -> None:
        """Keep the sockets open, and stop reading."""
        self._stalled = True

    def trickle(self, size: int = 7) -> None:
        """Pass that many bytes at a time."""
        self._trickle = size

    def lose(self, count: float = math.inf, towards: Side = "server") -> None:
        """Swallow the next `count` bytes that go that way."""
        self._to_lose[towards] = count

    def swallow(self, text: bytes) -> None:
        """Swallow the next MQTT publication that has that text, and nothing round it."""
        self._doomed = text

    def cut(self, side: Side | None = None) -> None:
        """Close the present connections. If a side is named, only that side is told."""
        with self._lock:
            for connection in self._connections:
                connection.hang_up(side)

    def cut_after(self, count: int, towards: Side) -> None:
        """Pass only the first `count` bytes of the next longer piece that goes that way, and then cut."""
        self._cut_after[towards] = count

    def refuse(self) -> None:
        """Close the present connections and stop listening."""
        if self._listener:
            self._listener.shutdown(socket.SHUT_RDWR)
            self._acceptor.join()
            self._listener.close()
            self._listener = None
        self.cut()

    def _accept(self, listener: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while True:
                client, _ = listener.accept()
                self.accepted.append(time.monotonic())
                self._join(client)

    def _join(self, client: socket.socket) -> None:
        try:
            server = socket.create_connection(("127.0.0.1", self.target_port))
        except OSError:
            client.close()
            return
        connection = Connection({"client": client, "server": server})
        for end in (client, server):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with self._lock:
            self._connections.append(connection)
        threading.Thread(target=self._carry, args=[connection], daemon=True).start()

    def _carry(self, connection: Connection) -> None:
        back = threading.Thread(target=self._pump, args=[connection, "server", "client"], daemon=True)
        back.start()
        self._pump(connection, "client", "server")
        back.join()
        with self._lock:
            self._connections.remove(connection)
            for end in connection.ends.values():
                end.close()

    def _pump(self, connection: Connection, source: Side, sink: Side) -> None:
        with contextlib.suppress(OSError):
            while data := connection.ends[source].recv(65536):
                while self._stalled and not connection.is_cut:
                    time.sleep(POLL_SECONDS)
                if len(data) > self._cut_after.get(sink, len(data)):
                    connection.ends[sink].sendall(data[: self._cut_after.pop(sink)])
                    connection.hang_up()
                if not connection.is_cut:
                    self._pass_on(self._after_loss(data, sink), connection.ends[sink])
        if not connection.is_cut:
            connection.hang_up()

    def _after_loss(self, data: bytes, towards: Side) -> bytes:
        to_lose = self._to_lose
        lost = int(min(len(data), to_lose.get(towards, 0)))
        if lost:
            to_lose[towards] -= lost
            self.lost += data[:lost]
        return self._without_doomed(data[lost:]) if self._doomed else data[lost:]

    def _without_doomed(self, data: bytes) -> bytes:
        """Takes `data` to be whole packets, as it is on a quiet line."""
        start = 0
        while start + 2 < len(data):
            low, high = data[start + 1 : start + 3]
            end = start + (2 + low if low < 128 else 3 + low - 128 + high * 128)
            if self._doomed in data[start:end]:
                self._doomed = b""
                return data[:start] + data[end:]
            start = end
        return data

    def _pass_on(self, data: bytes, end: socket.socket) -> None:
        while data and (size := self._trickle):
            end.sendall(data[:size])
            data = data[size:]
            time.sleep(0.001)
        end.sendall(data)
