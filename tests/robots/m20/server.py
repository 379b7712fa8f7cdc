"""The M20's side of the link: a UDP or TCP server on loopback."""

import contextlib
import selectors
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from robots.m20.commands import ANOTHER_CLIENT_IN_CONTROL, effect_of
from robots.m20.model import DAY, M20Model
from robots.m20.wire import PERIODS, Numbers, Request, Wire, take_request
from robots.obedience import Attitude
from robots.simulator import Simulator

Address = tuple[str, int]
# Takes a request, and returns the reply's ErrorCode, or None to send no reply.
Handler = Callable[[Request], int | None]

HEARTBEAT_TIMEOUT = 2.0
UNKNOWN_COMMAND = 0xE003


@dataclass
class Client:
    connection: socket.socket
    address: Address
    unread: bytearray = field(default_factory=bytearray)
    reports_until: float = 0.0


class M20(Simulator[M20Model]):
    """Reports to each client for as long as it sends heartbeats in the robot's dialect.

    Its reports are `basic`, `motion`, `device`, `errors` and `navigation`. Every frame it gets is
    kept in `received`, and what is no frame in `junk`. Other requests than heartbeats go to
    `handlers`, by Type and Command; with no handler, a command is taken by `attitude`, and anything
    else is answered as unknown.
    """

    def __init__(self, port: int = 0, *, tcp: bool = False, xml: bool = False, wide: bool = False) -> None:
        super().__init__(M20Model(), PERIODS, DAY)
        self.host = "127.0.0.1"
        self.port = port
        self.tcp = tcp
        self.wire = Wire(wide, xml)
        self.handlers: dict[Numbers, Handler] = {}
        self.attitude = Attitude.OBEY
        self.received: list[Request] = []
        self.junk: list[bytes] = []
        self._clients: dict[Address, Client] = {}
        self._reported_faults = self.model.faults

    def settings(self) -> dict[str, object]:
        keys: dict[str, object] = {"type": "m20", "host": self.host, "port": self.port}
        if self.tcp:
            keys["transport"] = "tcp"
        if self.wire.xml:
            keys["format"] = "xml"
        if self.wire.wide:
            keys["dialect"] = "wide"
        return keys

    @property
    def heartbeats(self) -> list[Request]:
        return [request for request in self.received if request.numbers == self.wire.numbers["heartbeat"]]

    @property
    def commands(self) -> list[Request]:
        """All that it got but heartbeats."""
        return [request for request in self.received if request.numbers != self.wire.numbers["heartbeat"]]

    @property
    def listeners(self) -> list[Client]:
        """The clients that get reports now."""
        with self.lock:
            return [client for client in self._clients.values() if client.reports_until > time.monotonic()]

    def send_report(self, report: str) -> None:
        with self.lock:
            if self.listeners:
                self.send_raw(self.wire.report(report, self.model))

    def send_raw(self, data: bytes) -> None:
        """Send any bytes to the listeners, as one datagram or one write."""
        with self.lock:
            for client in self.listeners:
                self._send(client, data)

    def _open(self) -> None:
        if self.tcp:
            self._socket = socket.create_server((self.host, self.port))
        else:
            self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            self._socket.bind((self.host, self.port))
        self.port = self._socket.getsockname()[1]
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._socket, selectors.EVENT_READ)

    def _close(self) -> None:
        with self.lock:
            for client in self._clients.values():
                client.connection.close()
            self._clients.clear()
            self._selector.close()
            self._socket.close()

    def _serve(self, seconds: float) -> None:
        ready = self._selector.select(seconds)
        with self.lock:
            for key, _ in ready:
                if key.data:
                    self._read_stream(key.data)
                elif self.tcp:
                    self._accept()
                else:
                    self._read_datagram()
            if self.model.faults != self._reported_faults and "errors" not in self._muted:
                self._reported_faults = self.model.faults
                self.send_report("errors")

    def _accept(self) -> None:
        connection, address = self._socket.accept()
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(HEARTBEAT_TIMEOUT)
        self._clients[address] = Client(connection, address)
        self._selector.register(connection, selectors.EVENT_READ, self._clients[address])

    def _read_stream(self, client: Client) -> None:
        with contextlib.suppress(OSError):
            if data := client.connection.recv(65536):
                self._handle(client, data)
                return
        self._selector.unregister(client.connection)
        self._clients.pop(client.address).connection.close()

    def _read_datagram(self) -> None:
        data, address = self._socket.recvfrom(65536)
        client = self._clients.setdefault(address, Client(self._socket, address))
        self._handle(client, data)
        if client.unread:
            self._discard(client, data)

    def _handle(self, client: Client, data: bytes) -> None:
        client.unread += data
        while True:
            try:
                request = take_request(client.unread)
            except ValueError:
                self._discard(client, data)
                return
            if not request:
                return
            self._answer(client, request)

    def _discard(self, client: Client, data: bytes) -> None:
        self.junk.append(data)
        client.unread.clear()

    def _answer(self, client: Client, request: Request) -> None:
        self.received.append(request)
        code: int | None = UNKNOWN_COMMAND
        if request.numbers == self.wire.numbers["heartbeat"]:
            client.reports_until = request.time + HEARTBEAT_TIMEOUT
            code = 0
        elif handler := self.handlers.get(request.numbers):
            code = handler(request)
        elif effect := effect_of(request, self.wire.wide):
            code = self._take_command(effect)
        if code is not None:
            self._send(client, self.wire.message(request.numbers, {"ErrorCode": code}, request.message_id))

    def _take_command(self, effect: dict[str, object]) -> int | None:
        if self.attitude.acts:
            self.set(**effect)
        if self.attitude is Attitude.REFUSE:
            return ANOTHER_CLIENT_IN_CONTROL
        return 0 if self.attitude.answers else None

    def _send(self, client: Client, data: bytes) -> None:
        if not self.tcp:
            # Its cable may be unplugged.
            with contextlib.suppress(OSError):
                client.connection.sendto(data, client.address)
            return
        try:
            client.connection.sendall(data)
        except OSError:
            # The reader then sees the end of the stream, and forgets the client.
            with contextlib.suppress(OSError):
                client.connection.shutdown(socket.SHUT_RDWR)
