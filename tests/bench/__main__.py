"""Runs the benchmark, and prints its figures and the targets as Markdown. Fails if a target is missed."""

import argparse
import resource
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from bench.logbook import simulate
from bench.plot import cpu_plot
from bench.rules import SIZES, rule_cost
from bench.run import BRIDGES, GATEWAY, PASS_THROUGH, PYTHON, Load, Result, household, idle_wake_ups, measure
from harness import free_port
from harness.gateway import BINARY

FEW, HUNDRED, THOUSAND = Load("m20", 3), Load("m20", 100), Load("m20", 1000)
MOWERS, MANY_MOWERS = Load("novabot", 1000), Load("novabot", 10000)
LOADS = {f"{load.codec}:{load.count}": load for load in (FEW, HUNDRED, THOUSAND, MOWERS, MANY_MOWERS)}
COSTS = ("start", "discovery", "reload", "scrape")
# The most that ten times the robots, rules or days may cost. Above ten, so that noise fails no linear cost.
TENFOLD = 12

Results = dict[tuple[Load, str], Result]
# What is measured, its value, and the most that it may be.
Target = tuple[str, float, float]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def print_result(result: Result) -> None:
    lost = result.sent - result.arrived
    # Delays are matched by count, which a loss upsets.
    delays = ["", ""] if lost else [f"{result.median_ms:.2f}", f"{result.p99_ms:.1f}"]
    usage = [
        f"{result.cpu_us:.1f}",
        f"{result.core_percent:.1f}",
        f"{result.resident_mb:.1f}",
        f"{result.private_mb:.1f}",
    ]
    row(result.load, result.bridge, *usage, *delays, f"{lost / result.sent:.1%}" if lost else 0)


def python_targets(results: Results, load: Load, smaller: Load, share: float) -> Iterator[Target]:
    ours, python = results[load, GATEWAY], results[load, PYTHON]
    yield f"{load}: reports lost", ours.sent - ours.arrived, 0
    # An overloaded bridge also spends CPU on what it loses, so it is held to its best figure.
    python_us = min(python.cpu_us, results[smaller, PYTHON].cpu_us)
    yield f"{load}: CPU for each report, to the Python bridge's", ours.cpu_us / python_us, share
    yield f"{load}: resident memory, to the Python bridge's", ours.resident_mb / python.resident_mb, 1


def fleet_targets(results: Results) -> Iterator[Target]:
    yield from python_targets(results, MANY_MOWERS, MOWERS, 1 / 3)
    yield from python_targets(results, THOUSAND, HUNDRED, 1 / 4)
    ours, floor = results[THOUSAND, GATEWAY], results[THOUSAND, PASS_THROUGH]
    yield f"{THOUSAND}: CPU for each report, to the pass-through's", ours.cpu_us / floor.cpu_us, 1.25
    yield f"{THOUSAND}: median delay, ms", ours.median_ms, 5
    yield f"{THOUSAND}: longest gap between heartbeats, ms", ours.heartbeat_gap_ms, 1000
    ours, floor = results[FEW, GATEWAY], results[FEW, PASS_THROUGH]
    yield f"{FEW}: private memory, MB", ours.private_mb, 5
    yield f"{FEW}: median delay, to the pass-through's", ours.median_ms / floor.median_ms, 1.5


def household_targets(folder: Path) -> Iterator[Target]:
    core_percent, resident_mb = household(folder / "household")
    yield "An M20, a mower and a charger: % of a core", core_percent, 0.5
    yield "An M20, a mower and a charger: resident memory, MB", resident_mb, 12


def growth_targets(small: Result, large: Result) -> Iterator[Target]:
    between = f"{large.load} to {small.load.count:,}"
    yield f"{between}: CPU", large.cpu_us * large.arrived / (small.cpu_us * small.arrived), TENFOLD
    yield f"{between}: resident memory", large.resident_mb / small.resident_mb, TENFOLD
    for cost in COSTS:
        yield f"{between}: CPU for {cost}", large.costs[cost] / small.costs[cost], TENFOLD


def idle_targets(folder: Path) -> Iterator[Target]:
    """The timers are a look at the keepalive each 2.5 s, a ping's reply each 10 s, and heartbeats."""
    mowers: dict[str, dict[str, object]] = {
        f"device mower{i}": {"type": "novabot", "serial": f"LFIN000{i}", "offline_after": 1} for i in range(3)
    }
    yield "3 silent mowers: wake-ups a second", idle_wake_ups(folder / "idle-mowers", mowers), 0.6
    dogs: dict[str, dict[str, object]] = {
        f"device dog{i}": {"type": "m20", "host": "127.0.0.1", "port": free_port()} for i in range(3)
    }
    yield "3 silent M20s: wake-ups a second", idle_wake_ups(folder / "idle-dogs", dogs), 6.9


def rule_targets(folder: Path) -> list[Target]:
    heading("mowers", "rules", "CPU, µs a report", "reload, ms of CPU", "resident MB")
    costs = {size: rule_cost(folder / f"rules-{size[0]}-{size[1]}", *size) for size in SIZES}
    for (mowers, rules), cost in costs.items():
        each_report = f"{cost.report_us:.1f}" if cost.report_us else ""
        row(f"{mowers:,}", f"{rules:,}", each_report, f"{cost.reload_ms:.0f}", f"{cost.resident_mb:.1f}")
    most, fewer, name = costs[10000, 1000], costs[1000, 1000], "10,000 mowers and 1,000 rules"
    return [
        ("1,000 rules to 100: CPU for each report", fewer.report_us / costs[1000, 100].report_us, TENFOLD),
        (f"{name}: CPU for reload, ms", most.reload_ms, 1000),
        (f"{name}: CPU for reload, to 1,000 mowers", most.reload_ms / fewer.reload_ms, TENFOLD),
        (f"{name}: CPU for reload, to 100 rules", most.reload_ms / costs[10000, 100].reload_ms, TENFOLD),
        (f"{name}: MB more than with no rules", most.resident_mb - costs[10000, 0].resident_mb, 10),
    ]


def day_targets() -> Iterator[Target]:
    """The last four days are left out, since the simulation waits for the disk in those."""
    with tempfile.TemporaryDirectory(dir=BINARY.parent) as name:
        _, _, seconds = zip(*simulate(Path(name), 34), strict=True)
    yield "30 days in the logbook to 3: CPU", seconds[29] / seconds[2], TENFOLD


def print_targets(targets: list[Target]) -> bool:
    heading("target", "measured", "at most", "")
    for name, value, limit in targets:
        row(name, f"{value:.2f}", f"{limit:.4g}", "met" if value <= limit else "MISSED")
    return all(value <= limit for _, value, limit in targets)


def judge(results: Results, folder: Path) -> bool:
    heading("load", *(f"{cost}, ms of CPU" for cost in COSTS))
    for load in LOADS.values():
        row(load, *(f"{results[load, GATEWAY].costs[cost] * 1000:.1f}" for cost in COSTS))
    targets = [
        *fleet_targets(results),
        *household_targets(folder),
        *idle_targets(folder),
        *growth_targets(results[HUNDRED, GATEWAY], results[THOUSAND, GATEWAY]),
        *growth_targets(results[MOWERS, GATEWAY], results[MANY_MOWERS, GATEWAY]),
        *rule_targets(folder),
        *day_targets(),
    ]
    return print_targets(targets)


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument(
        "--seconds", type=int, default=15, choices=range(3, 61), metavar="N", help="of each run"
    )
    parser.add_argument("--load", choices=LOADS, action="append", help="only this load, and no targets")
    parser.add_argument("--gateway-only", action="store_true", help="no other bridge, and no targets")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write the plot there, as SVG")
    parser.add_argument("--rules", action="store_true", help="only the cost of many rules")
    options = parser.parse_args()
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))

    if options.rules:
        with tempfile.TemporaryDirectory(prefix="bench-") as name:
            return 0 if print_targets(rule_targets(Path(name))) else 1

    results: Results = {}
    heading(
        "load",
        "bridge",
        "CPU, µs a report",
        "% of a core",
        "resident MB",
        "private MB",
        "median ms",
        "p99 ms",
        "lost",
    )
    with tempfile.TemporaryDirectory(prefix="bench-") as name:
        for load in (LOADS[key] for key in options.load or LOADS):
            for bridge in [GATEWAY] if options.gateway_only else BRIDGES:
                results[load, bridge] = measure(Path(name, str(len(results))), load, bridge, options.seconds)
                print_result(results[load, bridge])
        if options.plot:
            options.plot.write_text(cpu_plot(list(results.values())))
        return 0 if options.load or options.gateway_only or judge(results, Path(name)) else 1


if __name__ == "__main__":
    sys.exit(main())
