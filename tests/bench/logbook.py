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
from pathlib import Path

from harness import Lab, free_port, robot2mqtt, wait_until
from harness.gateway import BINARY
from harness.wall_clock import WallClock
from harness.web import Web

ROBOTS = 20
TRIES = 7
MB = 10**6
YEAR_MB_MAX, DAY_MB_MAX, ANSWER_MS_MAX = 50, 20, 200


def multiply(source: Path, target: Path) -> None:
    """Give each of 20 robots the one robot's rows, in the order in which a gateway would have written them."""
    shutil.copy(source, target)
    with closing(sqlite3.connect(target, isolation_level=None)) as database:
        database.execute("ATTACH ? AS one", [str(source)])
        database.execute("BEGIN")
        database.execute(
            f"CREATE TEMP TABLE n AS WITH n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n LIMIT {ROBOTS}) SELECT i FROM n"
        )
        changed = {
            "devices": {"id": "i", "name": "printf('dog-%02d', i)"},
            "entries": {"id": f"id * {ROBOTS} + i", "device": "i"},
            "tracks": {"run": f"run * {ROBOTS} + i"},
            "trend_sums": {"device": "i"},
            "usage": {"device": "i"},
        }
        for table, columns in changed.items():
            names = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
            values = ", ".join(columns.get(name, name) for name in names)
            order = "ORDER BY 1, 2, 3, 4" if table != "entries" else "ORDER BY 1"
            where = "WHERE name = 'dog'" if table == "devices" else ""
            database.execute(f"DELETE FROM main.{table}")
            database.execute(f"INSERT INTO main.{table} SELECT {values} FROM one.{table}, n {where} {order}")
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
        sections = {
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
    parser.add_argument("--year", type=Path, help="keep the simulated year in this file, and use it again")
    # Not /tmp, which is often in memory, and then counts no writes.
    with tempfile.TemporaryDirectory(dir=BINARY.parent) as name:
        folder = Path(name)
        year = parser.parse_args().year or folder / "year.db"
        notes = year.with_suffix(".txt")
        if not notes.exists():
            command = [BINARY.parent / "tests/bench/year", "365", folder / "made.db"]
            env = os.environ | {"YARD_PARENT": os.path.relpath(folder)}
            printed = subprocess.run(command, env=env, check=True, stdout=subprocess.PIPE).stdout
            shutil.move(folder / "made.db", year)
            notes.write_bytes(printed)
        written = [
            int(line.split()[1]) / MB for line in notes.read_text().splitlines() if line.startswith("written")
        ]
        size = year.stat().st_size / MB
        print(f"A year of one robot: {size:.1f} MB\nWritten on a day: {max(written):.1f} MB", flush=True)
        missed = ["size"] * (size > YEAR_MB_MAX) + ["writes"] * (not 0 < max(written) <= DAY_MB_MAX)
        (folder / "fleet").mkdir()
        multiply(year, folder / "fleet/logbook.db")
        missed += measure_answers(folder / "fleet", PATHS)
    return f"missed: {', '.join(missed)}" if missed else None


if __name__ == "__main__":
    sys.exit(main())
