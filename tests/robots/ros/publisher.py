"""What the ROS 2 robots share: the child process that publishes for them."""

import math
import socket
import subprocess
from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence

from robots.day import Scene
from robots.ros.programs import program
from robots.simulator import ModelT, Simulator

Values = Sequence[object]


def require_own_network() -> None:
    """DDS discovery multicasts, so a test may start it only where nobody else can hear."""
    names = [name for _, name in socket.if_nameindex()]
    assert names == ["lo"], f"there is more than loopback here ({names}); mark the test with own_network"


def turned_by(yaw: float) -> list[float]:
    """The quaternion of a level body."""
    return [0, 0, math.sin(yaw / 2), math.cos(yaw / 2)]


class RosRobot(Simulator[ModelT]):
    """Its reports are named by their topics. Those in `without` have no writer, and those in `wrong` have
    another layout under the same type name. `dds` is `cyclone` or `fastdds`.
    """

    TYPE: str
    # Topics with no period: `publish` sends them.
    OCCASIONAL: Sequence[str] = ()

    def __init__(
        self,
        model: ModelT,
        periods: Mapping[str, float],
        day: Sequence[Scene],
        *,
        domain: int,
        namespace: str = "",
        dds: str = "cyclone",
        without: Collection[str] = (),
        wrong: Collection[str] = (),
    ) -> None:
        super().__init__(
            model, {topic: period for topic, period in periods.items() if topic not in without}, day
        )
        self.domain = domain
        self.namespace = namespace
        self.dds = dds
        self.wrong = wrong
        self._topics = [topic for topic in [*periods, *self.OCCASIONAL] if topic not in without]
        self._child: subprocess.Popen[str] | None = None

    def settings(self) -> dict[str, object]:
        network = {"domain": self.domain, "interface": "lo", "peers": "127.0.0.1"}
        return {"type": self.TYPE, **network, **({"namespace": self.namespace} if self.namespace else {})}

    def publish(self, topic: str, *values: object) -> None:
        with self.lock:
            assert self._child and self._child.stdin, "the robot is off"
            self._child.stdin.write(" ".join(map(str, [topic, *values])) + "\n")

    def send_report(self, report: str) -> None:
        with self.lock:
            self.publish(report, *self._values(report))

    @abstractmethod
    def _values(self, topic: str) -> Values: ...

    def _open(self) -> None:
        prefix = f"rt/{self.namespace}/" if self.namespace else "rt/"
        topics = [f"!{topic}" if topic in self.wrong else topic for topic in self._topics]
        # It ends with its input, so it cannot outlive us. In a session of its own it misses Ctrl-C.
        self._child = subprocess.Popen(
            [str(program(self.dds)), str(self.domain), prefix, *topics],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            bufsize=1,
            start_new_session=True,
        )
        assert self._child.stdout and "ready\n" in self._child.stdout, f"{self.dds} did not start"

    def _close(self) -> None:
        child, self._child = self._child, None
        assert child
        child.communicate(timeout=40)
        assert child.returncode == 0, f"{self.dds} ended with status {child.returncode}"
