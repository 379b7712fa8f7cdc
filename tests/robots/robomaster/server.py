"""The RoboMaster's side of the link: two TCP servers and a UDP sender, on one loopback address."""

import contextlib
import selectors
import socket

from robots.robomaster.model import DAY, RoboMasterModel
from robots.robomaster.wire import PERIODS, Wire, query, split_seq
from robots.simulator import Simulator

SWITCHES = ("chassis push", "gimbal push", "armor event", "sound event")
SEND_TIMEOUT = 2.0


class RoboMaster(Simulator[RoboMasterModel]):
    """Answers nothing before `command`, and reports only what was switched on since.

    `host` is any 127.x address. Pushes come from it, and go to `push_port` at the client's address.
    Its reports are `chassis`, `status` and `gimbal`. Every command is kept in `commands`. One that starts
    with a word in `failing` is refused, as for a part that is not fitted. `unread` is what has come of the
    next command: as on the robot, it outlasts the connection.
    """

    def __init__(
        self, port: int, event_port: int, push_port: int, *, host: str = "127.0.0.1", newer: bool = True
    ) -> None:
        super().__init__(RoboMasterModel(), PERIODS, DAY)
        self.host = host
        self.port = port
        self.event_port = event_port
        self.push_port = push_port
        self.wire = Wire(newer)
        self.failing: set[str] = set()
        self.commands: list[str] = []
        self.unread = b""
        self.connection_count = 0
        self._sdk_client: str | None = None
        self._switched_on: set[str] = set()
        self._connections: dict[socket.socket, int] = {}

    def settings(self) -> dict[str, object]:
        ports = {"port": self.port, "event_port": self.event_port, "push_port": self.push_port}
        return {"type": "robomaster", "host": self.host, **ports}

    def send_report(self, report: str) -> None:
        with self.lock:
            switch = "gimbal push" if report == "gimbal" else "chassis push"
            if self._sdk_client and switch in self._switched_on:
                self.push(self.wire.push(report, self.model), self._sdk_client)

    def push(self, data: bytes, client: str = "127.0.0.1") -> None:
        """Send any datagram to the push port."""
        self._pusher.sendto(data, (client, self.push_port))

    def send_event(self, data: bytes) -> None:
        """Send any bytes on the event connections."""
        with self.lock:
            for connection, port in self._connections.items():
                if port == self.event_port:
                    self._send(connection, data)

    def _open(self) -> None:
        self._selector = selectors.DefaultSelector()
        for port in (self.port, self.event_port):
            self._selector.register(socket.create_server((self.host, port)), selectors.EVENT_READ)
        self._pusher = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._pusher.bind((self.host, 0))

    def _close(self) -> None:
        with self.lock:
            for key in self._selector.get_map().values():
                assert isinstance(key.fileobj, socket.socket)
                key.fileobj.close()
            self._selector.close()
            self._pusher.close()
            self._connections.clear()
            self._leave_sdk_mode()

    def _serve(self, seconds: float) -> None:
        ready = self._selector.select(seconds)
        with self.lock:
            for key, _ in ready:
                assert isinstance(key.fileobj, socket.socket)
                if key.fileobj in self._connections:
                    self._read(key.fileobj)
                else:
                    self._accept(key.fileobj)
            if self.model.hit and "armor event" in self._switched_on:
                self.send_event(self.wire.hit(*self.model.hit))
            if self.model.claps and "sound event" in self._switched_on:
                self.send_event(self.wire.applause(self.model.claps))
            self.set(hit=None, claps=0)

    def _accept(self, server: socket.socket) -> None:
        connection, _ = server.accept()
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(SEND_TIMEOUT)
        self._connections[connection] = server.getsockname()[1]
        self._selector.register(connection, selectors.EVENT_READ)
        self.connection_count += 1

    def _read(self, connection: socket.socket) -> None:
        control = self._connections[connection] == self.port
        with contextlib.suppress(OSError):
            if data := connection.recv(4096):
                if control:
                    *commands, self.unread = (self.unread + data).split(b";")
                    for command in commands:
                        self._answer(connection, command.decode(errors="replace"))
                return
        self._selector.unregister(connection)
        del self._connections[connection]
        connection.close()
        if control:
            self._leave_sdk_mode()

    def _leave_sdk_mode(self) -> None:
        self._sdk_client = None
        self._switched_on.clear()
        self.model.drive_mps = 0.0

    def _answer(self, connection: socket.socket, text: str) -> None:
        command, seq = split_seq(text)
        self.commands.append(command)
        if command == "command":
            results = ["Already in SDK mode" if self._sdk_client else "ok"]
            self._sdk_client = connection.getpeername()[0]
            self.model.drive_mps = 0.0
        else:
            results = self._run_command(command) if self._sdk_client else []
        for result in results:
            self._send(connection, self.wire.reply(result, seq))

    def _run_command(self, command: str) -> list[str]:
        answer = query(command, self.model)
        if command.partition(" ")[0] in self.failing:
            return ["fail", "False"] if answer else ["fail"]
        if switch := next((switch for switch in SWITCHES if command.startswith(switch)), None):
            self._switched_on.add(switch)
            return ["ok"]
        return [answer or "command format error: command parse error"]

    def _send(self, connection: socket.socket, data: bytes) -> None:
        # A connection that has broken is forgotten when it is next read.
        with contextlib.suppress(OSError):
            connection.sendall(data)
