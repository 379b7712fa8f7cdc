"""A CyberDog 2 that shows visitors round a lab."""

import json
from dataclasses import dataclass, field
from typing import Any

from robots.day import Scene
from robots.ros.publisher import RosRobot, Values, turned_by
from robots.world import Noise, Point, Pose, clamp_percent

PERIODS = {
    "motion_status": 0.1,
    "odom_out": 0.02,
    "bms_status": 1.0,
    "gps_payload": 1.0,
    "connector_state": 1.0,
}
MOTORS = [
    f"{leg}_{part}"
    for leg in ("front_right", "front_left", "back_right", "back_left")
    for part in ("hip_x", "hip_y", "knee")
]
TOUR: list[Point] = [(8.0, 0.0), (8.0, 5.0), (0.0, 5.0), (0.0, 0.0)]

LYING, STANDING, TROTTING = 101, 111, 303
NORMAL, LIFTED, CHARGING = 0, 4, 14
SINGLE_TAP, DOUBLE_TAP, LONG_PRESS = 1, 3, 7
POWER_NORMAL, CHARGING_BY_CABLE, CHARGE_FINISHED, ON_PAD, CHARGING_ON_PAD = 0, 1, 2, 5, 6
DRIVE_MODE = -(2**31)
TEMPERATURE_HIGH = 1 << 24


@dataclass
class CyberDogModel:
    """`touch` is reported once, and then reset. `battery_faults` are numbers of the battery's flags."""

    motion_id: int = STANDING
    switch_status: int = NORMAL
    speed_mps: float = 0.0
    battery: float = 88.0
    battery_faults: tuple[int, ...] = ()
    warm_motor: str | None = None
    touch: int = 0
    pose: Pose = field(default_factory=Pose)
    on_pad: bool = False
    exact_speed: bool = False
    noise: Noise = field(default_factory=Noise, compare=False, repr=False)

    def advance(self, seconds: float) -> None:
        self.pose.follow(TOUR, self.speed_mps * seconds)
        percent_a_minute = 1.5 if self.switch_status == CHARGING else -0.4 - self.speed_mps
        self.battery = clamp_percent(self.battery + percent_a_minute * seconds / 60)


DAY = [
    Scene(4, motion_id=STANDING, switch_status=NORMAL, on_pad=False),
    Scene(5, motion_id=TROTTING, speed_mps=0.8),
    Scene(3, motion_id=STANDING, speed_mps=0.0, touch=DOUBLE_TAP),
    Scene(4, motion_id=TROTTING, speed_mps=1.4),
    Scene(4, warm_motor="back_left_knee", speed_mps=0.3),
    Scene(3, warm_motor=None, motion_id=LYING, speed_mps=0.0, touch=LONG_PRESS),
    Scene(3, switch_status=LIFTED),
    Scene(15, switch_status=CHARGING, on_pad=True),
]


class CyberDog(RosRobot[CyberDogModel]):
    TYPE = "cyberdog"
    OCCASIONAL = ("touch_status", "robotend_message")

    def __init__(
        self, *, domain: int = 42, namespace: str = "mi_desktop_02_00_00_00_00_01", **options: Any
    ) -> None:
        super().__init__(CyberDogModel(), PERIODS, DAY, domain=domain, namespace=namespace, **options)

    def send_report(self, report: str) -> None:
        with self.lock:
            super().send_report(report)
            if self.model.touch:
                self.publish("touch_status", self.model.touch)
                self.model.touch = 0

    def send_task(self, operate: str, state: int = 0) -> None:
        feedback = {"type": "task", "id": "1", "target_id": "tour", "operate": operate, "state": state}
        self.publish("robotend_message", json.dumps({"feedback": feedback | {"describe": "TEXT-SECRET"}}))

    def _values(self, topic: str) -> Values:
        model, pose = self.model, self.model.pose
        if topic == "motion_status":
            feet = 0 if model.switch_status == LIFTED else 0b1001 if model.speed_mps else 0b1111
            motors = [DRIVE_MODE | (TEMPERATURE_HIGH if motor == model.warm_motor else 0) for motor in MOTORS]
            return [model.motion_id, feet, model.switch_status, *motors]
        if topic == "bms_status":
            supplied = model.switch_status == CHARGING
            charging = supplied and model.battery < 100
            flags = {
                POWER_NORMAL: not supplied,
                CHARGING_ON_PAD if model.on_pad else CHARGING_BY_CABLE: charging,
                CHARGE_FINISHED: supplied and not charging,
                ON_PAD: model.on_pad,
            }
            raised = {flag for flag, is_set in flags.items() if is_set} | set(model.battery_faults)
            electric = [round(20_000 + 50 * model.battery), 4000 if charging else -2500]
            return [*electric, round(model.battery), 33, *(int(flag in raised) for flag in range(24))]
        if topic == "odom_out":
            # No capture tells how much noise there is.
            spread = 0 if model.exact_speed else 0.005
            twist = [model.noise.around(mean, spread) for mean in (model.speed_mps, 0, 0, 0, 0, 0)]
            return [pose.x, pose.y, 0.25, *turned_by(pose.yaw), *twist]
        if topic == "gps_payload":
            return [3, 11, pose.longitude, pose.latitude]
        return [74]  # The strength of the Wi-Fi.
