"""The text protocol. DJI's y axis points right, and a right turn is positive."""

import math
from dataclasses import dataclass

from robots.robomaster.model import RoboMasterModel

# The chassis's attributes share a datagram when they are due together.
PERIODS = {"chassis": 1.0, "status": 0.2, "gimbal": 1.0}
WHEEL_RPM_AT_ONE_MPS = 191


@dataclass(frozen=True)
class Wire:
    """The newer firmware closes each message with a semicolon, and the older does not."""

    newer: bool

    def close(self, text: str) -> bytes:
        return (text + (";" if self.newer else "")).encode()

    def reply(self, result: str, seq: str | None) -> bytes:
        return self.close(result if seq is None else f"{result} seq {seq}")

    def push(self, report: str, model: RoboMasterModel) -> bytes:
        if report == "gimbal":
            return self.close("gimbal push attitude -5.000 20.000 ;")
        attributes = [status(model)]
        if report == "chassis":
            # No capture tells how much noise there is.
            pose, pitch = model.pose, model.noise.around(0, 0.05)
            roll = model.noise.around(95 if model.rolled_over else 0, 0.05)
            attributes[:0] = [
                f"position {pose.x:.3f} {-pose.y:.3f}",
                f"attitude {pitch:.3f} {roll:.3f} {-math.degrees(pose.yaw):.3f}",
            ]
        return self.close("chassis push" + "".join(f" {attribute} ;" for attribute in attributes))

    def hit(self, plate: int, kind: int) -> bytes:
        return self.close(f"armor event hit {plate} {kind} ;")

    def applause(self, claps: int) -> bytes:
        return self.close(f"sound event applause {claps} ;")


def status(model: RoboMasterModel) -> str:
    flags = [not model.speed_mps, 0, 0, 0, model.lifted, 0, 0, 0, 0, model.rolled_over, 0]
    return "status " + " ".join(str(int(flag)) for flag in flags)


def query(command: str, model: RoboMasterModel) -> str | None:
    """The answer, if the command is a query. Values have a space after them."""
    wheels = f"{round(model.speed_mps * WHEEL_RPM_AT_ONE_MPS)} " * 4
    return {
        "version": "version 00.00.00.60",
        "robot battery ?": f"{None if model.battery is None else round(model.battery)} ",
        "chassis speed ?": f"{model.speed_mps:.3f} 0.000 0.000 {wheels}",
    }.get(command)


def split_seq(text: str) -> tuple[str, str | None]:
    command, found, seq = text.strip().rpartition(" seq ")
    return (command, seq) if found else (seq, None)
