"""Times each query of the status page over a made-up year of 20 M20s, and checks the target."""

import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from functools import partial
from pathlib import Path

from bench.logbook import ROBOTS, fetch, measure, process_cpu
from harness import Lab, free_port, wait_until
from harness.web import Web

HOUR, DAY, YEAR = 3600, 86400, 365 * 86400
NAMES = [f"dog-{number:02}" for number in range(ROBOTS)]
CHARTED = ["battery_percent", "speed_mps", "remaining_range_m", "motor_temperature_spread_c"]
CHARTED += [f"{part}_temperature_c" for part in ("motor", "driver", "battery", "cpu")]
FIELDS = [*CHARTED, *(f"part_{number}" for number in range(37))]
TIMES = "WITH RECURSIVE times (t) AS (SELECT :first UNION ALL SELECT t + :step FROM times WHERE t < :last)"


def fill(db: sqlite3.Connection, now: int) -> None:
    """Each robot has 8 runs, charges and alerts a day. Trends go back as far as any query reads them."""
    db.executemany("INSERT OR IGNORE INTO devices (name) VALUES (?)", [[name] for name in NAMES])
    db.executemany("INSERT INTO fields (name) VALUES (?)", [[name] for name in FIELDS])
    for step, count in [(60, 1500), (HOUR, 1500), (DAY, 365)]:
        db.execute(
            f"{TIMES} INSERT INTO trend_sums SELECT :step, t, devices.id, fields.id, 100, 900, 5000, 10"
            " FROM times CROSS JOIN devices CROSS JOIN fields",
            {"first": (now // step - count) * step, "last": now - step, "step": step},
        )
    db.execute(
        f"{TIMES}, kinds (kind, after) AS (VALUES ('run', 0), ('alert', 600), ('charge', 3600))"
        " INSERT INTO entries (device, kind, start_ms, end_ms, code, name, severity, message, x_m, y_m)"
        " SELECT devices.id, kind, (t + after) * 1000, (t + after + 3000) * 1000, '1', 'hot', 'error',"
        " 'It is hot.', 1.5, 2.5 FROM times CROSS JOIN devices CROSS JOIN kinds",
        {"first": now - YEAR, "last": now - 3 * HOUR, "step": 3 * HOUR},
    )
    db.execute(
        "INSERT INTO tracks SELECT entries.id, devices.id, 'map', hex(zeroblob(95)) FROM entries, devices"
        " WHERE kind = 'run' AND start_ms > ?",
        [(now - 30 * DAY) * 1000],
    )


def queries(now: int, runs: list[int]) -> dict[str, str]:
    def last(seconds: int) -> str:
        return f"since={(now - seconds) * 1000}&until={now * 1000}"

    fleet, one = f"devices={','.join(NAMES)}", f"devices={NAMES[7]}"
    return {
        "a day's timeline": f"entries?{fleet}&{last(DAY)}",
        "a week's timeline": f"entries?{fleet}&{last(7 * DAY)}",
        "a year's stops": f"entries?{one}&kind=alert&{last(YEAR)}",
        "the last runs": f"entries?{one}&kind=run&limit=8&{last(YEAR)}",
        "24 tracks": f"ground?{one}&runs={','.join(map(str, runs))}",
        **{f"charts of {days} d": f"trends?{one}&{last(days * DAY)}" for days in (1, 7, 62, 365)},
    }


def main() -> str | None:
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
        web = Web(free_port())
        absent = {
            f"device {name}": {"type": "m20", "host": "127.0.0.1", "port": free_port()} for name in NAMES
        }
        gateway = lab.gateway({"http": {"listen": web.port}, "logbook": {"limit": "4GiB"}, **absent})
        wait_until(lambda: web.get("/page/notes").status == 200, "the logbook")
        gateway.stop()
        now = int(time.time()) // HOUR * HOUR
        with closing(sqlite3.connect(gateway.state_dir / "logbook.db")) as db, db:
            fill(db, now)
            runs = [run for (run,) in db.execute("SELECT DISTINCT run FROM tracks LIMIT 24")]
        gateway.start()

        print("| asked | median, ms | fastest, ms | CPU, ms |\n| --- | --- | --- | --- |")
        missed = []
        for name, query in queries(now, runs).items():
            assert len(web.get(f"/page/{query}").text) > 1000, f"{name} finds nothing"
            if not measure(name, partial(fetch, web, f"/page/{query}"), partial(process_cpu, gateway.pid)):
                missed.append(name)
    return f"missed: {', '.join(missed)}" if missed else None


if __name__ == "__main__":
    sys.exit(main())
