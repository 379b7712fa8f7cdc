"""Makes brokers, robots, subscribers and gateways that fit together, and ends them all."""

from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from harness.broker import Broker, listener_lines
from harness.certificates import Identity
from harness.gateway import Gateway, Sections
from harness.ports import free_port
from harness.process import Process
from harness.proxy import Proxy
from harness.subscriber import Subscriber
from robots.m20 import M20
from robots.novabot import Charger, Mower
from robots.novabot.client import Device
from robots.robomaster import RoboMaster
from robots.ros import CyberDog, M20Ros
from robots.ros.publisher import require_own_network
from robots.simulator import Simulator

RobotT = TypeVar("RobotT", bound=Simulator[Any])
DeviceT = TypeVar("DeviceT", bound=Device[Any])


class Lab(ExitStack):
    """Each method starts one part, unless `start` is false. Leaving the lab stops them, last first.

    Parts use `broker` unless they are given another. It starts on first use; for one with options,
    assign `lab.broker = lab.new_broker(...)` before that. Keywords not named here go to the part's class.
    """

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder
        self.processes: list[Process] = []

    def __enter__(self) -> "Lab":
        return self

    @cached_property
    def broker(self) -> Broker:
        return self.new_broker()

    def new_broker(self, *, start: bool = True, **options: Any) -> Broker:
        broker = Broker(self._folder_for("mosquitto"), **options)
        self.processes.append(broker)
        self.callback(broker.stop)
        if start:
            broker.start()
        return broker

    def listener(
        self, *config: str, scheme: str = "mqtt", identity: Identity | None = None, address: str = "127.0.0.1"
    ) -> str:
        """Make `broker` one with a second listener, which `config` follows, and return that one's URL."""
        port = free_port()
        self.broker = self.new_broker(config=[*listener_lines(port, scheme, identity, address), *config])
        return f"{scheme}://localhost:{port}"

    def proxy(self, port: int | None = None) -> Proxy:
        """A proxy to that port, or to the broker. Give its `url` to the gateway."""
        proxy = Proxy(port or self.broker.port)
        self.callback(proxy.refuse)
        proxy.heal()
        return proxy

    def subscriber(
        self, prefix: str = "robot2mqtt", broker: Broker | None = None, **options: Any
    ) -> Subscriber:
        broker = broker or self.broker
        subscriber = Subscriber(broker.port, prefix, **{"login": broker.login, **options})
        self.callback(subscriber.stop)
        subscriber.start()
        return subscriber

    def gateway(self, sections: Sections | None = None, *, start: bool = True) -> Gateway:
        """`sections` are merged over the broker's URL and login, a name and a state folder."""
        username, password = self.broker.login or (None, None)
        mqtt = {"url": self.broker.url, "username": username, "password": password}
        gateway = Gateway(self._folder_for("gateway"), {"mqtt": mqtt})
        gateway.configure(sections or {})
        self.processes.append(gateway)
        self.callback(gateway.notify.close)
        self.callback(gateway.stop)
        if start:
            gateway.start()
        return gateway

    def robot(self, robot: RobotT, *, start: bool = True) -> RobotT:
        """Take charge of any simulator."""
        self.callback(robot.stop)
        if start:
            robot.start()
        return robot

    def m20(self, *, start: bool = True, **options: Any) -> M20:
        return self.robot(M20(free_port(), **options), start=start)

    def mower(self, broker: Broker | None = None, *, start: bool = True, **options: Any) -> Mower:
        return self._novabot(Mower, broker or self.broker, start, options)

    def charger(self, broker: Broker | None = None, *, start: bool = True, **options: Any) -> Charger:
        return self._novabot(Charger, broker or self.broker, start, options)

    def robomaster(self, like: RoboMaster | None = None, *, start: bool = True, **options: Any) -> RoboMaster:
        """One that is `like` another has the same ports, so it needs a `host` of its own."""
        ports = (like.port, like.event_port, like.push_port) if like else [free_port() for _ in range(3)]
        return self.robot(RoboMaster(*ports, **options), start=start)

    def cyberdog(self, *, start: bool = True, **options: Any) -> CyberDog:
        require_own_network()
        return self.robot(CyberDog(**options), start=start)

    def m20_ros(self, *, start: bool = True, **options: Any) -> M20Ros:
        require_own_network()
        return self.robot(M20Ros(**options), start=start)

    def logs(self, lines: int = 100) -> str:
        """The end of each process's log."""
        return "\n".join(
            line
            for process in self.processes
            for line in [f"--- {process.folder.name} ---", *process.log.splitlines()[-lines:]]
        )

    def _novabot(self, kind: type[DeviceT], broker: Broker, start: bool, options: dict[str, Any]) -> DeviceT:
        device = kind(port=broker.port, **options)
        device.login = broker.login
        return self.robot(device, start=start)

    def _folder_for(self, kind: str) -> Path:
        return self.folder / f"{kind}-{len(self.processes) + 1}"
