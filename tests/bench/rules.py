"""A reload of many configured robots with many rules. `./dev bench --rules` runs only this."""

import itertools
import statistics
import time
from pathlib import Path

from bench import traffic, usage
from bench.run import Load, cpu_of, new_lab, play

SIZES = ((1000, 1000), (10000, 0), (10000, 100), (10000, 1000))


def _rule(number: int, mowers: int) -> dict[str, object]:
    """By turns for all robots, for a pattern, and for one by its name. None of them fires."""
    when = f"battery_percent < -{number} or (activity == mapping and x_m - y_m > {number})"
    devices = ("", f"mower-{number % 10}*, *-{number:03}?0", f"mower-{number * 7 % mowers:05}")[number % 3]
    return {"when": when, "devices": devices}


def reload_cost(folder: Path, mowers: int, rules: int) -> tuple[float, float]:
    """CPU seconds for one reload while all robots are online, and the peak resident MB."""
    folder.mkdir()
    with new_lab(folder) as lab, play(lab, Load("novabot", mowers), traffic.mowing_novabot(3)) as player:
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
        return seconds, usage.peak_resident_mb(gateway.pid)
