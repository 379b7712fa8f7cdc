"""A simulated past for the demo: the robots' models make a recording, which fills the logbook."""

import base64
import contextlib
import heapq
import itertools
import json
import random
import sqlite3
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from harness import Gateway
from harness.gateway import BINARY
from robots.day import Scene, change
from robots.m20 import wire as m20_wire
from robots.m20.model import HOT_KNEE, Charge, M20Model, MotionState
from robots.novabot import scenes as mower
from robots.novabot import wire as novabot_wire
from robots.novabot.model import NEW_TASK, MowerModel, Work
from robots.robomaster import wire as robomaster_wire
from robots.robomaster.model import RoboMasterModel
from robots.world import Pose

REMARK = "This is a demo. The robots are simulated, and so is all of their past."
MINUTE, HOUR, DAY = 60, 3600, 86400
# A resting robot reports seldom, which is what makes this quick.
RESTING_STEP = 20 * MINUTE
TROUBLES = mower.COLLIDES_AND_IS_FREED + mower.MISSES_ITS_DOCK
LAWN = [
    (-1, -1),
    (7, -1),
    (9, 1),
    (17, 1),
    (18.5, 4),
    (18, 9),
    (17, 13),
    (8, 13.5),
    (1, 12.5),
    (0.5, 6),
    (-1, 3),
]

# A topic, if the transport has them, and the bytes.
Payload = tuple[str | None, bytes]
# The hour at which it sets out, and what it then does. The last scene's state lasts.
Shift = tuple[float, Sequence[Scene]]


@dataclass
class Actor:
    model: Any
    shifts: Callable[[int], list[Shift]]  # Of the day that is so many days ago.
    reports: Callable[[], list[Payload]]
    working_step: float
    on_at_rest: bool = True
    first: Sequence[Payload] = ()


def mower_shifts(days_ago: int) -> list[Shift]:
    def mows(minutes: float) -> list[Scene]:
        return [Scene(0.25, **NEW_TASK), Scene(minutes, work=Work.MOWING)]

    # It hits the same tree twice a week.
    morning = {
        1: mows(9) + mower.COLLIDES_AND_IS_FREED + mower.FINISHES,
        3: mows(15) + mower.MISSES_ITS_DOCK + mower.IS_CARRIED_HOME,
        4: mows(9) + mower.COLLIDES_AND_IS_FREED + mower.FINISHES,
        6: mows(17.3) + mower.COLLIDES_AND_IS_FREED + mower.FINISHES,
    }.get(days_ago % 7, mows(31) + mower.FINISHES)
    return [(8 + days_ago % 3 / 2, morning), *([(16, mows(31) + mower.FINISHES)] if days_ago % 2 else [])]


def patrol_shifts(days_ago: int) -> list[Shift]:
    chance = random.Random(days_ago)

    def patrol(overheats: bool) -> list[Scene]:
        trouble = [
            Scene(8, speed_mps=1.9),
            Scene(6, faults=(HOT_KNEE,), speed_mps=0.0),
            Scene(9, faults=(), speed_mps=0.8),
        ]
        return [
            Scene(1, charge=Charge.UNDOCKING, motion_state=MotionState.WALKING, speed_mps=0.3),
            Scene(chance.uniform(20, 50), charge=Charge.IDLE, speed_mps=chance.uniform(0.9, 1.2)),
            *(trouble if overheats else []),
            Scene(3, charge=Charge.DOCKING, speed_mps=0.5),
            Scene(0.5, charge=Charge.CHARGING, motion_state=MotionState.SITTING, speed_mps=0.0),
        ]

    return [(hour + chance.random(), patrol(hour == 13 and days_ago % 3 == 1)) for hour in (1, 6, 13, 20)]


def lesson_shifts(days_ago: int) -> list[Shift]:
    rolls_over = [Scene(2, rolled_over=True), Scene(10, rolled_over=False)] if days_ago % 5 == 2 else []
    lesson = [
        Scene(5, battery=96.0, drive_mps=0.0),
        Scene(20, drive_mps=0.4),
        *rolls_over,
        Scene(15, drive_mps=0.0),
    ]
    return [(11, lesson)]


def mower_actor(serial: str) -> Actor:
    model = MowerModel(battery=100.0)

    def sealed(name: str, body: novabot_wire.Body) -> Payload:
        return novabot_wire.report_topic(serial), novabot_wire.envelope(name, body)

    def reports() -> list[Payload]:
        return [
            sealed("report_state_robot", novabot_wire.robot_state(model)),
            sealed("report_state_timer_data", novabot_wire.timer_data(model)),
        ]

    corners = [{"latitude": Pose(x, y).latitude, "longitude": Pose(x, y).longitude} for x, y in LAWN]
    outline = sealed("report_state_map_outline", {"map_name": "map0_work", "map_position": corners})
    return Actor(model, mower_shifts, reports, 6, first=[outline])


def patrol_actor() -> Actor:
    model = M20Model(
        charge=Charge.DOCKED, motion_state=MotionState.SITTING, left_battery=100, right_battery=100
    )
    wire = m20_wire.Wire()
    turns = itertools.count()

    def reports() -> list[Payload]:
        if model.charge == Charge.DOCKED or (model.charge == Charge.CHARGING and model.left_battery == 100):
            change(model, {"charge": Charge.DOCKED, "left_battery": 100.0, "right_battery": 100.0})
        # The largest report comes only as often as the trends need it.
        slow = ["device", "errors"] if next(turns) % 2 == 0 or not model.speed_mps else []
        return [(None, wire.report(name, model)) for name in ["basic", "motion", "navigation", *slow]]

    return Actor(model, patrol_shifts, reports, 30)


def classroom_actor() -> Actor:
    model = RoboMasterModel()
    wire = robomaster_wire.Wire(newer=False)

    def reports() -> list[Payload]:
        queries = ["robot battery ?", "chassis speed ?"]
        answers = [(query, wire.reply(robomaster_wire.query(query, model) or "", None)) for query in queries]
        return [*answers, (None, wire.push("chassis", model))]

    return Actor(model, lesson_shifts, reports, 15, on_at_rest=False)


def moments(actor: Actor, start: float, end: float) -> Iterator[float]:
    """Moves the model on, and gives each time at which it reports."""
    now = start
    today = datetime.fromtimestamp(end).astimezone().replace(hour=0, minute=0, second=0, microsecond=0)
    shifts = [
        ((today - timedelta(days=days_ago)).timestamp() + hour * HOUR, scenes)
        for days_ago in range(round((end - start) / DAY), -1, -1)
        for hour, scenes in actor.shifts(days_ago)
    ]
    fitting = [
        (at, scenes) for at, scenes in shifts if start < at < end - sum(each.seconds for each in scenes)
    ]
    for sets_out, scenes in [*fitting, (end, [])]:
        has_trouble = any(scene in TROUBLES for scene in scenes)
        while actor.on_at_rest and now < sets_out:
            yield now
            # The last day's charts and an alert's half hour are drawn by the minute.
            is_looked_at = now > end - DAY - HOUR or (has_trouble and now > sets_out - HOUR)
            step = min(2 * MINUTE if is_looked_at else RESTING_STEP, sets_out - now)
            actor.model.advance(step)
            now += step
        now = max(now, sets_out)
        for scene in scenes:
            change(actor.model, scene.changes)
            for _ in range(round(scene.seconds / actor.working_step)):
                yield now
                actor.model.advance(actor.working_step)
                now += actor.working_step


def stamp(at: float) -> str:
    wall = datetime.fromtimestamp(at, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    return f'"time":"{wall}","monotonic_us":{round(at * 1e6)}'


def lines_of(
    name: str, settings: Mapping[str, object], start: float, end: float
) -> Iterator[tuple[float, str]]:
    makers = {
        "novabot": lambda: mower_actor(str(settings["serial"])),
        "m20": patrol_actor,
        "robomaster": classroom_actor,
    }
    actor = makers[str(settings["type"])]()
    sender = json.dumps(
        {"device": name} | {key: settings[key] for key in ("type", "serial") if key in settings}
    )[1:-1]
    yield start, f'{{"kind":"device",{stamp(start)},{sender}}}\n'
    first = actor.first
    for at in moments(actor, start, end):
        head = f'{{"kind":"payload",{stamp(at)},{sender}'
        for topic, data in [*actor.reports(), *first]:
            named = f',"topic":"{topic}"' if topic else ""
            yield at, f'{head}{named},"base64":"{base64.b64encode(data).decode()}"}}\n'
        first = ()


def fill_logbook(gateway: Gateway, names: Sequence[str], days: int) -> None:
    """Gives these devices of a gateway that has not started yet a past, which ends now."""
    end = time.time() - 10
    start = end - days * DAY
    sections = {f"device {name}": dict(gateway.sections[f"device {name}"]) for name in names}
    patient = {header: keys | {"offline_after": "21min"} for header, keys in sections.items()}
    config = Gateway(gateway.folder / "past", patient).config_path
    command: list[str | Path] = [BINARY, "replay", "-c", config, "--logbook", gateway.state_dir, "-"]
    robots = [lines_of(name, sections[f"device {name}"], start, end) for name in names]
    log = config.with_name("replay.log")
    with (
        log.open("w") as errors,
        subprocess.Popen(command, stdin=subprocess.PIPE, stderr=errors, text=True) as replay,
    ):
        assert replay.stdin
        replay.stdin.write(f'{{"format":"robot2mqtt-recording","version":1,{stamp(start)}}}\n')
        replay.stdin.writelines(line for _, line in heapq.merge(*robots, key=lambda each: each[0]))
        replay.stdin.write(f'{{"kind":"end",{stamp(end)}}}\n')
    assert replay.returncode == 0, log.read_text()
    with contextlib.closing(sqlite3.connect(gateway.state_dir / "logbook.db")) as db, db:
        db.execute("INSERT INTO notes VALUES ('remark', ?)", (REMARK,))
