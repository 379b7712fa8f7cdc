"""What one robot sends during a run, from the simulators, and what must come out for it."""

import json
import math
import struct
from dataclasses import dataclass
from pathlib import Path

from bench.python_fields import M20_REPORTS, MOWER_REPORTS, Json
from robots.m20.model import M20Model
from robots.m20.wire import PERIODS, Wire
from robots.novabot import wire
from robots.novabot.model import MowerModel, Recharge, Work

# All of the load's serials end like this, so they share a key.
SERIAL = "LFIN0000"


@dataclass(frozen=True)
class Report:
    time: float
    payload: bytes
    fields: Json


def _times(periods: dict[str, float], seconds: float) -> list[tuple[float, str]]:
    """Each kind of report has a phase of its own."""
    return sorted(
        (count * period + index * 0.017, name)
        for index, (name, period) in enumerate(periods.items())
        for count in range(math.ceil(seconds / period))
    )


def walking_m20(seconds: float) -> list[Report]:
    model, before, reports = M20Model(speed_mps=1.2), -30.0, []
    for time, name in _times(PERIODS, seconds):
        model.advance(time - before)
        before = time
        frame = Wire().report(name, model)
        message = json.loads(frame[16:])["PatrolDevice"]
        reports.append(Report(time, frame, M20_REPORTS[message["Command"]](message["Items"])))
    return reports


def mowing_novabot(seconds: float) -> list[Report]:
    model, before, reports = MowerModel(work=Work.MOWING, recharge=Recharge.IDLE), -30.0, []
    for time, name in _times({name: wire.MOWER_PERIODS[name] for name in MOWER_REPORTS}, seconds):
        model.advance(time - before)
        before = time
        body = wire.MOWER_REPORTS[name](model)
        reports.append(
            Report(time, wire.encrypt(wire.envelope(name, body), SERIAL), MOWER_REPORTS[name](body))
        )
    return reports


def write_script(path: Path, reports: list[Report]) -> None:
    path.write_bytes(
        b"".join(struct.pack("=II", int(r.time * 1e6), len(r.payload)) + r.payload for r in reports)
    )


def _is_right(sample: bytes, report: Report, decoded: bool) -> bool:
    if not decoded:
        return sample == report.payload
    fields = {
        k: v for k, v in json.loads(sample).items() if k not in ("device", "device_type", "report", "time")
    }
    return fields.keys() == report.fields.keys() and all(
        fields[name] == value or (not isinstance(value, str) and abs(fields[name] - value) < 0.0011)
        for name, value in report.fields.items()
    )


def check_samples(samples: list[bytes], reports: list[Report], *, decoded: bool) -> None:
    """Every sample must be one of the reports, in their order. Loss is counted elsewhere."""
    assert samples, "no telemetry came from the sampled robot"
    left = iter(reports)
    for sample in samples:
        assert any(_is_right(sample, report, decoded) for report in left), f"wrong output: {sample!r}"
