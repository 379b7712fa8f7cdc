"""An M20 that patrols a yard."""

import math
from dataclasses import dataclass, field
from enum import IntEnum

from robots.day import Scene
from robots.world import DOCK, Noise, Point, Pose, clamp_percent, settle

JOINTS = [
    f"{leg}_{part}"
    for leg in ("front_left", "front_right", "back_left", "back_right")
    for part in ("hip_x", "hip_y", "knee", "wheel")
]
PATROL: list[Point] = [(40, 0), (40, 25), (10, 30), (-5, 12)]
DRAIN_PER_SECOND = 0.012
CHARGE_PER_SECOND = 0.02


class MotionState(IntEnum):
    IDLE = 0
    STANDING = 1
    SOFT_STOP = 2
    SITTING = 4
    WALKING = 17


class Charge(IntEnum):
    IDLE = 0
    DOCKING = 1
    CHARGING = 2
    UNDOCKING = 3
    ERROR = 4
    DOCKED = 5


@dataclass(frozen=True)
class Fault:
    """`kind` is a name in `reports.FAULT_CODES`, or a code to send as it is.

    `parts` are names in `JOINTS`, or `left_battery` and `right_battery`.
    """

    kind: str | int
    parts: tuple[str, ...] = ()


@dataclass
class M20Model:
    """At first it stands ready, healthy and with a GPS fix. A battery of None is an empty bay."""

    motion_state: int = MotionState.WALKING
    charge: int = Charge.IDLE
    gait: int = 4097
    control_mode: int = 1
    hard_stop: bool = False
    asleep: bool = False
    speed_mps: float = 0.0
    pose: Pose = field(default_factory=Pose)
    gps_fix: bool = True
    localized: bool = True
    left_battery: float | None = 80.0
    right_battery: float | None = 84.0
    front_light: bool = False
    back_light: bool = False
    motor_temperatures: list[float] = field(default_factory=lambda: [35.0] * len(JOINTS))
    faults: tuple[Fault, ...] = ()
    walked_m: float = 0.0
    # For a test that tells reports apart by their speed. No real robot is exact.
    exact_speed: bool = False
    noise: Noise = field(default_factory=Noise, compare=False, repr=False)

    @property
    def on_its_legs(self) -> bool:
        return self.motion_state in (MotionState.STANDING, MotionState.WALKING)

    @property
    def height_m(self) -> float:
        return self.noise.around(0.57, 0.002) if self.on_its_legs else self.noise.around(0.08, 0.00001)

    def measure_velocity(self) -> tuple[float, float]:
        """Forward and left. A real robot reports 0.058 to 0.079 m/s standing still, and 0 lying."""
        if self.exact_speed or not (self.speed_mps or self.on_its_legs):
            return self.speed_mps, 0.0
        if self.speed_mps:
            return self.noise.around(self.speed_mps, 0.01), self.noise.between(0.005, 0.035)
        speed, direction = self.noise.between(0.058, 0.079), self.noise.between(0.15, 0.6)
        return speed * math.cos(direction), speed * math.sin(direction)

    def advance(self, seconds: float) -> None:
        self._walk(self.speed_mps * seconds)
        gain = seconds * (CHARGE_PER_SECOND if self.charge == Charge.CHARGING else -DRAIN_PER_SECOND)
        if self.left_battery is not None:
            self.left_battery = clamp_percent(self.left_battery + gain)
        if self.right_battery is not None:
            self.right_battery = clamp_percent(self.right_battery + gain)
        self.motor_temperatures = [
            settle(temperature, self._steady_temperature(joint), seconds, 90)
            for joint, temperature in zip(JOINTS, self.motor_temperatures, strict=True)
        ]

    def _walk(self, metres: float) -> None:
        self.walked_m += metres
        if self.charge != Charge.DOCKING:
            self.pose.follow(PATROL, metres)
        elif self.pose.approach(DOCK, metres):
            self.speed_mps = 0.0

    def _steady_temperature(self, joint: str) -> float:
        if any(joint in fault.parts for fault in self.faults):
            return 96.0
        load = 22 if joint.endswith("knee") else 12
        return 32 + load * self.speed_mps + JOINTS.index(joint) / 4


HOT_KNEE = Fault("motor_overtemperature", ("front_right_knee",))

DAY = [
    Scene(1, charge=Charge.UNDOCKING, motion_state=MotionState.WALKING, speed_mps=0.3),
    Scene(5, charge=Charge.IDLE, speed_mps=1.2, front_light=True),
    Scene(5, faults=(HOT_KNEE,), speed_mps=0.0),
    Scene(14, faults=(), speed_mps=1.0),
    Scene(3, charge=Charge.DOCKING, speed_mps=0.4, front_light=False),
    Scene(17, charge=Charge.CHARGING, motion_state=MotionState.SITTING, speed_mps=0.0),
]
