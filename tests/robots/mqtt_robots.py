"""The robots that the shipped profiles describe: Yarbo, OpenMower, and a vehicle that speaks VDA 5050."""

import functools
import json
import math
import operator
import threading
import zlib
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timezone
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from robots.day import Scene
from robots.simulator import Simulator
from robots.world import DOCK, Pose, clamp_percent, float32

Json = dict[str, Any]

CONNECT_TIMEOUT = 30
ROUTE = [(20.0, 0.0), (20.0, 6.0), (0.0, 6.0)]
DAY = [Scene(5, task="charge"), Scene(30, task="work"), Scene(3, task="return"), Scene(30, task="charge")]


@dataclass
class Worker:
    """`task` is charge, work, return or rest. A fault or the stop button holds it where it is."""

    task: str = "charge"
    fault: str | None = None
    stop_button: bool = False
    asleep: bool = False
    battery: float = 80.0
    pose: Pose = field(default_factory=Pose)

    @property
    def moving(self) -> bool:
        return self.task in ("work", "return") and not self.fault and not self.stop_button

    def advance(self, seconds: float) -> None:
        if self.moving and self.task == "work":
            self.pose.follow(ROUTE, 0.4 * seconds)
        elif self.moving:
            self.pose.approach(DOCK, 0.4 * seconds)
        self.battery = clamp_percent(self.battery + seconds / 100 * (1 if self.task == "charge" else -1))


class Publisher(Simulator[Worker]):
    """A client of the broker at `port`."""

    TYPE: str

    def __init__(self, periods: Mapping[str, float], port: int, serial: str) -> None:
        super().__init__(Worker(), periods, DAY)
        self.port = port
        self.serial = serial
        self._client = Client(CallbackAPIVersion.VERSION2)

    def settings(self) -> dict[str, object]:
        return {"type": self.TYPE, "serial": self.serial}

    def send_report(self, report: str) -> None:
        with self.lock:
            if message := self.message(report):
                self._client.publish(*message)

    @abstractmethod
    def message(self, report: str) -> tuple[str, bytes] | None:
        """The topic and payload of that report as things stand, unless it is not sent now."""

    def _open(self) -> None:
        connected = threading.Event()
        self._client.on_connect = lambda *_: connected.set()
        self._client.connect("127.0.0.1", self.port)
        self._client.loop_start()
        assert connected.wait(CONNECT_TIMEOUT), "the broker did not answer"

    def _close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()


def gga(pose: Pose) -> str:
    def angle(degrees: float, digits: int, hemispheres: str) -> str:
        whole, part = divmod(abs(degrees), 1)
        return f"{whole:0{digits}.0f}{part * 60:07.4f},{hemispheres[degrees < 0]}"

    place = f"{angle(pose.latitude, 2, 'NS')},{angle(pose.longitude, 3, 'EW')}"
    body = f"GNGGA,120000.00,{place},4,27,0.6,120.500,M,0.0,M,1.0,0000"
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n"


class Yarbo(Publisher):
    """The broker stands for the robot's own. Its only fault is a tilt."""

    TYPE = "yarbo"

    def __init__(self, port: int, serial: str = "24400102L8HO0042") -> None:
        super().__init__({"heart_beat": 2.0, "DeviceMSG": 1.0}, port, serial)
        self._sent: Json = {}

    def message(self, report: str) -> tuple[str, bytes] | None:
        topic = f"snowbot/{self.serial}/device/{report}"
        if report == "heart_beat":
            return topic, json.dumps({"working_state": int(not self.model.asleep)}).encode()
        return None if self.model.asleep else (topic, zlib.compress(json.dumps(self._frame()).encode()))

    def _frame(self) -> Json:
        model, pose = self.model, self.model.pose
        charging = model.task == "charge"
        sometimes = {"voltage": 33000 + 100 * round(model.battery), "current": 9000 if charging else -8000}
        changed = {key: value for key, value in sometimes.items() if self._sent.get(key) != value}
        self._sent = sometimes
        return {
            "BatteryMSG": {"capacity": round(model.battery), "status": 3 if charging else 1, **changed},
            "BodyMsg": {"recharge_state": 3},
            "CombinedOdom": {"x": -pose.x, "y": pose.y, "phi": math.remainder(math.pi - pose.yaw, math.tau)},
            "HeadMsg": {"head_type": 5},
            "RTKMSG": {"status": "4"},
            "StateMSG": {
                "charging_status": 2 if charging else 0,
                "error_code": 902 if model.fault else 0,
                "on_going_planning": int(model.moving and model.task == "work"),
                "on_going_recharging": int(model.moving and model.task == "return"),
                "planning_paused": 4 if model.stop_button else 7 if model.fault else 0,
            },
            "rtk_base_data": {"rover": {"gngga": gga(pose)}},
            "system_info": {"cpu.Temperature": "55.500000 °C"},
        }


class OpenMower(Publisher):
    """Its serial is its topic prefix. A fault is an emergency, like the stop button."""

    TYPE = "openmower"

    def __init__(self, port: int, serial: str = "lawn") -> None:
        super().__init__({"robot_state": 0.5, "om_v_battery": 0.5, "om_mow_motor_temp": 0.5}, port, serial)

    def message(self, report: str) -> tuple[str, bytes]:
        model, pose = self.model, self.model.pose
        if report != "robot_state":
            value = 24 + model.battery / 20 if report == "om_v_battery" else 35
            return f"{self.serial}/sensors/{report}/data", f"{value:f}".encode()
        state = {
            "battery_percentage": float32(model.battery / 100),
            "current_action_progress": 0.0,
            "current_state": {"work": "MOWING", "return": "DOCKING"}.get(model.task, "IDLE"),
            "emergency": int(model.stop_button or bool(model.fault)),
            "gps_percentage": float32(0.9),
            "is_charging": int(model.task == "charge"),
            "pose": {"heading": pose.yaw % math.tau, "heading_valid": 1, "x": pose.x, "y": pose.y},
            "rain_detected": 0,
        }
        return f"{self.serial}/robot_state/json", json.dumps(state).encode()


class Vehicle(Publisher):
    """Of VDA 5050 in `version` 2 or 3. It sends its state on a change, and otherwise every 30 s."""

    TYPE = "vda5050"

    def __init__(self, port: int, serial: str = "AGV.07", version: int = 2) -> None:
        super().__init__({"state": 30.0}, port, serial)
        self.version = version
        self._header_id = 0

    def set(self, **changes: object) -> None:
        super().set(**changes)
        self.send_report("state")

    def lose_power(self) -> None:
        """Its link breaks, so the broker sends its last will."""
        self._client.loop_stop()
        if link := self._client.socket():
            link.close()

    def message(self, report: str) -> tuple[str, bytes]:
        model, pose, old = self.model, self.model.pose, self.version == 2
        place = {"x": pose.x, "y": pose.y, "theta": pose.yaw, "mapId": "hall"}
        error = {"errorType": model.fault, "errorLevel": "FATAL", "errorDescription": "The lift is jammed"}
        stop = {"eStop" if old else "activeEmergencyStop": "MANUAL" if model.stop_button else "NONE"}
        charge = {"batteryCharge" if old else "stateOfCharge": model.battery}
        under_way = model.task in ("work", "return")
        state: Json = {
            "orderId": "o1",
            "orderUpdateId": 0,
            "lastNodeId": "a",
            "lastNodeSequenceId": 0,
            "nodeStates": [{"nodeId": "b", "sequenceId": 2, "released": True}] if under_way else [],
            "edgeStates": [],
            "actionStates": [],
            "driving": model.moving,
            "velocity": {"vx": 0.4 * model.moving},
            "operatingMode": "AUTOMATIC",
            "errors": [error] if model.fault else [],
            "safetyState": stop | {"fieldViolation": False},
            "batteryState" if old else "powerSupply": charge | {"charging": model.task == "charge"},
        }
        if old:
            state["agvPosition"] = place | {"positionInitialized": True}
        else:
            state |= {"mobileRobotPosition": place | {"localized": True}, "instantActionStates": []}
        return self._wrap("state", state)

    def _wrap(self, topic: str, body: Json) -> tuple[str, bytes]:
        self._header_id += 1
        header = {
            "headerId": self._header_id,
            "timestamp": datetime.now(timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.000Z"),
            "version": "2.1.0" if self.version == 2 else "3.0.0",
            "manufacturer": "acme",
            "serialNumber": self.serial,
        }
        return f"uagv/v{self.version}/acme/{self.serial}/{topic}", json.dumps(header | body).encode()

    def _say(self, state: str) -> None:
        self._client.publish(*self._wrap("connection", {"connectionState": state}), qos=1, retain=True)

    def _open(self) -> None:
        broken = "CONNECTIONBROKEN" if self.version == 2 else "CONNECTION_BROKEN"
        self._client.will_set(*self._wrap("connection", {"connectionState": broken}), qos=1, retain=True)
        super()._open()
        self._say("ONLINE")

    def _close(self) -> None:
        if (link := self._client.socket()) and link.fileno() >= 0:
            self._say("OFFLINE")
            super()._close()
