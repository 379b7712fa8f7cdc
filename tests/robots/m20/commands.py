"""What each command does to an M20."""

from robots.m20.model import Charge, MotionState
from robots.m20.wire import Request

ANOTHER_CLIENT_IN_CONTROL = 0xE006

CLASSIC = {
    (2, 22): "MotionParam",
    (1101, 2): "Front",
    (2, 24): "Charge",
    (1101, 5): "Mode",
    (2, 23): "GaitParam",
}
WIDE = {(1048577, 2097154): "MotionParam", (1048578, 5242882): "Mode", (1048577, 3145730): "GaitParam"}


def effect_of(request: Request, wide: bool) -> dict[str, object] | None:
    """The changes to the model, or None if the robot does not know the request."""
    key = (WIDE if wide else CLASSIC).get(request.numbers)
    if key is None or key not in request.items:
        return None
    value = request.items[key]
    if key == "MotionParam":
        return {"motion_state": MotionState.WALKING if value == 1 else value}
    if key == "Front":
        return {"front_light": bool(value), "back_light": bool(request.items.get("Back"))}
    if key == "Charge":
        return {"charge": Charge.DOCKING if value else Charge.UNDOCKING}
    return {"control_mode": value, "gait": 4097} if key == "Mode" else {"gait": value}
