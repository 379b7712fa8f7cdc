"""The Python bridge's decoding: the gateway's fields, for what the benchmark's robots send."""

import math
from collections.abc import Callable
from typing import Any

Json = dict[str, Any]

LEGS = {
    "LeftFront": "front_left",
    "RightFront": "front_right",
    "LeftBack": "back_left",
    "RightBack": "back_right",
}
PARTS = {"HipX": "hip_x", "HipY": "hip_y", "Knee": "knee", "Wheel": "wheel"}
JOINTS = {leg + part: f"{a}_{b}" for leg, a in LEGS.items() for part, b in PARTS.items()}
ANGLES = {wire: name + ("_speed_dps" if "wheel" in name else "_angle_deg") for wire, name in JOINTS.items()}
HEAT = {
    kind.lower(): {wire + kind: f"{name}_{kind.lower()}_temperature_c" for wire, name in JOINTS.items()}
    for kind in ("Motor", "Driver")
}
HOSTS = {"AOS": "motion", "NOS": "navigation", "GOS": "general"}
SWITCHES = {
    "FanSpeed": "fan_speed_percent",
    "LoadPower": "load_power_on",
    "LedHost": "host_led_on",
    "LedExt": "external_led_on",
    "FP": "remote_receiver_on",
    "GPS": "gps_on",
}
BASIC_STATES = {
    "MotionState": ("motion_state", {0: "idle", 1: "standing", 4: "sitting", 17: "rl_control"}),
    "Gait": ("gait", {4097: "basic", 4099: "stair"}),
    "Charge": ("charge_state", {0: "idle", 1: "docking", 2: "charging"}),
    "ControlUsageMode": ("control_mode", {0: "regular", 1: "navigation"}),
    "Direction": ("forward_direction", {0: "front", 1: "back"}),
    "OOA": ("obstacle_avoidance", {0: "off", 1: "idle", 2: "clear", 3: "avoiding"}),
    "PowerManagement": ("power_mode", {0: "regular", 1: "single_battery"}),
    "Sleep": ("sleep_state", {0: "awake", 1: "asleep"}),
}
NAVIGATION_STATES = {
    "Status": ("navigation_state", {0: "idle", 3: "navigating", 5: "docking"}),
    "ErrorCode": ("navigation_result", {0: "none"}),
}
MOWER_STATES = {
    "work_status": ("work_status", {0: "idle", 90: "mowing"}),
    "recharge_status": ("recharge_status", {0: "idle", 9: "docked"}),
    "task_mode": ("task_mode", {1: "coverage", 2: "mapping"}),
    "perception_level": ("obstacle_avoidance", {0: "off", 1: "detection", 2: "segmentation"}),
}


def states(body: Json, table: dict[str, tuple[str, dict[int, str]]]) -> Json:
    fields: Json = {}
    for wire, (name, words) in table.items():
        fields[name] = words.get(body[wire], "unknown")
        fields[name + "_code"] = body[wire]
    return fields


def degrees(radians: float) -> float:
    return round(math.degrees(radians), 3)


def basic(items: Json) -> Json:
    body = items["BasicStatus"]
    moving = "working" if body["MotionState"] in (1, 17) else "idle"
    activity = "emergency_stop" if body["HES"] else "charging" if body["Charge"] == 2 else moving
    extra = {"hard_emergency_stop": body["HES"], "edition": body["Version"], "activity": activity}
    return states(body, BASIC_STATES) | extra


def motion(items: Json) -> Json:
    body, motors = items["MotionStatus"], items["MotorStatus"]
    return {
        "roll_deg": degrees(body["Roll"]),
        "pitch_deg": degrees(body["Pitch"]),
        "yaw_deg": degrees(body["Yaw"]),
        "yaw_rate_dps": degrees(body["OmegaZ"]),
        "velocity_x_mps": body["LinearX"],
        "velocity_y_mps": body["LinearY"],
        "speed_mps": round(math.hypot(body["LinearX"], body["LinearY"]), 3),
        "body_height_m": body["Height"],
        "remaining_range_m": round(body["RemainMile"] * 1000, 3),
    } | {name: degrees(motors[wire]) for wire, name in ANGLES.items()}


def batteries(body: Json) -> Json:
    fields: Json = {}
    for wire, side in (("Left", "left"), ("Right", "right")):
        fields[f"{side}_battery_percent"] = body["BatteryLevel" + wire]
        fields[f"{side}_battery_voltage_v"] = round(body["Voltage" + wire], 3)
        fields[f"{side}_battery_temperature_c"] = body["battery_temperature" + wire]
        fields[f"{side}_battery_charging"] = int(body["charge" + wire])
    return fields | {
        "battery_count": 2,
        "battery_percent": (body["BatteryLevelLeft"] + body["BatteryLevelRight"]) / 2,
        "battery_voltage_v": round(min(body["VoltageLeft"], body["VoltageRight"]), 3),
        "battery_temperature_c": max(body["battery_temperatureLeft"], body["battery_temperatureRight"]),
        "charging": int(body["chargeLeft"] or body["chargeRight"]),
    }


def gps(body: Json) -> Json:
    return {
        "gps_fix": int(body["FixQuality"] > 0),
        "gps_fix_quality": body["FixQuality"],
        "gps_satellites": body["NumSatellites"],
        "gps_satellites_visible": body["VisibleSatellites"],
        "latitude": round(body["Latitude"], 7),
        "longitude": round(body["Longitude"], 7),
        "altitude_m": body["Altitude"],
        "gps_speed_mps": round(body["Speed"] / 3.6, 3),
        "gps_course_deg": round(body["Course"], 3),
        "gps_hdop": body["HDOP"],
        "gps_vdop": body["VDOP"],
        "gps_pdop": body["PDOP"],
    }


def device(items: Json) -> Json:
    fields = batteries(items["BatteryStatus"]) | gps(items["GPS"])
    for kind, names in HEAT.items():
        heat = {name: round(items["DeviceTemperature"][wire], 3) for wire, name in names.items()}
        fields |= heat
        fields[f"{kind}_temperature_c"] = max(heat.values())
    for wire, host in HOSTS.items():
        cpu = items["CPU"][wire]
        fields[f"{host}_cpu_temperature_c"] = cpu["Temperature"]
        fields[f"{host}_cpu_efficiency_percent"] = cpu["FrequencyInt"]
        fields[f"{host}_cpu_performance_percent"] = cpu["FrequencyApp"]
        fields[f"{host}_cpu_percent"] = max(cpu["FrequencyInt"], cpu["FrequencyApp"])
    for total in ("cpu_temperature_c", "cpu_percent"):
        fields[total] = max(fields[f"{host}_{total}"] for host in HOSTS.values())
    switches = items["DevEnable"]
    for wire, end in (("Front", "front"), ("Back", "back")):
        fields[f"{end}_light_on"] = items["Led"]["Fill"][wire]
        fields[f"{end}_lidar_on"] = switches["Lidar"][wire]
        fields[f"{end}_camera_on"] = switches["Video"][wire]
    return fields | {name: switches[wire] for wire, name in SWITCHES.items()}


def errors(items: Json) -> Json:
    return {"alert_count": len(items["ErrorList"])}


def navigation(items: Json) -> Json:
    task, place = items["NavStatus"], items["LocationStatus"]
    return states(task, NAVIGATION_STATES) | {
        "navigation_goal_id": task["Value"],
        "navigation_loops": task["LoopCnt"],
        "navigation_loops_left": task["RemainingCnt"],
        "navigation_task": task["Name"],
        "localized": int(place["Location"] == 0),
        "localization_confidence_percent": round(place["Confidence"] * 100, 3),
        "x_m": round(place["PosX"], 3),
        "y_m": round(place["PosY"], 3),
        "z_m": place["PosZ"],
        "map_yaw_deg": degrees(place["Yaw"]),
    }


def report_state_robot(body: Json) -> Json:
    fields = states(body, MOWER_STATES) | {
        "activity": "working" if body["work_status"] == 90 else "idle",
        "battery_percent": body["battery_power"],
        "error_code": body["error_status"],
        "cpu_temperature_c": body["cpu_temperature"],
        "cpu_percent": body["cpu_usage"],
        "localization_quality_percent": body["loc_quality"],
        "coverage_percent": round(body["cov_ratio"] * 100, 3),
        "mowed_area_m2": round(body["cov_area"], 3),
        "remaining_area_m2": round(body["cov_remaining_area"], 3),
        "remaining_time_s": round(body["cov_estimate_time"] * 60, 3),
        "cutting_height_cm": body["target_height"] + 2,
        "current_zones": ",".join(
            str(n) for n, on in enumerate(str(body["current_map_ids"])[::-1]) if on == "1"
        ),
        "task_map_count": body["map_num"],
        "finished_map_count": body["finished_num"],
        "light_level": body["light"],
    }
    if body["cov_work_time"] or not body["cov_area"]:
        fields["mowing_time_s"] = round(body["cov_work_time"] * 60, 3)
    if body["theta"]:
        fields["yaw_deg"] = degrees(body["theta"])
    return fields


def report_exception_state(body: Json) -> Json:
    return {
        "rtk_fix": int(body["rtk"]),
        "gps_satellites": body["rtk_sat"],
        "wifi_signal_percent": body["wifi_rssi"],
    }


def report_state_timer_data(body: Json) -> Json:
    localization, charging = body["localization"], body["battery_state"] == "CHARGING"
    fix, place = localization["gps_position"], localization["map_position"]
    return {
        "battery_percent": body["battery_capacity"],
        "battery_state": "charging" if charging else "discharging",
        "charging": int(charging),
        "gps_fix": int(fix["latitude"] != 0),
        "latitude": round(fix["latitude"], 7),
        "longitude": round(fix["longitude"], 7),
        "altitude_m": fix["altitude"],
        "localization_state": localization["localization_state"].lower(),
        "x_m": round(place["x"], 3),
        "y_m": round(place["y"], 3),
        "yaw_deg": degrees(place["orientation"]),
        "schedule_count": body["timer_task"],
    }


Decoder = Callable[[Json], Json]
M20_REPORTS: dict[int, Decoder] = {6: basic, 4: motion, 5: device, 3: errors, 7: navigation}
MOWER_REPORTS: dict[str, Decoder] = {
    decode.__name__: decode
    for decode in (report_state_robot, report_exception_state, report_state_timer_data)
}
