"""`./dev demo`: simulated robots, the gateway and a private Mosquitto, shown as a subscriber sees them."""

import argparse
import math
import os
import signal
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from demo_past import fill_logbook
from harness import Gateway, Lab, Message, free_port
from harness.subscriber import Json
from harness.web import Web
from robots.novabot.scenes import BAD_DAY
from robots.ros import CyberDog, M20Ros
from robots.simulator import Simulator

# A minute of the robots' day passes in a second.
SPEED = 60
STATE_EVERY_SECONDS = 4
DDS_DOMAIN = 93
LABELS = {"patrol-dog": "Night patrol", "garden": "Back lawn", "classroom": "Room 4"}
SHOWN_FIELDS = [
    "activity",
    "battery_percent",
    "speed_mps",
    "motor_temperature_c",
    "coverage_percent",
    "rtk_fix",
    "gps_satellites",
    "lora_link",
]
FIELDS_ON_A_LINE = 4
PLAIN, BOLD, RED, GREEN = 0, 1, 31, 32


def start_ros_robots(lab: Lab) -> dict[str, Simulator[Any]]:
    """They keep to loopback, with no multicast, and to a domain and namespaces that nothing else uses."""
    if lab.gateway({"device dog": {"type": "cyberdog"}}, start=False).command("check").returncode != 0:
        print("This build has no DDS, so the ROS 2 robots are left out.")
        return {}
    robots: dict[str, Simulator[Any]] = {
        "lab-dog": lab.robot(CyberDog(domain=DDS_DOMAIN, namespace=f"demo_{os.getpid()}/lab")),
        "yard-dog": lab.robot(M20Ros(domain=DDS_DOMAIN, namespace=f"demo_{os.getpid()}/yard")),
    }
    for robot in robots.values():
        robot.rate = 0.5
    return robots


def start_fleet(lab: Lab, web: Web, days: int) -> Gateway:
    dog, mower, charger = lab.m20(), lab.mower(start=False), lab.charger(start=False)
    mower.set(battery=32.0)
    mower.play(BAD_DAY, again=True)
    charger.set(mower=mower.model)
    robots: dict[str, Simulator[Any]] = {"patrol-dog": dog, "garden": mower, "garden-dock": charger}
    robots["classroom"] = lab.robomaster()
    robots |= start_ros_robots(lab)
    gateway = lab.gateway(
        {
            "gateway": {"name": "demo", "state_interval": "1s"},
            "http": {"listen": f"127.0.0.1:{web.port}"},
            **{f"device {name}": robot.settings() for name, robot in robots.items()},
        },
        start=False,
    )
    gateway.configure({f"device {name}": {"label": label} for name, label in LABELS.items()})
    fill_logbook(gateway, list(LABELS), days)
    gateway.start()
    mower.start()
    charger.start()
    for robot in robots.values():
        robot.speed = SPEED
    return gateway


def describe_state(state: Json) -> str:
    fields = [f"{name}={state[name]}" for name in SHOWN_FIELDS if name in state]
    return "  ".join(fields[:FIELDS_ON_A_LINE])


def describe_event(event: Json) -> tuple[int, str]:
    kind = event["event_type"]
    if kind == "activity_changed":
        return BOLD, f"{kind}: {event['from']} -> {event['to']}"
    if not kind.startswith("alert_"):
        return BOLD, kind
    alert = event["name"] + (f" ({event['component']})" if "component" in event else "")
    if kind == "alert_raised":
        return RED, f"{kind}: {event['severity']} {alert}: {event['message']}"
    return GREEN, f"{kind}: {alert}"


class Display:
    """Prints each event, and now and then the gist of each robot's state."""

    def __init__(self) -> None:
        self._next_state: dict[str, float] = {}

    def show(self, message: Message) -> None:
        device, _, kind = message.topic.partition("/")
        if kind == "event":
            self._print(message, *describe_event(message.json))
        # A robot's very first state has only one of its reports in it.
        elif kind == "state" and message.time >= self._next_state.setdefault(device, message.time + 0.5):
            self._next_state[device] = message.time + STATE_EVERY_SECONDS
            self._print(message, PLAIN, describe_state(message.json))

    def _print(self, message: Message, style: int, text: str) -> None:
        line = f"{message.json['time'][11:19]}  {message.topic:<18} {text}"
        print(f"\033[{style}m{line}\033[0m" if sys.stdout.isatty() else line, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev demo", description="Watch simulated robots on MQTT.")
    parser.add_argument("--seconds", type=float, default=math.inf, metavar="N", help="end after N seconds")
    parser.add_argument("--days", type=int, default=14, metavar="N", help="the length of the simulated past")
    arguments = parser.parse_args()

    ending = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: ending.set())

    with tempfile.TemporaryDirectory(prefix="robot2mqtt-demo-") as folder, Lab(Path(folder)) as lab:
        mqtt = lab.subscriber()
        web = Web(free_port())
        print(f"Simulating the last {arguments.days} days for the logbook...", flush=True)
        gateway = start_fleet(lab, web, arguments.days)
        print("The robots are simulated, and live a minute each second. Ctrl-C ends the demo.")
        print(f"Status page:   {web.url}  (Prometheus: {web.url}metrics)")
        print(f"Configuration: {gateway.config_path}")
        print(
            f"Every message: mosquitto_sub -h 127.0.0.1 -p {lab.broker.port} -v -t 'robot2mqtt/#'\n",
            flush=True,
        )

        display = Display()
        end = time.monotonic() + arguments.seconds
        while not ending.is_set() and time.monotonic() < end:
            gateway.check_running()
            while mqtt.messages:
                display.show(mqtt.messages.pop(0))
            time.sleep(0.1)


if __name__ == "__main__":
    main()
