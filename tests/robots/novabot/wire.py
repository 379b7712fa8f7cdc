"""Novabot messages as real devices send them: keyed JSON, often under AES-128-CBC."""

import json
from collections.abc import Callable
from typing import Any

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from robots.novabot.model import CUT_WIDTH_M, LAWN_M2, SPEED_MPS, ChargerModel, MowerModel, Recharge, Work

Body = dict[str, Any]

KEY_PREFIX = "abcdabcd1234"
IV = "abcd1234abcd1234"
HEARTBEAT = "report_state_to_server_work_respond"
FAULT_EVENT = "report_state_to_server_exception_respond"
# A finished mower still sends an estimate.
LAST_ESTIMATE_MINUTES = 1.4


def report_topic(serial: str, report: str = "") -> str:
    return f"Dart/{'Receive_server_mqtt' if report in (HEARTBEAT, FAULT_EVENT) else 'Receive_mqtt'}/{serial}"


def command_topic(serial: str) -> str:
    return f"Dart/Send_mqtt/{serial}"


def _cipher(serial: str, key_prefix: str, iv: str) -> Cipher[modes.CBC]:
    return Cipher(algorithms.AES((key_prefix + serial[-4:]).encode()), modes.CBC(iv.encode()))


def encrypt(plain: bytes, serial: str, key_prefix: str = KEY_PREFIX, iv: str = IV) -> bytes:
    return _cipher(serial, key_prefix, iv).encryptor().update(plain + b"\0" * (-len(plain) % 16))


def decrypt(secret: bytes, serial: str, key_prefix: str = KEY_PREFIX, iv: str = IV) -> bytes:
    return _cipher(serial, key_prefix, iv).decryptor().update(secret).rstrip(b"\0")


def envelope(name: str, body: Body | None) -> bytes:
    """The plain text of a report, or of a successful reply if the name ends in `_respond`."""
    is_reply = name.endswith("_respond")
    message = {"message": {"result": 0, "value": body}, "type": name} if is_reply else {name: body}
    return json.dumps(message, separators=(",", ":"), sort_keys=True).encode()


def _vitals(mower: MowerModel) -> Body:
    return {
        "battery_power": round(mower.battery),
        "cpu_temperature": 44 if mower.docked else 58,
        "cpu_usage": 23 if mower.docked else 61,
        "error_status": mower.error,
        "loc_quality": 100 if mower.localized else 0,
        "recharge_status": int(mower.recharge),
        "task_mode": 1,
        "work_status": int(mower.work),
    }


def _error_sentence(mower: MowerModel) -> str:
    return f"Error_code: {mower.error} {'Simulated fault' if mower.error else 'Robot work fine'}"


def _spec_only(mower: MowerModel) -> Body:
    moving = mower.work in (Work.LEAVING_DOCK, Work.MOWING) or mower.recharge >= Recharge.RETURNING
    return {
        "cov_direction": 90,
        "cov_work_time": mower.mowing_seconds / 60,
        "mow_blade_work_time": round(mower.mowing_seconds),
        "mow_speed": SPEED_MPS if moving else 0,
        "mowing_progress": round(100 * mower.mowed_m2 / LAWN_M2),
    }


def robot_state(mower: MowerModel) -> Body:
    left_m2 = LAWN_M2 - mower.mowed_m2
    pose = mower.measured_pose()
    real = _vitals(mower) | {
        "avoiding_obstacle_time": 0,
        "cov_area": mower.mowed_m2,
        "cov_estimate_time": max(left_m2 / (SPEED_MPS * CUT_WIDTH_M * 60), LAST_ESTIMATE_MINUTES),
        "cov_map_path": "",
        "cov_ratio": mower.mowed_m2 / LAWN_M2,
        "cov_remaining_area": left_m2,
        "cov_work_time": 0,
        "current_map_ids": mower.zones,
        "error_msg": _error_sentence(mower),
        "finished_num": int(left_m2 == 0),
        "light": 0,
        "map_num": 1,
        "msg": f"Mode:COVERAGE Work:{mower.work:d} Recharge: {mower.recharge:d}",
        "perception_level": 2,
        "prev_recharge_status": 0,
        "prev_task_mode": 1,
        "prev_work_status": 0,
        "request_map_ids": mower.zones,
        "target_height": mower.cutting_height_cm - 2,
        "theta": pose.yaw if mower.localized else 0,
        "valid_cov_work_time": 0,
        "x": pose.x,
        # Real mowers copy x into y.
        "y": pose.x,
    }
    return real | _spec_only(mower) if mower.spec_keys else real


def exception_state(mower: MowerModel) -> Body:
    return {
        "button_stop": mower.stop_button,
        "chassis_err": 0,
        "no_set_pin_code": False,
        "rtk": mower.gps_fix,
        "rtk_sat": 29 if mower.gps_fix else 0,
        "wifi_rssi": 70,
    }


def _gps_position(mower: MowerModel) -> Body:
    pose = mower.measured_pose()
    fix = {
        "latitude": pose.latitude,
        "longitude": pose.longitude,
        "altitude": round(35.25 + 2 * mower.noise(), 3),
    }
    return fix if mower.gps_fix else dict.fromkeys(fix, 0)


def timer_data(mower: MowerModel) -> Body:
    pose = mower.measured_pose()
    place = {"x": pose.x, "y": pose.y, "orientation": pose.yaw}
    on_dock = "CHARGING" if mower.battery < 100 else "FINISHED"
    return {
        "battery_capacity": round(mower.battery),
        "battery_state": on_dock if mower.docked else "DISCHARGED",
        "cover_path": None,
        "if_closed_cycle": 0,
        "if_mower_can_finish": False,
        "if_scan_unicom_obstacle": 16,
        "localization": {
            "gps_position": _gps_position(mower) | {"state": "ENABLE"},
            "localization_state": "RUNNING" if mower.localized else "NOT_INITIALIZED",
            "map_position": place if mower.localized else dict.fromkeys(place, 0),
        },
        "plan_path": 0,
        "preview_cover_path": 0,
        "start_edit_or_assistant_map_flag": 16,
        "timer_task": 0,
    }


def heartbeat(mower: MowerModel) -> Body:
    return _vitals(mower) | {
        "disk_remaining": 7000,
        **{f"gps_{name}": value for name, value in _gps_position(mower).items()},
        "gps_sat_num": 29 if mower.gps_fix else 0,
        "gps_status": int(mower.gps_fix),
        "hv": "v0.0.1",
        "memory_remaining": 2300,
        "ov": "V0.3.2",
        "sv": "v6.0.2",
        "timer_task": 0,
        "wifi_rssi": 70,
        "working_time": int(mower.uptime_seconds / 60),
    }


def fault_event(mower: MowerModel) -> Body:
    return {
        "robot_button_stop": mower.stop_button,
        "robot_collision": mower.error == 153,
        "robot_error_msg": _error_sentence(mower),
        "robot_error_status": mower.error,
        "robot_overturn": mower.error == 157,
        "robot_tilt": mower.error == 158,
        "robot_upraise": mower.error == 154,
        "robot_wheel_stall": int(mower.error == 159),
    }


def _radio_number(value: float) -> int:
    whole, hundredths = divmod(round(abs(value) * 100), 100)
    return int.from_bytes([value < 0, whole, hundredths], "little")


def charger_status(charger: ChargerModel) -> Body:
    mower = charger.mower
    pose = mower.measured_pose()
    missed = int(charger.missed_polls)
    return {
        "charger_status": charger.satellites << 24 | charger.rtk_fix << 8 | (charger.satellites > 0),
        "mower_error": missed if missed >= 2 else 0,
        "mower_info": round(mower.battery) << 8,
        "mower_info1": 0,
        "mower_status": int.from_bytes([1, mower.work, mower.recharge, mower.error % 256], "little"),
        "mower_x": _radio_number(pose.x),
        "mower_y": _radio_number(pose.y),
        "mower_z": _radio_number(pose.yaw),
    }


MOWER_REPORTS: dict[str, Callable[[MowerModel], Body]] = {
    "report_state_robot": robot_state,
    "report_exception_state": exception_state,
    "report_state_timer_data": timer_data,
    HEARTBEAT: heartbeat,
}
MOWER_PERIODS = dict.fromkeys(MOWER_REPORTS, 2.3) | {HEARTBEAT: 60.0}
CHARGER_PERIODS = {"up_status_info": 2.0}
