"""An M20 as its ROS 2 topics show it. It has the model and the day of the one that speaks UDP."""

from typing import Any

from robots.m20.model import DAY, Charge, M20Model
from robots.ros.publisher import RosRobot, Values, turned_by

PERIODS = {"MOTION_INFO": 0.05, "IMU": 0.005, "BATTERY_DATA": 1.0, "JOINTS_DATA_10HZ": 0.1}
LIDAR = "LIDAR/POINTS"
KILOMETRES_A_PERCENT = 0.15


class M20Ros(RosRobot[M20Model]):
    """With `points` it has a lidar, whose clouds take 16 bytes a point."""

    TYPE = "m20-ros"

    def __init__(self, *, domain: int = 0, points: int = 0, **options: Any) -> None:
        periods = PERIODS | ({LIDAR: 0.1} if points else {})
        super().__init__(M20Model(), periods, DAY, domain=domain, **options)
        self.points = points

    def settings(self) -> dict[str, object]:
        return super().settings() | ({"lidar": "yes"} if self.points else {})

    def _values(self, topic: str) -> Values:
        model = self.model
        if topic == "MOTION_INFO":
            range_km = KILOMETRES_A_PERCENT * min(model.left_battery or 0, model.right_battery or 0)
            movement = [*model.measure_velocity(), model.noise.around(0, 0.006)]
            return [*movement, model.height_m, int(model.motion_state), model.gait, range_km]
        if topic == "IMU":
            rates = [model.noise.around(0, 0.006) for _ in range(3)]
            accelerations = [model.noise.around(mean, 0.03) for mean in (0, 0, 9.81)]
            return [*turned_by(model.pose.yaw), *rates, *accelerations]
        if topic == "BATTERY_DATA":
            return [*self._pack(model.left_battery), *self._pack(model.right_battery)]
        if topic == LIDAR:
            return [self.points]
        return [celsius for motor in model.motor_temperatures for celsius in (motor, motor - 5)]

    def _pack(self, percent: float | None) -> Values:
        if percent is None:
            return [0, 0, 0, 0]
        centiamperes = 400 if self.model.charge == Charge.CHARGING else -150
        return [round(6400 + 20 * percent), centiamperes, round(percent), 31.5]
