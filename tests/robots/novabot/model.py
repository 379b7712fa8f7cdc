"""A mower that cuts a lawn in stripes, and the station that polls it by radio."""

import itertools
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum

from robots.day import change
from robots.world import DOCK, Point, Pose, clamp_percent

LAWN_M2 = 140.0
CUT_WIDTH_M = 0.25
STRIPES: list[Point] = [
    (x, 2 + row * CUT_WIDTH_M) for row in range(40) for x in ((2, 16) if row % 2 == 0 else (16, 2))
]
SPEED_MPS = 0.4
DRAIN_PER_SECOND = 0.02
CHARGE_PER_SECOND = 0.035
RADIO_POLL_SECONDS = 1.5
BEFORE_THE_DOCK: Point = (0.6, 1.2)
SECONDS_IN_A_STARTING_STEP = 2.5

WHEEL_SLIP = 123
COLLISION = 153


class Work(IntEnum):
    IDLE = 0
    FAILED = 1
    CANCELLED = 2
    FINISHED = 9
    USER_STOP = 10
    USER_RECHARGE = 11
    LOW_BATTERY_STOP = 12
    ERROR_STOP = 13
    RECOVERABLE_STOP = 15
    RESUMING = 49
    LEAVING_DOCK = 56
    MOWING = 90


class Recharge(IntEnum):
    IDLE = 0
    FAILED = 1
    DOCKED = 9
    STARTING = 50
    RETURNING = 191
    SEARCHING = 192
    ALIGNING = 193


# From STARTING, the mower passes these by itself.
NEXT_ON_THE_WAY_HOME: dict[int, int] = dict(
    itertools.pairwise([Recharge.STARTING, 57, 55, 51, Recharge.RETURNING])
)
NEW_TASK = {"work": Work.LEAVING_DOCK, "recharge": Recharge.IDLE, "mowed_m2": 0.0, "mowing_seconds": 0.0}


@dataclass
class MowerModel:
    """At first it charges on its dock. `error` is the maker's error number, or 0.

    Each position that it reports is off by about `noise_m`. With `spec_keys` it also sends what the
    protocol's document lists and no real mower was seen to send, such as its speed and its work time.
    """

    work: int = Work.IDLE
    recharge: int = Recharge.DOCKED
    error: int = 0
    battery: float = 90.0
    pose: Pose = field(default_factory=Pose)
    gps_fix: bool = True
    localized: bool = True
    stop_button: bool = False
    cutting_height_cm: int = 5
    mowed_m2: float = 0.0
    mowing_seconds: float = 0.0
    uptime_seconds: float = 3600.0
    zones: int = 1
    noise_m: float = 0.02
    spec_keys: bool = False
    _random: random.Random = field(default_factory=lambda: random.Random(1), repr=False, compare=False)
    _seconds_in_step: float = 0.0

    @property
    def docked(self) -> bool:
        return self.recharge == Recharge.DOCKED

    def noise(self) -> float:
        return self._random.gauss(0, self.noise_m)

    def measured_pose(self) -> Pose:
        return Pose(self.pose.x + self.noise(), self.pose.y + self.noise(), self.pose.yaw + self.noise() / 10)

    def advance(self, seconds: float) -> None:
        self.uptime_seconds += seconds
        gain = CHARGE_PER_SECOND if self.docked else -DRAIN_PER_SECOND
        self.battery = clamp_percent(self.battery + gain * seconds)
        metres = SPEED_MPS * seconds
        if self.recharge in NEXT_ON_THE_WAY_HOME:
            self._start_for_home(seconds)
        elif self.docked:
            self.pose.x, self.pose.y = DOCK
        elif self.recharge == Recharge.SEARCHING:
            self.pose.approach(BEFORE_THE_DOCK, metres)
        elif self.recharge in (Recharge.RETURNING, Recharge.ALIGNING):
            self.pose.approach(DOCK, metres)
        elif self.work == Work.LEAVING_DOCK:
            self.pose.waypoint = 0
            self.pose.approach(STRIPES[0], metres)
        elif self.work == Work.MOWING:
            self.pose.follow(STRIPES, metres)
            self.mowed_m2 = min(LAWN_M2, self.mowed_m2 + metres * CUT_WIDTH_M)
            self.mowing_seconds += seconds

    def _start_for_home(self, seconds: float) -> None:
        steps, self._seconds_in_step = divmod(self._seconds_in_step + seconds, SECONDS_IN_A_STARTING_STEP)
        for _ in range(min(int(steps), len(NEXT_ON_THE_WAY_HOME))):
            self.recharge = NEXT_ON_THE_WAY_HOME.get(self.recharge, self.recharge)


@dataclass
class ChargerModel:
    """It relays what `mower` does. With `in_range` false, its missed polls add up."""

    mower: MowerModel = field(default_factory=MowerModel)
    satellites: int = 17
    rtk_fix: bool = True
    in_range: bool = True
    missed_polls: float = 0.0
    version: str = "v0.4.0"

    def advance(self, seconds: float) -> None:
        self.missed_polls = 0.0 if self.in_range else self.missed_polls + seconds / RADIO_POLL_SECONDS


def _resume(mower: MowerModel) -> None:
    if Work.USER_STOP <= mower.work <= Work.RESUMING:
        mower.work, mower.recharge = Work.MOWING, Recharge.IDLE
        mower.error = 0 if mower.error == WHEEL_SLIP else mower.error


def _go_home(mower: MowerModel) -> None:
    mower.work = Work.USER_RECHARGE if mower.work >= Work.USER_STOP else mower.work
    mower.recharge = Recharge.STARTING


COMMAND_EFFECTS: dict[str, Callable[[MowerModel], None]] = {
    "pause_navigation": lambda mower: change(mower, {"work": Work.USER_STOP, "recharge": Recharge.IDLE}),
    "resume_navigation": _resume,
    "stop_navigation": lambda mower: change(mower, {"work": Work.CANCELLED}),
    "go_pile": lambda mower: None,
    "go_to_charge": _go_home,
    "set_para_info": lambda mower: None,
    "start_navigation": lambda mower: change(mower, NEW_TASK),
}
