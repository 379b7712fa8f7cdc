"""`./dev scrape`: what scrapes of a large fleet cost the gateway, and whether heartbeats suffer."""

import argparse
import itertools
import resource
import socket
import statistics
import struct
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from http.client import HTTPConnection
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from harness import Gateway, Lab, free_port, wait_until
from harness.web import Web
from robots.m20.model import M20Model
from robots.m20.wire import PERIODS, Wire
from robots.novabot import wire as novabot
from robots.novabot.model import MowerModel

HEARTBEAT_INTERVAL = 0.5
TICK = min(PERIODS.values())
SO_TIMESTAMPNS = 35
TIMESPEC = struct.Struct("ll")


@dataclass
class Dog:
    port: socket.socket
    gateway: tuple[str, int] | None = None
    heartbeats: list[float] = field(default_factory=list)

    def listen(self) -> None:
        """The kernel stamps each heartbeat, so our own lateness does not count."""
        with suppress(BlockingIOError):
            while True:
                _, notes, _, self.gateway = self.port.recvmsg(1024, 64)
                seconds, nanoseconds = TIMESPEC.unpack(notes[0][2])
                self.heartbeats.append(seconds + nanoseconds / 1e9)


class Pack(ExitStack):
    """Many M20s in one thread. Each sends five fixed reports, `slower` times less often than a real one."""

    def __init__(self, count: int, slower: int) -> None:
        super().__init__()
        self.dogs = [Dog(self._open_port()) for _ in range(count)]
        self._slower = slower
        self._stopping = threading.Event()
        thread = threading.Thread(target=self._run)
        thread.start()
        self.callback(thread.join)
        self.callback(self._stopping.set)

    def __enter__(self) -> "Pack":
        return self

    def sections(self) -> dict[str, dict[str, object]]:
        return {
            f"device dog-{number}": {
                "type": "m20",
                "host": "127.0.0.1",
                "offline_after": "1h",
                "port": dog.port.getsockname()[1],
            }
            for number, dog in enumerate(self.dogs)
        }

    def longest_gap(self, start: float, end: float) -> float:
        """Between two heartbeats of one robot. A heartbeat that has not come counts up to `end`."""
        return max(
            (
                later - earlier
                for dog in self.dogs
                for earlier, later in itertools.pairwise([*(t for t in dog.heartbeats if t < end), end])
                if later > start
            ),
            default=0,
        )

    def _open_port(self) -> socket.socket:
        port = self.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        port.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        port.setblocking(False)
        port.bind(("127.0.0.1", 0))
        return port

    def _run(self) -> None:
        reports = [
            (self._slower * round(period / TICK), Wire().report(name, M20Model()))
            for name, period in PERIODS.items()
        ]
        for tick in itertools.count():
            due = time.monotonic() + TICK
            for turn, dog in enumerate(self.dogs, tick):
                if turn % 5 == 0:
                    dog.listen()
                for ticks, report in reports:
                    if dog.gateway and turn % ticks == 0:
                        dog.port.sendto(report, dog.gateway)
            if self._stopping.wait(due - time.monotonic()):
                return


def wait_for_device(web: Web, name: str) -> None:
    wait_until(lambda: web.get(f"/api/devices/{name}").status == 200, name)


def add_mowers(lab: Lab, web: Web, count: int) -> None:
    """Each reports once. They come in batches, so that no queue on the way overflows."""
    reports = [novabot.envelope(name, build(MowerModel())) for name, build in novabot.MOWER_REPORTS.items()]
    client = Client(CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", lab.broker.port)
    client.loop_start()
    for first in range(0, count, 200):
        serials = [f"LFIN{number:010}" for number in range(first, min(first + 200, count))]
        for serial, report in itertools.product(serials, reports):
            client.publish(novabot.report_topic(serial), report)
        wait_for_device(web, serials[-1].lower())
    client.disconnect()
    client.loop_stop()


@dataclass
class Fetch:
    seconds: float
    size: int
    lines: int


def fetch(web: Web, path: str) -> Fetch:
    start, size, lines = time.monotonic(), 0, 0
    with closing(HTTPConnection("127.0.0.1", web.port)) as connection:
        connection.request("GET", path)
        response = connection.getresponse()
        assert response.status == 200
        while piece := response.read(1 << 20):
            size, lines = size + len(piece), lines + piece.count(b"\n")
    return Fetch(time.monotonic() - start, size, lines)


def usage(gateway: Gateway) -> tuple[float, float, float]:
    """The seconds that its loop ran, those that it waited for a core, and its peak memory in MiB."""
    process = Path(f"/proc/{gateway.pid}")
    peak = (process / "status").read_text().split("VmHWM:")[1].split()[0]
    ran, waited, _ = (process / "schedstat").read_text().split()
    return int(ran) / 1e9, int(waited) / 1e9, int(peak) / 1024


def measure(gateway: Gateway, web: Web, pack: Pack, path: str | None, seconds: float) -> float:
    """Fetch the path without a pause, print a row, and return the longest gap between heartbeats."""
    start, (ran_before, waited_before, _) = time.time(), usage(gateway)
    fetches = []
    while time.time() < start + seconds:
        if path:
            fetches.append(fetch(web, path))
        else:
            time.sleep(seconds)
    end, (ran, waited, peak) = time.time(), usage(gateway)
    # The pack reads its heartbeats late.
    time.sleep(2)
    gap = pack.longest_gap(start, end)
    load, starved = (ran - ran_before) / (end - start), (waited - waited_before) / (end - start)
    row = f"{path or 'no requests':<13} loop ran {load:4.0%}, lacked a core {starved:4.0%}"
    row += f"  peak {peak:5.1f} MiB"
    if pack.dogs:
        row += f"  longest heartbeat gap {gap * 1000:4.0f} ms"
    if fetches:
        row += f"  {len(fetches)} x {fetches[-1].lines:,} lines, {fetches[-1].size / 1e6:.1f} MB"
        row += f", median {statistics.median(each.seconds for each in fetches) * 1000:.0f} ms"
    print(row, flush=True)
    return gap


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev scrape", description=__doc__)
    parser.add_argument("--m20s", type=int, default=1000, metavar="N")
    parser.add_argument("--mowers", type=int, default=0, metavar="N")
    parser.add_argument("--slower", type=int, default=1, metavar="N", help="M20s report N times less often")
    parser.add_argument("--seconds", type=float, default=10, metavar="N", help="for each row")
    options = parser.parse_args()
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))

    count = options.m20s + options.mowers
    with (
        tempfile.TemporaryDirectory() as folder,
        Lab(Path(folder)) as lab,
        Pack(options.m20s, options.slower) as pack,
    ):
        web = Web(free_port())
        gateway = lab.gateway(
            {
                "gateway": {"max_devices": count},
                "http": {"listen": web.port},
                "novabot": {"discover": "yes", "offline_after": "1h"},
                **pack.sections(),
            }
        )
        gateway.wait_log("connected to the broker")
        add_mowers(lab, web, options.mowers)
        # By then each robot has sent each report.
        time.sleep(options.slower * max(PERIODS.values()) + 1)
        wait_until(lambda: web.get("/page/fleet").text.count('"online":1') == count, "every robot")
        gaps = [
            measure(gateway, web, pack, path, options.seconds) for path in (None, "/metrics", "/api/devices")
        ]
    if max(gaps) >= 2 * HEARTBEAT_INTERVAL:
        sys.exit("A heartbeat was missed. If the first row shows that too, the machine is too busy.")


if __name__ == "__main__":
    main()
