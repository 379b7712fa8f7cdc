"""The Novabot devices' side of the link: MQTT 3.1.1 clients of a test's own broker."""

import json
import math
import threading
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from http.client import HTTPConnection

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from robots.day import Day, Scene
from robots.novabot import wire
from robots.novabot.model import COMMAND_EFFECTS, ChargerModel, MowerModel
from robots.novabot.scenes import MOWER_DAY
from robots.obedience import Attitude
from robots.ros.publisher import require_own_network
from robots.simulator import ModelT, Simulator

CONNECT_TIMEOUT = 30
MAKERS_BROKER = "mqtt.lfibot.com"
MAKERS_WEB_SERVER = "app.lfibot.com"
NETWORK_CHECK = "/api/nova-network/network/connection"


class Device(Simulator[ModelT]):
    """Needs its broker to start, and reconnects by itself after that.

    Like a real one, it logs in with its serial and no password. Before the start, set `username` to None for
    firmware that gives none, or `login` to a user name and password for a broker that admits no real one.
    With `calls_the_maker` it looks up the maker's names, which only a network of the test's own may answer.
    Each payload on its command topic is kept in `received`, and passed to `on_command` if that is set.
    """

    def __init__(
        self, model: ModelT, periods: Mapping[str, float], day: Sequence[Scene], port: int, serial: str
    ) -> None:
        super().__init__(model, periods, day)
        self.port = port
        self.serial = serial
        self.encrypted = True
        self.key_prefix = wire.KEY_PREFIX
        self.iv = wire.IV
        self.calls_the_maker = False
        self.username: str | None = serial
        self.login: tuple[str, str] | None = None
        self.received: list[bytes] = []
        self.on_command: Callable[[bytes], None] | None = None

    @property
    def name(self) -> str:
        """What the gateway calls it if it has no section."""
        return self.serial.lower()

    def settings(self) -> dict[str, object]:
        return {"type": "novabot", "serial": self.serial}

    def payload(self, report: str) -> bytes:
        """The bytes of that report as things stand."""
        with self.lock:
            return self.seal(self._plain_text(report))

    def seal(self, plain: bytes) -> bytes:
        """Encrypt, if this device does."""
        return wire.encrypt(plain, self.serial, self.key_prefix, self.iv) if self.encrypted else plain

    def send_report(self, report: str) -> None:
        self._client.publish(wire.report_topic(self.serial, report), self.payload(report))

    def send_raw(self, payload: bytes) -> None:
        """Publish any bytes on its report topic."""
        self._client.publish(wire.report_topic(self.serial), payload)

    @abstractmethod
    def _plain_text(self, report: str) -> bytes: ...

    @abstractmethod
    def _client_id(self) -> str: ...

    def _read_command(self, payload: bytes) -> tuple[str, wire.Body]:
        """The name is empty for the wrong kind of payload, which a real one drops in silence."""
        try:
            plain = (
                wire.decrypt(payload, self.serial, self.key_prefix, self.iv) if self.encrypted else payload
            )
            [(name, body)] = json.loads(plain).items()
        except (ValueError, AttributeError):
            return "", {}
        return name, body

    def _check_network(self) -> None:
        """Raise an OSError if it would not go on to the broker."""

    def _open(self) -> None:
        if self.calls_the_maker:
            require_own_network()
            self._check_network()
        subscribed = threading.Event()
        self._client = client = Client(CallbackAPIVersion.VERSION2, client_id=self._client_id())
        client.username_pw_set(*(self.login or (self.username, None)))
        client.on_connect = lambda *_: self._subscribe()
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _client, _data, message: self._receive(bytes(message.payload))
        client.reconnect_delay_set(1, 1)
        client.connect(MAKERS_BROKER if self.calls_the_maker else "127.0.0.1", self.port)
        client.loop_start()
        if not subscribed.wait(CONNECT_TIMEOUT):
            self._close()
            raise ConnectionError(f"the broker on port {self.port} did not admit {self.serial}")

    def _close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _subscribe(self) -> None:
        self._client.subscribe(wire.command_topic(self.serial))

    def _receive(self, payload: bytes) -> None:
        with self.lock:
            self.received.append(payload)
            if self.on_command:
                self.on_command(payload)


class Mower(Device[MowerModel]):
    """Its reports are the keys of `wire.MOWER_REPORTS`. Older firmware does not encrypt.

    It takes commands by `attitude`, and keeps those that it could read in `commands`.
    """

    def __init__(self, port: int, serial: str = "LFIN0000000001", *, encrypted: bool = True) -> None:
        super().__init__(MowerModel(), wire.MOWER_PERIODS, MOWER_DAY, port, serial)
        self.encrypted = encrypted
        self.attitude = Attitude.OBEY
        self.commands: list[tuple[str, wire.Body]] = []
        self.on_command = self._take_command
        self._last_number = None
        self._announced_error = 0

    def play(self, scenes: Sequence[Scene], *, again: bool = False) -> None:
        """Play these in place of its day, at `speed`. The last one lasts, unless they play `again`."""
        with self.lock:
            self._day = Day(self.model, scenes if again else [*scenes, Scene(math.inf)])

    def send_report(self, report: str) -> None:
        super().send_report(report)
        with self.lock:
            if report != "report_state_robot" or self.model.error == self._announced_error:
                return
            self._announced_error = self.model.error
            event = wire.envelope(wire.FAULT_EVENT, wire.fault_event(self.model)) + b"\n"
        self._client.publish(wire.report_topic(self.serial, wire.FAULT_EVENT), self.seal(event))

    def answer(self, command: str, result: int = 0) -> None:
        reply = {"message": {"result": result, "value": None}, "type": f"{command}_respond"}
        self.send_raw(self.seal(json.dumps(reply).encode()))

    def _client_id(self) -> str:
        return f"{self.serial}_6688"

    def _check_network(self) -> None:
        """Owners differ on the method, so it needs both."""
        for method, body in [("GET", None), ("POST", json.dumps({"sn": self.serial}))]:
            with closing(HTTPConnection(MAKERS_WEB_SERVER, timeout=CONNECT_TIMEOUT)) as web:
                web.request(method, NETWORK_CHECK, body)
                answer = web.getresponse()
                if answer.status != 200 or json.load(answer).get("success") is not True:
                    raise ConnectionError(
                        f"the network check by {method} failed, with status {answer.status}"
                    )

    def _take_command(self, payload: bytes) -> None:
        """Like a real one, it drops a repeated number in silence."""
        name, body = self._read_command(payload)
        if name not in COMMAND_EFFECTS or body.get("cmd_num", -1) == self._last_number:
            return
        self._last_number = body.get("cmd_num", self._last_number)
        self.commands.append((name, body))
        if self.attitude.acts:
            COMMAND_EFFECTS[name](self.model)
        if self.attitude.answers:
            self.answer(name, int(self.attitude is Attitude.REFUSE))

    def _plain_text(self, report: str) -> bytes:
        return wire.envelope(report, wire.MOWER_REPORTS[report](self.model)) + b"\n"


class Charger(Device[ChargerModel]):
    """Its one report is `up_status_info`. Set the model's `mower` to pair it with a running mower."""

    def __init__(self, port: int, serial: str = "LFIC0000000002", *, encrypted: bool = True) -> None:
        super().__init__(ChargerModel(), wire.CHARGER_PERIODS, (), port, serial)
        self.encrypted = encrypted
        self.on_command = self._take_command

    def _client_id(self) -> str:
        return f"ESP32_{self.serial[-6:]}"

    def _take_command(self, payload: bytes) -> None:
        if self._read_command(payload)[0] == "ota_version_info":
            versions = {"system": "v0.0.1", "version": self.model.version}
            self.send_raw(self.seal(wire.envelope("ota_version_info_respond", versions)))

    def _plain_text(self, report: str) -> bytes:
        return wire.envelope(report, wire.charger_status(self.model))
