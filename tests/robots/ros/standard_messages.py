"""The standard ROS 2 messages as bytes. `rosbags` has their definitions, and serializes them."""

import math
from typing import Any

import numpy
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_JAZZY)
OK, WARN, ERROR, STALE = range(4)


def _make(kind: str, *values: Any, **members: Any) -> Any:
    package, name = kind.split("/")
    return STORE.types[f"{package}/msg/{name}"](*values, **members)


def _serialize(kind: str, little_endian: bool = True, **members: object) -> bytes:
    header = _make("std_msgs/Header", _make("builtin_interfaces/Time", 1_800_000_000, 5), "base_link")
    message = _make(kind, header=header, **members)
    return bytes(STORE.serialize_cdr(message, message.__msgtype__, little_endian=little_endian))


def battery(*, little_endian: bool = True, **members: object) -> bytes:
    unmeasured = ("voltage", "temperature", "current", "charge", "capacity", "design_capacity", "percentage")
    defaults = {
        **dict.fromkeys(unmeasured, math.nan),
        **dict.fromkeys(("power_supply_status", "power_supply_health", "power_supply_technology"), 0),
        "present": True,
        "cell_voltage": numpy.array([4.0, 4.1, 4.0], dtype=numpy.float32),
        "cell_temperature": numpy.array([], dtype=numpy.float32),
        "location": "bay",
        "serial_number": "PACK-0042",
    }
    return _serialize("sensor_msgs/BatteryState", little_endian, **defaults | members)


def fix(latitude: float, longitude: float, altitude: float = math.nan, status: int = 0) -> bytes:
    return _serialize(
        "sensor_msgs/NavSatFix",
        status=_make("sensor_msgs/NavSatStatus", status, 1),
        latitude=latitude,
        longitude=longitude,
        altitude=altitude,
        position_covariance=numpy.zeros(9),
        position_covariance_type=0,
    )


def odometry(x: float, y: float, yaw: float, forward: float = 0, turn: float = 0) -> bytes:
    turned = _make("geometry_msgs/Quaternion", 0, 0, math.sin(yaw / 2), math.cos(yaw / 2))
    pose = _make("geometry_msgs/Pose", _make("geometry_msgs/Point", x, y, 0), turned)
    vectors = _make("geometry_msgs/Vector3", forward, 0, 0), _make("geometry_msgs/Vector3", 0, 0, turn)
    twist = _make("geometry_msgs/Twist", *vectors)
    return _serialize(
        "nav_msgs/Odometry",
        child_frame_id="base_footprint",
        pose=_make("geometry_msgs/PoseWithCovariance", pose, numpy.full(36, 0.01)),
        twist=_make("geometry_msgs/TwistWithCovariance", twist, numpy.full(36, 0.02)),
    )


def diagnostics(*statuses: tuple[int, str, str]) -> bytes:
    """Each status is its level, its name and its message."""
    values = [_make("diagnostic_msgs/KeyValue", "Wi-Fi key", "hunter2")]
    return _serialize(
        "diagnostic_msgs/DiagnosticArray",
        status=[_make("diagnostic_msgs/DiagnosticStatus", *status, "board", values) for status in statuses],
    )
