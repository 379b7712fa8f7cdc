"""Follows each guide word for word, beside a stock Mosquitto, until the phone hears of a robot's trouble."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from machine import eventually, run

from harness.webhook import Webhook
from robots.m20 import M20, Fault
from robots.m20.model import JOINTS
from robots.mqtt_robots import Publisher
from robots.novabot import Mower

STEP = re.compile(r"Save this as `(?P<path>.+?)`|```(?P<kind>sh|ini)\n(?P<text>.*?)```", re.DOTALL)
MQTT_PORT = 1883


class Sweeper(Publisher):
    """The robot of the guide's example."""

    def message(self, report: str) -> tuple[str, bytes]:
        state = "STUCK" if self.model.fault else "CLEANING"
        status = {"battery": {"level": self.model.battery / 100}, "state": state}
        return f"sweepers/{self.serial}/{report}", json.dumps(status).encode()


def type_commands(text: str, clone: str) -> None:
    for line in text.splitlines():
        # The machine has no network, so the package was built outside.
        if line == "./dev package":
            run(f"mkdir {clone}/dist && cp /mnt/first.deb {clone}/dist/robot2mqtt_0_amd64.deb")
        else:
            run(f"cd {clone} && echo y | {line}")  # apt asks whether to go on.


@contextmanager
def following(guide: str, title: str) -> Iterator[None]:
    """The block gets the robot into trouble. A message with that title must follow."""
    with Webhook() as phone, TemporaryDirectory() as clone:
        path = None
        for step in STEP.finditer(Path(f"/mnt/guides/{guide}.md").read_text()):
            if step["path"]:
                path = Path(step["path"])
            elif step["kind"] == "sh":
                type_commands(step["text"], clone)
            elif path:
                text = step["text"].replace("https://ntfy.example/my-robots", phone.url)
                path.write_text(text.replace("dog.example", "localhost"))
            else:
                (draft,) = Path(clone).glob("*.conf")
                assert "battery_percent" in draft.read_text(), draft.read_text()
                draft.write_text(step["text"])
        assert len(phone.taken()) == 1, "the test message did not come once"
        yield
        eventually(lambda: phone.taken(title=title), f'the message "{title}"')
    run("dpkg --purge robot2mqtt && rm -rf /etc/robot2mqtt")


def the_guide_for_a_mower_works() -> None:
    mower = Mower(MQTT_PORT)
    mower.start()
    with following("mower", f"{mower.name}: Wheel slip"):
        mower.set(error=123)
    mower.stop()


def the_guide_for_a_fleet_works() -> None:
    dog = M20(30000)
    dog.rate = 0.2
    dog.start()
    with following("fleet", "Patrol dog: Driver undervoltage, 16 joints"):
        run("robot2mqtt mute patrol-dog off")
        dog.set(faults=(Fault(0x8008, tuple(JOINTS)),))
    dog.stop()


def the_guide_for_another_robot_works() -> None:
    sweeper = Sweeper({"status": 2}, MQTT_PORT, "a1")
    sweeper.start()
    with following("another-robot", "a1: Stopped"):
        sweeper.set(fault="stuck")
    sweeper.stop()
