"""Mixes kill -9, broker restarts, a bad line, a bad disk and a bad webhook, and checks what arrives.

A simulated M20 begins or ends faults just before each blow. It holds still until the gateway has taken the
change, so the order of its alert events is known. The blows follow from the seed; where they land in the work
of the gateway is left to the scheduler.

Six more robots have incidents now and then, and the webhook must be told of each.

A gateway that is killed while its disk fails loses what it had in memory. So the disk is mended first.
"""

import argparse
import json
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from harness import Lab, wait_until
from harness.incident_story import IncidentStory
from harness.ports import free_port
from harness.store import HungDisk, SmallDisk, stored_messages
from harness.story import Story, alert_events
from harness.web import Web

FAULTS_IN_A_LAB = 50
FAULTS_IN_AN_INCIDENT = 5


class Chaos:
    """With an odd seed, a mower reports through a second broker."""

    def __init__(self, lab: Lab, seed: int) -> None:
        self.random = random.Random(seed)
        self.broker = lab.broker = lab.new_broker(persistence=True)
        self.robots_broker = lab.new_broker() if seed % 2 else self.broker
        self.mqtt = lab.subscriber(persistent=True, topics=["dog/event", "dog/alerts", "gateways/+/event"])
        self.line = lab.proxy()
        self.story = Story(lab.m20())
        self.loses_bytes = False
        self.disk_fails = False
        self.mark = 0
        self.web = Web(free_port())
        self.incidents = IncidentStory(lab, self.web, 6)
        lab.mower(self.robots_broker)
        self.gateway = lab.gateway(
            {
                "mqtt": {"url": self.line.url, "keepalive": "1s"},
                "gateway": {"alert_hold": "0", "incident_hold": "0", "history": "yes"},
                "novabot": {"url": self.robots_broker.url} if seed % 2 else {},
                "device dog": self.story.robot.settings(),
                "http": {"listen": f"127.0.0.1:{self.web.port}"},
                **self.incidents.sections,
            },
            start=False,
        )
        self.disk = SmallDisk(lab.folder / "disk", self.gateway.state_dir, mebibytes=16)
        self.hung = HungDisk(lab.folder)
        lab.callback(self.disk.end)
        lab.callback(self.hung.heal)
        self.gateway.wrapper, self.gateway.env = self.disk.wrapper, self.hung.env
        self.gateway.start()
        self.faults: dict[str, Callable[[], object]] = {
            "kill -9": self.kill,
            "broker restart": self.restart_brokers,
            "cut": lambda: self.line.cut(self.random.choice([None, "client", "server"])),
            "refusal": self.line.refuse,
            "stall": self.line.stall,
            "bytes lost to the broker": self.lose_bytes,
            "bytes lost from the broker": lambda: self.line.lose(self.random.randint(1, 40), "client"),
            "full disk": self.fill_disk,
            "hung disk": self.hang_disk,
            "failing webhook": self.incidents.hook.fail,
            "stalling webhook": self.incidents.hook.stall,
        }

    def fill_disk(self) -> None:
        self.disk_fails = True
        self.disk.fill()

    def hang_disk(self) -> None:
        self.disk_fails = True
        self.hung.hang()

    def mend_disk(self) -> None:
        if not self.disk_fails:
            return
        self.disk.free()
        self.hung.heal()
        self.disk_fails = False
        self.wait_taken()
        wait_until(lambda: self.web.metrics()["gateway_store_ok"], "the store to work again")

    def kill(self) -> None:
        self.gateway.kill()
        self.gateway.start()

    def restart_brokers(self) -> None:
        self.broker.restart()
        if self.robots_broker is not self.broker:
            self.robots_broker.restart()

    def lose_bytes(self) -> None:
        self.loses_bytes = True
        self.line.lose()

    def heal(self) -> None:
        # TCP delivers nothing that comes after a gap.
        if self.loses_bytes:
            self.line.refuse()
        self.loses_bytes = False
        self.line.heal()

    def change_robot(self) -> None:
        count = self.random.choice([1, 1, 2, 5, 20])
        if self.random.randrange(30) < len(self.story.active):
            self.story.end(count)
        else:
            self.story.begin(count)

    def is_in_memory(self) -> bool:
        alerts = json.loads(self.web.get("/api/devices/dog").text)["alerts"]
        return [alert["code"] for alert in alerts] == self.story.active

    def wait_taken(self) -> None:
        last = self.story.last
        wait_until(
            lambda: (
                self.is_in_memory()
                if self.disk_fails
                else self.mqtt.all("dog/event", since=self.mark, **last)
                or stored_messages(self.disk.path, **last)
            ),
            f"the gateway to take {last}",
        )

    def change_incidents(self, opening: bool) -> None:
        names = list(self.incidents.stories)
        if opening:
            self.incidents.begin(self.random.sample(names, self.random.randint(1, len(names))))
        else:
            self.incidents.end()
        # The next blows land before, during or after the request, which goes out in about a second.
        time.sleep(self.random.choice([0, 0.9, 1.0, 1.2]))

    def step(self, number: int) -> str:
        if number % FAULTS_IN_AN_INCIDENT == 0:
            self.change_incidents(opening=number // FAULTS_IN_AN_INCIDENT % 2 == 0)
        name = self.random.choices(list(self.faults), weights=[3, 1, 2, 1, 1, 1, 1, 1, 1, 1, 1])[0]
        if name == "kill -9":
            self.mend_disk()
        # New events overtake a backlog that is stuck on the disk, and their order is then not known. So the
        # disk hangs before the change: a busy machine may lose the broker, which makes a backlog.
        if name == "hung disk" and self.story.expected:
            self.heal()
            self.story.check(self.mqtt)
        if name == "hung disk":
            self.hang_disk()
        self.mark = self.mqtt.mark()
        self.change_robot()
        time.sleep(self.random.choice([0, 0.001, 0.003, 0.01]))
        self.faults[name]()
        self.wait_taken()
        self.change_robot()
        self.wait_taken()
        # Half of the faults pile up on those before them.
        if self.random.random() < 0.5:
            self.heal()
            self.story.check(self.mqtt)
            if self.random.random() < 0.5:
                self.mend_disk()
        if self.random.random() < 0.2:
            self.incidents.hook.heal()
        return name

    def run(self, count: int) -> Counter[str]:
        """Returns how many faults of each kind there were, and how many events and repeats."""
        self.mqtt.wait_event("dog", "online")
        tally = Counter(self.step(number) for number in range(count))
        self.heal()
        self.mend_disk()
        self.story.begin()
        self.story.check(self.mqtt)
        self.mqtt.wait_latest(
            "dog/alerts",
            lambda message: [alert["code"] for alert in message.json["alerts"]] == self.story.active,
        )
        arrived = alert_events(message.json for message in self.mqtt.all("dog/event"))
        tally["alert events"] = len(self.story.expected)
        tally["store failures"] = len(self.mqtt.events(self.gateway.topic, event_type="store_failed"))
        tally["repeats"] = len(arrived) - len(self.story.expected)
        return tally + self.incidents.check()


def run_lab(seed: int, count: int) -> Counter[str]:
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
        try:
            return Chaos(lab, seed).run(count)
        except AssertionError as error:
            print(f"seed {seed} failed: {error}\n{lab.logs(30)}", file=sys.stderr, flush=True)
            return Counter({"failed labs": 1})


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev chaos", description=__doc__)
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1, help="of the first lab; the others count on from it")
    options = parser.parse_args()
    counts = [min(FAULTS_IN_A_LAB, left) for left in range(options.faults, 0, -FAULTS_IN_A_LAB)]
    if not counts:
        parser.error("--faults must be at least 1")

    with ProcessPoolExecutor(10) as pool:
        tallies = pool.map(run_lab, range(options.seed, options.seed + len(counts)), counts)
        total: Counter[str] = sum(tallies, Counter())
    for name, count in sorted(total.items()):
        print(f"{count:7} {name}")
    if total["failed labs"]:
        return 1
    print(f"{options.faults} faults: no event or notification lost, out of order, or sent with a second id")
    return 0


if __name__ == "__main__":
    sys.exit(main())
