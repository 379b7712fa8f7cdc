"""Exit statuses, help, and the ways to give `decode`, `check` and `run` their input."""

import re

import pytest

from harness import robot2mqtt, strict_json
from robots.m20 import M20Model
from robots.m20.wire import Wire

BASIC = Wire().report("basic", M20Model())
MOTION = Wire().report("motion", M20Model())


def subcommands():
    names = re.findall(r"^  ([a-z]+) +\S", robot2mqtt("--help").stdout.decode(), re.MULTILINE)
    assert {"run", "check", "decode"} <= set(names)
    return names


def reports(done):
    assert done.returncode == 0, done.stderr
    return [strict_json(line)["report"] for line in done.stdout.splitlines()]


def test_help_and_version_work_everywhere():
    for command in [[], *([name] for name in subcommands())]:
        usage, version = robot2mqtt(*command, "--help"), robot2mqtt(*command, "--version")
        assert (usage.returncode, usage.stderr, version.returncode, version.stderr) == (0, b"", 0, b"")
        assert usage.stdout.decode().startswith(" ".join(["Usage: robot2mqtt", *command]))
        assert re.fullmatch(rb"robot2mqtt \d+\.\d+\.\d+\n", version.stdout)


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        ([], "Usage"),
        (["fly"], "fly"),
        (["decode"], "CODEC"),
        (["decode", "roomba"], "m20"),
        (["decode", "m20", "--colour"], "--colour"),
        (["decode", "m20", "--topic"], "--topic"),
        (["decode", "m20", "one", "two"], "FILE"),
        (["check", "-c"], "-c"),
        (["run", "--colour"], "--colour"),
        (["status", "-json"], "unknown option -j;"),
        (["status", "--watch", "-json"], "unknown option -j;"),
        (["status", "--help=all"], "unknown option --help=all;"),
    ],
)
def test_wrong_usage_exits_with_2_and_a_hint(arguments, hint):
    done = robot2mqtt(*arguments)
    assert (done.returncode, done.stdout) == (2, b"")
    assert hint in done.stderr.decode()


def test_decode_reads_standard_input_a_file_or_hex(tmp_path):
    path = tmp_path / "frames"
    path.write_bytes(BASIC + MOTION)
    assert reports(robot2mqtt("decode", "m20", stdin=BASIC + MOTION)) == ["basic", "motion"]
    assert reports(robot2mqtt("decode", "m20", path)) == ["basic", "motion"]
    assert reports(robot2mqtt("decode", "m20", "--hex", stdin=BASIC.hex(" ").encode() + b"\n")) == ["basic"]


@pytest.mark.parametrize(
    ("arguments", "stdin", "reason"),
    [
        (["--hex"], b"eb9", "hexadecimal"),
        (["no-such-file"], b"", "no-such-file"),
        ([], BASIC[:-1], "truncated"),
        ([], BASIC + bytes(1 << 20), "too_big"),
    ],
    ids=["odd hex", "missing file", "cut", "too big"],
)
def test_decode_refuses_with_1_and_the_reason(arguments, stdin, reason):
    done = robot2mqtt("decode", "m20", *arguments, stdin=stdin)
    assert (done.returncode, done.stdout) == (1, b"")
    assert reason in done.stderr.decode()


def test_check_passes_a_good_file_without_touching_the_robot(lab, serve):
    dog = lab.m20()
    assert serve(dog=dog, start=False).command("check").returncode == 0
    assert dog.received == []


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_mistake_exits_with_78_and_names_line_and_cure(lab, command):
    gateway = lab.gateway({"gateway": {"state_intervall": "1s"}}, start=False)
    text = gateway.config_path.read_text()
    line = text.splitlines().index("state_intervall = 1s") + 1

    done = gateway.command(command)

    assert done.returncode == 78
    assert f"{gateway.config_path}:{line}:" in done.stderr.decode()
    assert re.search(r"\bstate_interval\b", done.stderr.decode())
    assert gateway.config_path.read_text() == text


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_missing_configuration_exits_with_78(tmp_path, command):
    done = robot2mqtt(command, "-c", tmp_path / "absent.conf")
    assert done.returncode == 78
    assert b"absent.conf" in done.stderr
