"""Measures the logbook's size, disk writes and answer times, and checks its targets."""

import argparse
import os
import resource
import shutil
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from itertools import product
from pathlib import Path

from harness import Lab, free_port, robot2mqtt, wait_until
from harness.gateway import BINARY
from harness.wall_clock import WallClock
from harness.web import Web

ROBOTS = 20
TRIES = 7
MB = 10**6
YEAR, DAY_S = 365, 86400
YEAR_MB_MAX, DAY_MB_MAX, ANSWER_MS_MAX = 50, 20, 200


def simulate(folder: Path, days: int) -> list[list[float]]:
    """Leaves a logbook in one.db. For each day: its MB, the MB written, and the seconds of CPU so far."""
    command = [str(BINARY.parent / "tests/bench/year"), str(days), "one.db"]
    env = os.environ | {"YARD_PARENT": "."}
    printed = subprocess.run(command, cwd=folder, env=env, check=True, stdout=subprocess.PIPE).stdout
    return [[int(word) / 1e6 for word in line.split()] for line in printed.splitlines() if line[:1].isdigit()]


def multiply(source: Path, target: Path, days: int) -> None:
    """Give each of 20 robots the one robot's rows, with its first two weeks repeated to fill a year."""
    shutil.copy(source, target)
    repeats = -(-max(YEAR - days, 0) // 14)
    with closing(sqlite3.connect(target, isolation_level=None)) as database:
        database.execute("ATTACH ? AS one", [str(source)])
        database.execute("BEGIN")
        database.execute("CREATE TEMP TABLE copies (copy, back)")
        database.executemany(
            "INSERT INTO copies VALUES (?, ?)", product(range(1, ROBOTS + 1), range(repeats + 1))
        )
        start_ms, last_id = database.execute("SELECT min(start_ms), max(id) FROM entries").fetchone()
        end_s, shift_s = start_ms // 1000 + 14 * DAY_S, f"back * {14 * DAY_S}"

        def entry(column: str) -> str:
            return f"(({repeats} - back) * {last_id} + {column}) * {ROBOTS} + copy"

        early_runs = f"run IN (SELECT id FROM one.entries WHERE start_ms < {end_s} * 1000)"
        sums = ({"time_s": f"time_s - {shift_s}", "device": "copy"}, f"back = 0 OR time_s < {end_s}")
        times = {column: f"{column} - {shift_s} * 1000" for column in ("start_ms", "end_ms")}
        tables = {
            "devices": ({"id": "copy", "name": "printf('dog-%02d', copy)"}, "back = 0 AND name = 'dog'"),
            "entries": (
                {"id": entry("id"), "device": "copy", **times},
                f"back = 0 OR start_ms < {end_s} * 1000",
            ),
            "tracks": ({"run": entry("run")}, f"back = 0 OR {early_runs}"),
            "trend_sums": sums,
            "usage": sums,
        }
        for table, (changed, where) in tables.items():
            names = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
            values = ", ".join(changed.get(name, name) for name in names)
            database.execute(f"DELETE FROM main.{table}")
            database.execute(
                f"INSERT INTO main.{table} SELECT {values} FROM one.{table}, copies "
                f"WHERE {where} ORDER BY 1, 2, 3, 4"
            )
        database.execute("COMMIT")


def measure(name: str, action: Callable[[], object], cpu_seconds: Callable[[], float]) -> bool:
    times = []
    before = cpu_seconds()
    for _ in range(TRIES):
        began = time.monotonic()
        action()
        times.append((time.monotonic() - began) * 1000)
    cpu_ms = (cpu_seconds() - before) * 1000 / TRIES
    print(f"| `{name}` | {statistics.median(times):.0f} | {min(times):.0f} | {cpu_ms:.0f} |", flush=True)
    return statistics.median(times) <= ANSWER_MS_MAX


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def process_cpu(pid: int) -> float:
    return (
        sum(
            int(task.joinpath("schedstat").read_text().split()[0])
            for task in Path(f"/proc/{pid}/task").iterdir()
        )
        / 1e9
    )


def fetch(web: Web, path: str) -> None:
    assert web.get(path).status == 200, path


def measure_answers(folder: Path, paths: list[str]) -> list[str]:
    """Returns the targets that were missed."""
    missed = []
    with closing(sqlite3.connect(folder / "logbook.db")) as database:
        end_ms, entries = database.execute("SELECT max(start_ms), count(*) FROM entries").fetchone()
    clock = WallClock(folder.parent)
    clock.set_offset(end_ms // 1000 - int(time.time()) + 60)
    env = os.environ | clock.env
    size = (folder / "logbook.db").stat().st_size
    print(f"\n{ROBOTS} robots: {entries} entries, {size / MB:.0f} MB\n")
    print("| asked | median, ms | fastest, ms | CPU, ms |\n| --- | --- | --- | --- |")
    commands = [
        "log",
        "log --json",
        "log --csv",
        "log dog-07",
        "log --since 1d",
        "report",
        "report --since 365d",
    ]
    for command in commands:
        arguments = [str(BINARY), *command.split(), "--logbook", str(folder)]
        action = partial(subprocess.run, arguments, stdout=subprocess.DEVNULL, check=True, env=env)
        if not measure(command, action, children_cpu):
            missed.append(command)

    with Lab(folder.parent / "lab") as lab:
        web = Web(free_port())
        sections: dict[str, dict[str, object]] = {
            "gateway": {"state_dir": folder},
            "http": {"listen": web.port},
            "logbook": {"limit": "4GiB"},
        }
        gateway = lab.gateway({**sections, "device live": lab.m20().settings()}, start=False)
        gateway.env = clock.env
        gateway.start()
        for path in paths:
            if not measure(path, partial(fetch, web, path), partial(process_cpu, gateway.pid)):
                missed.append(path)

        gateway.configure({"logbook": {"limit": None}})
        gateway.restart()
        wait_until(lambda: "has reached its limit" in gateway.log, "the trim", timeout=600)
        gateway.stop()
    size = (folder / "logbook.db").stat().st_size
    told = robot2mqtt("report", "--since", "400d", "--logbook", folder, env=clock.env).stderr.decode()
    print(f"\nWith the default limit: {size / 2**20:.0f} MiB\n{told}")
    return missed if size <= 256 * 2**20 and "keeps less detail" in told else [*missed, "the limit"]


PATHS = [
    "/api/log?since=7d",
    "/api/log?limit=10000",
    "/api/log?device=dog-07&limit=10000",
    "/api/report",
    "/api/report?since=365d",
]


def main() -> str | None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--days", type=int, default=28, choices=range(21, YEAR + 1), metavar="21..365")
    days = parser.parse_args().days
    # Not /tmp, which is often in memory, and then counts no writes.
    with tempfile.TemporaryDirectory(dir=BINARY.parent) as name:
        folder = Path(name)
        sizes, writes, _ = zip(*simulate(folder, days), strict=True)
        growth = (sizes[-1] - sizes[9]) / (days - 10)
        size = sizes[-1] + growth * (YEAR - days)
        print(f"One robot: {sizes[-1]:.1f} MB in {days} days, +{growth:.3f} a day: {size:.1f} MB a year")
        print(f"Written on a day: {max(writes):.1f} MB", flush=True)
        missed = ["size"] * (size > YEAR_MB_MAX) + ["writes"] * (not 0 < max(writes) <= DAY_MB_MAX)
        (folder / "fleet").mkdir()
        multiply(folder / "one.db", folder / "fleet/logbook.db", days)
        missed += measure_answers(folder / "fleet", PATHS)
    return f"missed: {', '.join(missed)}" if missed else None


if __name__ == "__main__":
    sys.exit(main())
