"""One bridge under one load."""

import itertools
import json
import os
import statistics
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from bench import traffic, usage
from harness import Gateway, Lab, free_port
from harness.gateway import BINARY
from harness.process import Process

GATEWAY, PYTHON, PASS_THROUGH = BRIDGES = ("robot2mqtt", "Python bridge", "C pass-through")
TOOLS = BINARY.parent / "tests/bench"
IDLE_SECONDS = 20
# The bridge has one core to itself. The broker and the load share the others.
*OTHER_CORES, BRIDGE_CORE = sorted(os.sched_getaffinity(0))


@dataclass(frozen=True)
class Load:
    codec: str
    count: int

    def __str__(self) -> str:
        return f"{self.count:,} {'M20s' if self.codec == 'm20' else 'mowers'}"


@dataclass
class Result:
    """`costs` are the gateway's CPU seconds for things that happen once."""

    load: Load
    bridge: str
    sent: int
    arrived: int
    cpu_us: float
    core_percent: float
    resident_mb: float
    private_mb: float
    median_ms: float
    p99_ms: float
    heartbeat_gap_ms: float
    costs: dict[str, float] = field(default_factory=dict)


class Player:
    """The load program."""

    def __init__(self, child: "subprocess.Popen[str]") -> None:
        assert child.stdin and child.stdout
        self._input, self._output = child.stdin, child.stdout
        self.ports = self._output.readline().split()

    def play(self, seconds: float) -> dict[str, int]:
        print(seconds, file=self._input, flush=True)
        counts: dict[str, int] = json.loads(self._output.readline())
        return counts


@contextmanager
def play(lab: Lab, load: Load, reports: list[traffic.Report]) -> Iterator[Player]:
    traffic.write_script(script := lab.folder / "script", reports)
    command = [TOOLS / "load", load.codec, load.count, lab.broker.port, script, lab.folder / "samples"]
    with subprocess.Popen(
        list(map(str, command)), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as child:
        yield Player(child)


def new_lab(folder: Path) -> Lab:
    lab = Lab(folder)
    # Otherwise Mosquitto holds small packets back, and the delay that is measured is its own.
    lab.broker = lab.new_broker(config=["set_tcp_nodelay true"])
    return lab


def _start(lab: Lab, bridge: str, ports: list[str]) -> Process:
    pinned = ["taskset", "--cpu-list", str(BRIDGE_CORE)]
    if bridge == GATEWAY:
        dogs = {
            f"device dog{i:05}": {"type": "m20", "host": "127.0.0.1", "port": p} for i, p in enumerate(ports)
        }
        gateway = lab.gateway(dogs or {"novabot": {"discover": "yes"}}, start=False)
        gateway.wrapper = pinned
        gateway.start()
        return gateway
    program = (
        [sys.executable, "-m", "bench.python_bridge"] if bridge == PYTHON else [str(TOOLS / "pass_through")]
    )
    process = Process(lab.folder / "bridge")
    lab.callback(process.end)
    process.spawn([*pinned, *program, str(lab.broker.port), *ports])
    return process


def cpu_of(pid: int, action: Callable[[], object]) -> float:
    before = usage.cpu_seconds(pid)
    action()
    return usage.cpu_seconds(pid) - before


def _one_off_costs(gateway: Gateway) -> dict[str, float]:
    """Straight after a run, while the robots still count as online."""
    port, reloads = free_port(), itertools.count(1)
    gateway.configure({"http": {"listen": port}, "gateway": {"state_interval": 0}})

    def reload() -> None:
        gateway.reload()
        wanted, deadline = next(reloads), time.monotonic() + 10
        # Closely, since heartbeats go on meanwhile and would be counted too.
        while gateway.log.count("reloaded ") < wanted:
            assert time.monotonic() < deadline, "the gateway did not reload"
            time.sleep(0.001)

    def scrape() -> None:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"http://127.0.0.1:{port}/metrics"
        ) as reply:
            assert b"robot2mqtt_battery_ratio{" in reply.read()

    # With no interval, this sends the states that wait, which would else be counted below.
    reload()
    time.sleep(1)
    return {
        action.__name__: statistics.median(cpu_of(gateway.pid, action) for _ in range(9))
        for action in (reload, scrape)
    }


def measure(folder: Path, load: Load, bridge: str, seconds: float) -> Result:
    os.sched_setaffinity(0, OTHER_CORES or [BRIDGE_CORE])
    folder.mkdir()
    reports = (traffic.walking_m20 if load.codec == "m20" else traffic.mowing_novabot)(seconds)
    with new_lab(folder) as lab, play(lab, load, reports) as player:
        process = _start(lab, bridge, player.ports)
        pid = process.pid
        costs = {"start": usage.cpu_seconds(pid)}
        time.sleep(1.5)
        # One report of each kind makes every robot known, and announced to Home Assistant.
        player.play(0.1)
        time.sleep(1.5)
        player.play(0.1)
        time.sleep(1.5)
        costs["discovery"] = usage.cpu_seconds(pid) - costs["start"]
        (folder / "samples").write_text("")

        began, cpu = time.monotonic(), usage.cpu_seconds(pid)
        counts = player.play(seconds)
        cpu, elapsed = usage.cpu_seconds(pid) - cpu, time.monotonic() - began
        result = Result(
            load,
            bridge,
            counts["sent"],
            counts["arrived"],
            cpu * 1e6 / max(counts["arrived"], 1),
            100 * cpu / elapsed,
            usage.peak_resident_mb(pid),
            usage.private_mb(pid),
            counts["median_us"] / 1000,
            counts["p99_us"] / 1000,
            counts["heartbeat_gap_us"] / 1000,
        )
        if isinstance(process, Gateway):
            assert "fell too far behind" not in process.log, "the logbook lost changes"
            result.costs = costs | _one_off_costs(process)
        process.check_running()
    samples = [bytes.fromhex(line) for line in (folder / "samples").read_text().split()]
    traffic.check_samples(samples, reports, decoded=bridge != PASS_THROUGH)
    return result


def household(folder: Path) -> tuple[float, float]:
    """Percent of a core and peak resident MB, for a simulated M20, mower and charger at their real rates."""
    with Lab(folder) as lab:
        dog = lab.m20()
        dog.set(speed_mps=1.2)
        gateway = lab.gateway({"device dog": dog.settings(), "novabot": {}})
        for robot in (lab.mower(), lab.charger()):
            gateway.wait_log(f"{robot.name}: online")
        time.sleep(6)
        cpu = cpu_of(gateway.pid, lambda: time.sleep(IDLE_SECONDS))
        return 100 * cpu / IDLE_SECONDS, usage.peak_resident_mb(gateway.pid)


def idle_wake_ups(folder: Path, sections: dict[str, dict[str, object]]) -> float:
    """For each second, with the broker connected and every robot silent."""
    with Lab(folder) as lab:
        gateway = lab.gateway(sections)
        for name in (header.split()[1] for header in sections):
            gateway.wait_log(f"{name}: offline")
        time.sleep(6)
        before = usage.wake_ups(gateway.pid)
        time.sleep(IDLE_SECONDS)
        return (usage.wake_ups(gateway.pid) - before) / IDLE_SECONDS
