"""Any ROS 2 robot: it publishes the standard messages through Cyclone DDS's Python binding."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from cyclonedds.core import Policy, Qos
from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.idl import make_idl_struct
from cyclonedds.pub import DataWriter
from cyclonedds.topic import Topic

from robots.ros import standard_messages as messages
from robots.ros.publisher import require_own_network
from robots.simulator import Simulator
from robots.world import Pose

TYPES = {
    "battery_state": "sensor_msgs::msg::dds_::BatteryState_",
    "fix": "sensor_msgs::msg::dds_::NavSatFix_",
    "odom": "nav_msgs::msg::dds_::Odometry_",
    "diagnostics": "diagnostic_msgs::msg::dds_::DiagnosticArray_",
}
PERIODS = {"battery_state": 1.0, "fix": 0.2, "odom": 0.05, "diagnostics": 1.0}
LOOPBACK = (
    "<General><Interfaces><NetworkInterface name='lo'/></Interfaces><AllowMulticast>false</AllowMulticast>"
    "</General><Discovery><ParticipantIndex>auto</ParticipantIndex><Peers><Peer address='127.0.0.1'/></Peers>"
    "</Discovery>"
)


@dataclass
class RoverModel:
    pose: Pose = field(default_factory=Pose)
    speed_mps: float = 0.4
    percentage: float = 0.75
    # The level and message of each node's status. Each node sends an array of its own.
    statuses: dict[str, tuple[int, str]] = field(default_factory=lambda: {"lidar": (messages.OK, "OK")})

    def advance(self, seconds: float) -> None:
        self.pose.follow([(8, 0), (8, 5), (0, 0)], self.speed_mps * seconds)


class Rover(Simulator[RoverModel]):
    """`names` gives a topic another full name, such as `rover/gps/fix`."""

    def __init__(self, names: Mapping[str, str] | None = None) -> None:
        require_own_network()
        super().__init__(RoverModel(), PERIODS, [])
        self._names = {topic: topic for topic in TYPES} | dict(names or {})
        self._domain: Domain | None = None
        self._writers: dict[str, tuple[DataWriter[Any], Any]] = {}

    def settings(self) -> dict[str, object]:
        return {"type": "ros2", "interface": "lo", "peers": "127.0.0.1"}

    def send_report(self, report: str) -> None:
        writer, kind = self._writers[report]
        for data in self._samples(report):
            # The binding only carries the bytes.
            sample = kind(0)
            sample.serialize = lambda *_, data=data, **__: data
            writer.write(sample)

    def _samples(self, topic: str) -> list[bytes]:
        model, pose = self.model, self.model.pose
        if topic == "battery_state":
            return [messages.battery(voltage=12.25, percentage=model.percentage, power_supply_status=2)]
        if topic == "fix":
            return [messages.fix(pose.latitude, pose.longitude, 120)]
        if topic == "odom":
            return [messages.odometry(pose.x, pose.y, pose.yaw, model.speed_mps)]
        return [messages.diagnostics((level, name, text)) for name, (level, text) in model.statuses.items()]

    def _open(self) -> None:
        self._domain = self._domain or Domain(0, LOOPBACK)
        participant = DomainParticipant(0)
        for topic, type_name in TYPES.items():
            kind = make_idl_struct(topic, type_name, {"unused": bool})
            reliable = Qos(Policy.Reliability.Reliable(10**8), Policy.History.KeepLast(10))
            qos = reliable if topic == "diagnostics" else Qos(Policy.Reliability.BestEffort)
            writer = DataWriter(participant, Topic(participant, f"rt/{self._names[topic]}", kind), qos)
            self._writers[topic] = writer, kind

    def _close(self) -> None:
        self._writers.clear()
