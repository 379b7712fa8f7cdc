"""A RoboMaster that drives laps of a classroom. Its axes are those of ROS."""

from dataclasses import dataclass, field

from robots.day import Scene
from robots.world import Noise, Point, Pose, clamp_percent

LAP: list[Point] = [(4.0, 0.0), (4.0, 3.0), (0.0, 3.0), (0.0, 0.0)]
DRIVING_PERCENT_A_MINUTE = 1.5
STANDING_PERCENT_A_MINUTE = 0.5


@dataclass
class RoboMasterModel:
    """`battery` is None until it has been read. `hit` and `claps` are reported once, and then reset."""

    battery: float | None = 92.0
    drive_mps: float = 0.0
    lifted: bool = False
    rolled_over: bool = False
    hit: tuple[int, int] | None = None
    claps: int = 0
    pose: Pose = field(default_factory=Pose)
    noise: Noise = field(default_factory=Noise, compare=False, repr=False)

    @property
    def speed_mps(self) -> float:
        return 0.0 if self.lifted or self.rolled_over else self.drive_mps

    def advance(self, seconds: float) -> None:
        self.pose.follow(LAP, self.speed_mps * seconds)
        if self.battery is not None:
            drain = DRIVING_PERCENT_A_MINUTE if self.speed_mps else STANDING_PERCENT_A_MINUTE
            self.battery = clamp_percent(self.battery - drain * seconds / 60)


DAY = [
    Scene(2, battery=92.0, drive_mps=0.0),
    Scene(4, drive_mps=0.6),
    Scene(3, hit=(2, 0)),
    Scene(3, claps=2),
    Scene(1, drive_mps=1.8),
    Scene(5, hit=(3, 1), rolled_over=True),
    Scene(2, rolled_over=False, lifted=True),
    Scene(8, lifted=False, drive_mps=0.6),
    Scene(10, drive_mps=0.0),
]
