"""The `Items` of an M20's five reports, in the shapes that classic and wide robots send."""

import math
from collections.abc import Callable
from typing import Any

from robots.m20.model import JOINTS, Charge, Fault, M20Model
from robots.world import float32

Items = dict[str, Any]

WIRE_JOINTS = [
    leg + part
    for leg in ("LeftFront", "RightFront", "LeftBack", "RightBack")
    for part in ("HipX", "HipY", "Knee", "Wheel")
]
MASK_BITS = {joint: bit for bit, joint in enumerate(JOINTS)} | {"right_battery": 0, "left_battery": 1}
# The classic code, then the wide one.
FAULT_CODES = {
    "motor_overtemperature": (0x8002, 0x8001),
    "driver_overtemperature": (0x8007, 0x8002),
    "battery_low": (0x8102, 0x8101),
    "battery_short_circuit": (0x8122, 0x810E),
    "cpu_overload": (0x8211, 0x8302),
    "dock_not_found": (0x8503, 0x9403),
}
WHEEL_RADIUS_M = 0.09


def basic(model: M20Model, wide: bool) -> Items:
    status: Items = {
        "MotionState": int(model.motion_state),
        "Gait": model.gait,
        "Charge": int(model.charge),
        "HES": int(model.hard_stop),
        "ControlUsageMode": model.control_mode,
        "Direction": 0,
        "OOA": 2 if model.speed_mps else 1,
        "PowerManagement": int(None in (model.left_battery, model.right_battery)),
        "Sleep": int(model.asleep),
        "Version": "PRO",
    }
    if wide:
        status |= {"Model": "CA9C", "DeviceNum": "CM00000001", "Sn": "00aa11bb22cc33dd", "RobotType": 3}
    else:
        status |= {"StatusCode": 0, "ResetJointsZero": 0}
    return {"BasicStatus": status}


def _joints(model: M20Model, sway: float) -> list[float]:
    """The motors' own values: they are mirrored from side to side, and the knees are near 0 when it lies."""
    hip, knee = (0.6, 1.3) if model.on_its_legs else (1.055, 0.01)
    values: list[float] = []
    for side, end in [(1, 1), (-1, 1), (1, -1), (-1, -1)]:
        angles = [0.003 + 0.01 * sway, hip + 0.05 * sway, knee - 0.08 * sway]
        values += [model.noise.around(side * end * angle, 0.0001) for angle in angles]
        values.append(model.noise.around(side * model.speed_mps / WHEEL_RADIUS_M, 0.08))
    return [float32(value) for value in values]


def motion(model: M20Model, wide: bool) -> Items:
    sway = math.sin(model.walked_m * 3) * model.speed_mps
    packs = [level for level in (model.left_battery, model.right_battery) if level is not None]
    around = model.noise.around
    forward, left = model.measure_velocity()
    status: Items = {
        "Roll": around(0.004 + 0.02 * sway, 0.0001),
        "Pitch": around(-0.011 + 0.01 * sway, 0.0001),
        "Yaw": around(model.pose.yaw, 0.0001),
        "OmegaZ": around(0.03 * sway, 0.006),
        "LinearX": forward,
        "LinearY": left,
        "Height": model.height_m,
        "Payload": 0.0,
        "RemainMile": sum(packs) * 0.075,
    }
    status = {key: float32(value) for key, value in status.items()}
    joints = _joints(model, sway)
    motors: Items = {"Joint": joints}
    if wide:
        status |= {"AccX": around(0.2 * sway, 0.03), "AccY": around(0, 0.03), "AccZ": around(9.81, 0.03)}
        status |= {"OmegaX": around(0.1 * sway, 0.006), "OmegaY": around(0, 0.006)}
        status |= {"AngularZ": 0.0, "Gait": model.gait, "MotionState": int(model.motion_state)}
    else:
        motors |= dict(zip(WIRE_JOINTS, joints, strict=True))
    return {"MotionStatus": status, "MotorStatus": motors}


def _battery(level: float | None, charging: bool) -> Items:
    fitted = level is not None
    return {
        "Voltage": 0 if level is None else 66 + level * 0.16,
        "BatteryLevel": round(level or 0),
        "battery_temperature": 31.5 if fitted else 0.0,
        "charge": fitted and charging,
        "serial": "",
    }


def _gps(model: M20Model) -> Items:
    fix = {
        "Latitude": model.pose.latitude,
        "Longitude": model.pose.longitude,
        "Speed": model.speed_mps * 3.6,
        "Course": (90 - math.degrees(model.pose.yaw)) % 360,
        "FixQuality": 1,
        "NumSatellites": 14,
        "Altitude": 35.2,
        "HDOP": 0.8,
        "VDOP": 1.2,
        "PDOP": 1.4,
    }
    return (fix if model.gps_fix else dict.fromkeys(fix, 0)) | {"VisibleSatellites": 19}


def device(model: M20Model, wide: bool) -> Items:
    charging = model.charge == Charge.CHARGING
    packs = {"Left": _battery(model.left_battery, charging), "Right": _battery(model.right_battery, charging)}
    motors = [float32(celsius) for celsius in model.motor_temperatures]
    heat = {"Motor": motors, "Driver": [30 + motor / 4 for motor in motors]}
    switches = {"FanSpeed": 100, "LoadPower": 1, "LedHost": 1, "LedExt": 0, "FP": 1, "GPS": 1}
    load = 12 + round(20 * model.speed_mps, 1)
    items: Items = {"BatteryList": list(packs.values())}
    if wide:
        cpu = {"AvgUtil": load, "PackageTemp": 47, "Util": [load] * 8, "CurFreqKhz": [1800000] * 8}
        return items | {
            "BatteryStatus": {},
            "DeviceTemperature": heat,
            "GPS": _gps(model),
            "DevEnable": switches | {"Lidar": 1, "Video": 1},
            "CPU": dict.fromkeys(("AOS", "NOS"), cpu),
        }
    named_heat = {joint + kind: heat[kind][i] for i, joint in enumerate(WIRE_JOINTS) for kind in heat}
    both = {"Front": 1, "Back": 1}
    cpu = {"Temperature": 47.0, "FrequencyInt": load, "FrequencyApp": 2.5}
    return items | {
        "BatteryStatus": {key + side: packs[side][key] for key in packs["Left"] for side in packs},
        "DeviceTemperature": heat | named_heat,
        "Led": {"Fill": {"Front": int(model.front_light), "Back": int(model.back_light)}},
        "GPS": _gps(model),
        "DevEnable": switches | {"Lidar": both, "Video": both},
        "CPU": dict.fromkeys(("AOS", "NOS", "GOS"), cpu),
    }


def _fault(fault: Fault, wide: bool) -> Items:
    code = fault.kind if isinstance(fault.kind, int) else FAULT_CODES[fault.kind][wide]
    if not wide:
        return {"errorCode": code, "component": sum(1 << MASK_BITS[part] for part in fault.parts)}
    resources = [f"joint#{JOINTS.index(part)}" for part in fault.parts if part in JOINTS]
    return {"Code": code, "Name": str(fault.kind), "Type": 1, "Severities": [4], "Resources": resources}


def errors(model: M20Model, wide: bool) -> Items:
    return {"ErrorList": [_fault(fault, wide) for fault in model.faults]}


def navigation(model: M20Model, wide: bool) -> Items:
    pose = model.pose
    docking: dict[int, int] = {Charge.UNDOCKING: 1, Charge.DOCKING: 5}
    status = docking.get(model.charge, 3 if model.speed_mps else 0)
    task = {"Value": pose.waypoint, "Status": status, "ErrorCode": 0, "LoopCnt": 0, "RemainingCnt": 0}
    place = {"PosX": pose.x, "PosY": pose.y, "PosZ": 0.0, "Roll": 0.0, "Pitch": 0.0, "Yaw": pose.yaw}
    trust = {"Location": int(not model.localized), "Confidence": 0.93 if model.localized else 0.2}
    return {"NavStatus": task | {"Name": "Yard round"}, "LocationStatus": place | trust}


BUILDERS: dict[str, Callable[[M20Model, bool], Items]] = {
    "basic": basic,
    "motion": motion,
    "device": device,
    "errors": errors,
    "navigation": navigation,
}
