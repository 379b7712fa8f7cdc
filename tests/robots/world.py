"""The made-up place where the simulated robots work."""

import math
import random
import struct
from dataclasses import dataclass

Point = tuple[float, float]

DOCK: Point = (0.0, 0.0)
DOCK_LATITUDE = 47.1234
DOCK_LONGITUDE = -30.7654
METRES_PER_DEGREE = 111_320


@dataclass
class Pose:
    """Metres east and north of the dock, and radians to the left of east."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    waypoint: int = 0

    @property
    def latitude(self) -> float:
        return DOCK_LATITUDE + self.y / METRES_PER_DEGREE

    @property
    def longitude(self) -> float:
        return DOCK_LONGITUDE + self.x / (METRES_PER_DEGREE * math.cos(math.radians(DOCK_LATITUDE)))

    def approach(self, goal: Point, metres: float) -> bool:
        """Move straight towards the goal, and tell whether it is reached."""
        east, north = goal[0] - self.x, goal[1] - self.y
        distance = math.hypot(east, north)
        if distance <= metres:
            self.x, self.y = goal
            return True
        self.yaw = math.atan2(north, east)
        self.x += east * metres / distance
        self.y += north * metres / distance
        return False

    def follow(self, route: list[Point], metres: float) -> None:
        """Move along a route that starts again at its end."""
        if self.approach(route[self.waypoint], metres):
            self.waypoint = (self.waypoint + 1) % len(route)


def settle(value: float, target: float, seconds: float, time_constant: float) -> float:
    """Where a temperature, or the like, has got to on its way to `target`."""
    return target + (value - target) * math.exp(-seconds / time_constant)


def clamp_percent(value: float) -> float:
    return min(100.0, max(0.0, value))


class Noise:
    """What a sensor adds to the truth. Each run gives the same numbers."""

    def __init__(self) -> None:
        self._chance = random.Random(1)

    def between(self, low: float, high: float) -> float:
        return self._chance.uniform(low, high)

    def around(self, value: float, spread: float) -> float:
        return value + self.between(-spread, spread)


def float32(value: float) -> float:
    """The value as a robot that keeps it in 32 bits writes it, with all the digits that this adds."""
    return float(struct.unpack("f", struct.pack("f", value))[0])
