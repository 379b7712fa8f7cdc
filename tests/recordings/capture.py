"""Records the simulators anew: `python -m recordings.capture NAME...`, in tests/.

Each robot is set to FIRST, heard, set to THEN and heard again. The ROS 2 robots need a network of their
own, so put `unshare -rn sh -c 'ip link set lo up && exec "$@"' -` in front.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import Lab, wait_until
from harness.gateway import BINARY
from harness.process import Process
from robots.m20.model import HOT_KNEE
from robots.novabot.model import COLLISION, Recharge, Work
from robots.novabot.wire import MOWER_REPORTS
from robots.simulator import Simulator

FOLDER = Path(__file__).parent


@dataclass
class Take:
    robot: Callable[[Lab], Simulator[Any]]
    reports: list[str]
    first: Mapping[str, object]
    then: Mapping[str, object]


M20_FIRST = {"left_battery": 61.0, "right_battery": 65.0, "speed_mps": 1.25, "exact_speed": True}
M20_THEN = {"speed_mps": 0.0, "faults": (HOT_KNEE,)}
M20_REPORTS = ["basic", "motion", "device", "errors"]

TAKES = {
    "m20": Take(lambda lab: lab.m20(), M20_REPORTS, M20_FIRST, M20_THEN),
    "m20-wide-xml": Take(
        lambda lab: lab.m20(tcp=True, xml=True, wide=True), M20_REPORTS, M20_FIRST, M20_THEN
    ),
    "novabot": Take(
        lambda lab: lab.mower(),
        list(MOWER_REPORTS),
        {"battery": 73.0, "work": Work.MOWING, "recharge": Recharge.IDLE},
        {"work": Work.ERROR_STOP, "error": COLLISION},
    ),
    "robomaster": Take(
        lambda lab: lab.robomaster(),
        ["chassis", "status", "gimbal"],
        {"drive_mps": 0.5},
        {"rolled_over": True, "hit": (2, 0)},
    ),
    "cyberdog": Take(
        lambda lab: lab.cyberdog(),
        ["motion_status", "odom_out", "bms_status", "gps_payload", "connector_state"],
        {"battery": 57.0, "speed_mps": 0.75, "exact_speed": True},
        {"speed_mps": 0.0, "warm_motor": "back_left_knee"},
    ),
    "m20-ros": Take(
        lambda lab: lab.m20_ros(),
        ["MOTION_INFO", "IMU", "BATTERY_DATA", "JOINTS_DATA_10HZ"],
        M20_FIRST,
        M20_THEN,
    ),
}


def capture(lab: Lab, take: Take, out: Path) -> None:
    robot = take.robot(lab)
    robot.mute()
    gateway = lab.gateway({"device robot": robot.settings()}, start=False)
    out.unlink(missing_ok=True)
    recorder = Process(lab.folder / "record")
    lab.callback(recorder.end)
    recorder.spawn([BINARY, "record", "-c", gateway.config_path, out])
    wait_until(out.exists, "the recording")
    time.sleep(2.5)
    for changes in (take.first, take.then):
        robot.set(**changes)
        for report in take.reports:
            robot.send_report(report)
            time.sleep(0.1)
    assert recorder.end() == 0, recorder.log


if __name__ == "__main__":
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch, Lab(Path(scratch)) as lab:
            capture(lab, TAKES[name], FOLDER / f"{name}.jsonl")
