"""What many rules cost for many configured robots. `./dev bench --rules` runs only this."""

import itertools
import statistics
import time
from dataclasses import dataclass
from pathlib import Path

from bench import traffic, usage
from bench.run import Load, cpu_of, new_lab, play

SIZES = ((1000, 100), (1000, 1000), (10000, 0), (10000, 100), (10000, 1000))
# A larger fleet with so many rules is more than one core can follow.
REPORTING_MAX = 1000


@dataclass
class RuleCost:
    """`report_us` is 0 where it is not measured."""

    report_us: float
    reload_ms: float
    resident_mb: float


def _rule(number: int, mowers: int) -> dict[str, object]:
    """By turns for all robots, for a pattern, and for one by its name. None of them fires."""
    when = f"battery_percent < -{number} or (activity == mapping and x_m - y_m > {number})"
    devices = ("", f"mower-{number % 10}*, *-{number:03}?0", f"mower-{number * 7 % mowers:05}")[number % 3]
    return {"when": when, "devices": devices}


def rule_cost(folder: Path, mowers: int, rules: int) -> RuleCost:
    folder.mkdir()
    with new_lab(folder) as lab, play(lab, Load("novabot", mowers), traffic.mowing_novabot(5)) as player:
        devices: dict[str, dict[str, object]] = {
            f"device mower-{i:05}": {"type": "novabot", "serial": f"LFIN{i:05}0000", "offline_after": "1h"}
            for i in range(mowers)
        }
        gateway = lab.gateway({"homeassistant": {"enabled": "no"}, **devices})
        own = lab.subscriber("robot2mqtt/gateways")
        for _ in range(3):
            player.play(2.5)
        own.wait_latest("test/state", devices_online=mowers)
        gateway.configure({f"alert rule-{i}": _rule(i, mowers) for i in range(rules)})
        reloads = itertools.count(1)

        def reload() -> None:
            gateway.reload()
            wanted, deadline = next(reloads), time.monotonic() + 120
            while gateway.log.count("reloaded ") < wanted:
                assert time.monotonic() < deadline, "the gateway did not reload"
                time.sleep(0.01)

        seconds = statistics.median(cpu_of(gateway.pid, reload) for _ in range(5))
        report_us = 0.0
        if mowers <= REPORTING_MAX:
            before, counts = usage.cpu_seconds(gateway.pid), player.play(5)
            assert counts["arrived"] == counts["sent"], "reports were lost"
            report_us = (usage.cpu_seconds(gateway.pid) - before) * 1e6 / counts["arrived"]
        return RuleCost(report_us, seconds * 1000, usage.peak_resident_mb(gateway.pid))
