"""Runs every kind of robot at many times its real rate, with faults, and checks that all levels off."""

import argparse
import itertools
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bench.usage import private_mb
from harness import Lab, free_port
from harness.web import Web
from harness.webhook import Webhook
from robots.mqtt_robots import OpenMower, Vehicle, Yarbo
from robots.ros import CyberDog, M20Ros
from robots.simulator import Simulator

# A robot lives two minutes each second. Those on DDS send 70 to 230 reports a second as it is.
SPEED, RATE, DDS_RATE = 120, 10, 2
# What may grow from the middle third of the run to the last, by the median of each.
SLACK = {"private MB": 0.5, "descriptors": 1, "threads": 1, "store MB": 0.25, "recordings": 0}
# The flight recorder's limit, which takes it over an hour to reach by itself.
RECORDINGS_MAX = 100


class Soak:
    def __init__(self, lab: Lab) -> None:
        self.lab, self.random, self.web = lab, random.Random(1), Web(free_port())
        lab.broker = lab.new_broker(persistence=True)
        self.line, self.dog, self.mower = lab.proxy(), lab.m20(), lab.mower()
        self.robots: dict[str, Simulator[Any]] = {
            "dog": self.dog,
            "dog-tcp-xml": lab.m20(tcp=True, xml=True),
            "dog-wide": lab.m20(wide=True),
            "mower": self.mower,
            "charger": lab.charger(),
            "robomaster": lab.robomaster(),
            "cyberdog": lab.robot(CyberDog()),
            "dog-ros": lab.robot(M20Ros()),
            "yarbo": lab.robot(Yarbo(lab.broker.port)),
            "openmower": lab.robot(OpenMower(lab.broker.port)),
            "vehicle": lab.robot(Vehicle(lab.broker.port)),
        }
        for robot in self.robots.values():
            robot.speed, robot.rate = SPEED, DDS_RATE if isinstance(robot, CyberDog | M20Ros) else RATE
        self.hook = lab.enter_context(Webhook())
        self.mqtt = lab.subscriber(
            "", topics=["robot2mqtt/+/event", "robot2mqtt/gateways/#"], persistent=True
        )
        self.gateway = lab.gateway(
            {f"device {name}": robot.settings() for name, robot in self.robots.items()}
        )
        self.gateway.configure(
            {
                "mqtt": {"url": self.line.url, "keepalive": "4s"},
                "gateway": {"state_interval": "500ms", "alert_hold": "500ms", "history": "yes"},
                "http": {"listen": self.web.port},
                "device dog": {"commands": "lights"},
                "novabot": {},
                "notify hook": self.hook.settings(),
                "alert moving": {"when": "speed_mps > 0.5", "for": "1s"},
                "alert silent": {"when": "online == 0", "severity": "error"},
            }
        )
        self.gateway.reload()
        self.gateway.wait_log("reloaded ")
        self.fill_recordings()

    def fill_recordings(self) -> None:
        folder = self.gateway.state_dir / "recordings"
        folder.mkdir(exist_ok=True)
        for number in range(RECORDINGS_MAX):
            (folder / f"20000101T000000.{number:03}Z-dog.jsonl").touch()

    def break_line(self) -> None:
        self.random.choice([self.line.cut, self.line.stall, self.line.refuse, self.line.lose])()
        time.sleep(self.random.uniform(1, 12))
        self.line.heal()

    def switch_a_robot_off(self) -> None:
        robot = self.random.choice(list(self.robots.values()))
        robot.stop()
        time.sleep(7)
        robot.start()

    def take_a_robot_out_of_the_file(self) -> None:
        header = f"device {self.random.choice(list(self.robots))}"
        for keys in (None, self.gateway.sections[header]):
            self.gateway.configure({header: keys})
            self.gateway.reload()
            time.sleep(2)

    def send_junk(self) -> None:
        for _ in range(500):
            self.dog.send_raw(self.random.randbytes(600))
            self.mower.send_raw(self.random.randbytes(320))

    def be_used(self) -> None:
        for path in ("/", "/metrics", "/api/devices", "/api/log", "/api/report", "/healthz"):
            self.web.get(path)
        self.mqtt.publish("homeassistant/status", "online")
        self.mqtt.publish("robot2mqtt/dog/command", {"command": "lights", "back": self.random.randrange(2)})

    def troubles(self) -> list[Callable[[], None]]:
        robots = [self.switch_a_robot_off, self.take_a_robot_out_of_the_file, self.send_junk]
        return [self.be_used, self.break_line, *robots, self.be_used, self.lab.broker.restart]

    def sample(self) -> dict[str, float]:
        process, state = Path(f"/proc/{self.gateway.pid}"), self.gateway.state_dir
        return {
            "private MB": private_mb(self.gateway.pid),
            "descriptors": len(list((process / "fd").iterdir())),
            "threads": len(list((process / "task").iterdir())),
            "store MB": (state / "state.db").stat().st_size / 1e6,
            "recordings": len(list(state.glob("recordings/*"))),
        }


def medians(values: list[float], parts: int) -> list[float]:
    edges = [len(values) * part // parts for part in range(parts + 1)]
    return [statistics.median(values[start:end]) for start, end in itertools.pairwise(edges)]


def levels_off(samples: list[dict[str, float]]) -> bool:
    print("| | first third | middle third | last third | highest |\n| --- | --- | --- | --- | --- |")
    level = True
    for name, slack in SLACK.items():
        values = [sample[name] for sample in samples]
        thirds = medians(values, 3)
        print(f"| {name} | " + " | ".join(f"{value:.3g}" for value in [*thirds, max(values)]) + " |")
        level &= thirds[2] <= thirds[1] + slack
    twelfths = medians([sample["private MB"] for sample in samples], 12)
    print("\nPrivate MB in each twelfth:", *(f"{value:.2f}" for value in twelfths))
    return level


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev soak", description=__doc__)
    parser.add_argument("--minutes", type=int, default=30, choices=range(3, 721), metavar="N")
    end = time.monotonic() + parser.parse_args().minutes * 60
    with tempfile.TemporaryDirectory(prefix="soak-") as folder, Lab(Path(folder)) as lab:
        soak, samples = Soak(lab), []
        for trouble in itertools.takewhile(
            lambda _: time.monotonic() < end, itertools.cycle(soak.troubles())
        ):
            trouble()
            time.sleep(3)
            soak.gateway.check_running()
            samples.append(soak.sample())

        topic = f"robot2mqtt/{soak.gateway.topic}/state"
        wanted: dict[str, Any] = {
            "events_waiting": 0,
            "events_dropped": 0,
            "devices_online": len(soak.robots),
        }
        state = soak.mqtt.wait(topic, since=soak.mqtt.mark(), **wanted).json
        raised = {
            name: len(soak.mqtt.events(f"robot2mqtt/{name}", event_type="alert_raised"))
            for name in soak.robots
        }
        print(f"{len(samples)} troubles, {state['received']} payloads, {state['refused']} refused")
        print(f"Alerts raised: {raised}")
        print(f"Notifications: {len(soak.hook.posts)}\n")
        level = levels_off(samples)
    print("\nAll levels off." if level else "\nSomething keeps GROWING.")
    return 0 if level else 1


if __name__ == "__main__":
    sys.exit(main())
