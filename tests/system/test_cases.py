"""Runs tests/cases through `robot2mqtt decode`."""

import json

import pytest

from harness import robot2mqtt, strict_json
from harness.gateway import ROOT
from robots.m20.wire import frame
from robots.novabot.wire import encrypt

MAKES = [line.partition("#")[0].strip() for line in (ROOT / "codecs/makes.txt").read_text().splitlines()]
FILES = [ROOT / f"tests/cases/{make.replace('_', '-')}.json" for make in MAKES if make]
CASES = [case for file in FILES for case in json.loads(file.read_text())]
WRAPS = {
    None: lambda data, case: data,
    "m20-json": lambda data, case: frame(data),
    "m20-xml": lambda data, case: frame(data, xml=True),
    "novabot-aes": lambda data, case: encrypt(data, case["topic"].rpartition("/")[2]),
}


def near(name, value):
    if isinstance(value, str) or name.endswith("_code"):
        return value
    if name.endswith(("latitude", "longitude")):
        return pytest.approx(value, rel=0, abs=1.01e-7)
    return pytest.approx(value, rel=1e-4, abs=1.01e-3)


def check_alerts(alerts, expected):
    left = list(alerts)
    # The fullest descriptions choose first, since a short one may fit several alerts.
    for wanted in sorted(expected, key=len, reverse=True):
        matches = [alert for alert in left if wanted.items() <= alert.items()]
        assert matches, f"no {wanted} in {left}"
        left.remove(matches[0])
    assert left == []


def check_report(report, expected):
    fields, wanted = report["fields"], expected.get("fields", {})
    assert report["report"] == expected["report"]
    assert {type(value) for value in fields.values()} <= {int, float, str}
    assert {name: fields.get(name) for name in wanted} == {name: near(name, wanted[name]) for name in wanted}
    assert not fields.keys() & expected.get("absent", [])
    if "alerts" in expected:
        check_alerts(report.get("alerts", []) if fields else report["alerts"], expected["alerts"])


def test_every_make_has_cases():
    assert {case["codec"] for case in CASES} == {file.stem for file in FILES} != set()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case):
    data = bytes.fromhex(case["hex"]) if "hex" in case else case["text"].encode()
    topic = ["--topic", case["topic"]] if case.get("topic") else []
    done = robot2mqtt("decode", case["codec"], *topic, stdin=WRAPS[case.get("wrap")](data, case))

    for secret in case.get("never", []):
        assert secret.encode() not in done.stdout + done.stderr
    if case.get("reject"):
        assert (done.returncode, done.stdout) == (1, b"")
        assert done.stderr.strip()
        return
    assert done.returncode == 0, done.stderr
    for line, expected in zip(done.stdout.splitlines(), case["expect"], strict=True):
        check_report(strict_json(line), expected)
