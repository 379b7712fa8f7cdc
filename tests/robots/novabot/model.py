"""A mower that cuts a lawn in stripes, and the station that polls it by radio."""

from dataclasses import dataclass, field
from enum import IntEnum

from robots.day import Scene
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


class Work(IntEnum):
    IDLE = 0
    CANCELLED = 2
    FINISHED = 9
    USER_STOP = 10
    ERROR_STOP = 13
    LEAVING_DOCK = 56
    MOWING = 90


class Recharge(IntEnum):
    IDLE = 0
    DOCKED = 9
    RETURNING = 191
    ALIGNING = 193


@dataclass
class MowerModel:
    """At first it charges on its dock. `error` is the maker's error number, or 0."""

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

    @property
    def docked(self) -> bool:
        return self.recharge == Recharge.DOCKED

    def advance(self, seconds: float) -> None:
        self.uptime_seconds += seconds
        gain = CHARGE_PER_SECOND if self.docked else -DRAIN_PER_SECOND
        self.battery = clamp_percent(self.battery + gain * seconds)
        metres = SPEED_MPS * seconds
        if self.recharge in (Recharge.RETURNING, Recharge.ALIGNING):
            self.pose.approach(DOCK, metres)
        elif self.work == Work.LEAVING_DOCK:
            self.pose.waypoint = 0
            self.pose.approach(STRIPES[0], metres)
        elif self.work == Work.MOWING:
            self.pose.follow(STRIPES, metres)
            self.mowed_m2 = min(LAWN_M2, self.mowed_m2 + metres * CUT_WIDTH_M)
            self.mowing_seconds += seconds


@dataclass
class ChargerModel:
    """It relays what `mower` does. With `in_range` false, its missed polls add up."""

    mower: MowerModel = field(default_factory=MowerModel)
    satellites: int = 17
    rtk_fix: bool = True
    in_range: bool = True
    missed_polls: float = 0.0

    def advance(self, seconds: float) -> None:
        self.missed_polls = 0.0 if self.in_range else self.missed_polls + seconds / RADIO_POLL_SECONDS


COMMAND_EFFECTS: dict[str, dict[str, object]] = {
    "pause_navigation": {"work": Work.USER_STOP, "recharge": Recharge.IDLE},
    "resume_navigation": {"work": Work.MOWING},
    "stop_navigation": {"work": Work.CANCELLED},
    "go_pile": {},
    "go_to_charge": {"work": Work.CANCELLED, "recharge": Recharge.RETURNING},
    "set_para_info": {},
    "start_navigation": {"work": Work.LEAVING_DOCK, "recharge": Recharge.IDLE},
}

COLLISION = 153

MOWER_DAY = [
    Scene(3, work=Work.LEAVING_DOCK, recharge=Recharge.IDLE, mowed_m2=0.0, mowing_seconds=0.0),
    Scene(9, work=Work.MOWING),
    Scene(6, work=Work.ERROR_STOP, error=COLLISION),
    Scene(15, work=Work.MOWING, error=0),
    Scene(5, work=Work.FINISHED, recharge=Recharge.RETURNING),
    Scene(22, recharge=Recharge.DOCKED),
]
