"""The man pages, docs/command-line.md and shell completion, which `./dev docs` writes."""

import re
import subprocess
import sys

import pytest

from harness.gateway import BINARY, ROOT

MANUALS = ROOT / "manuals"


def output(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def shown(page):
    return output("groff", "-man", "-ww", "-k", "-Tutf8", "-P-cbou", MANUALS / page)


def test_they_are_up_to_date(tmp_path):
    output(sys.executable, MANUALS / "generate.py", BINARY, tmp_path)
    stale = [new.name for new in tmp_path.iterdir() if new.read_text() != (MANUALS / new.name).read_text()]
    assert any(tmp_path.iterdir())
    assert not stale, "run ./dev docs"


def test_the_page_of_the_command_line_is_up_to_date():
    page = output(sys.executable, MANUALS / "command_line.py", BINARY)
    assert "## check\n" in page and "| `--connect`" in page
    assert (ROOT / "docs/command-line.md").read_text() == page, "run ./dev docs"


def test_the_pages_format_without_a_warning():
    assert re.search(
        r"robot2mqtt decode \[OPTIONS\] CODEC \[FILE\].*--topic TOPIC", shown("robot2mqtt.1"), re.DOTALL
    )
    assert re.search(r"keepalive\s+\(default:\s+10s\)\s+Whole\s+seconds", shown("robot2mqtt.conf.5"))


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("ch", "check"),
        ("decode --to", "--topic"),
        ("decode --topic a/b m2", "m20 m20-ros"),
        ("decode --topic m2", ""),
        ("decode m20 m2", ""),
        ("run --to", ""),
    ],
)
def test_bash_completes(typed, offered):
    script = 'source "$0"; COMP_WORDS=(robot2mqtt "$@") COMP_CWORD=$#; _robot2mqtt; echo "${COMPREPLY[*]}"'
    assert output("bash", "-c", script, MANUALS / "completion.bash", *typed.split()).strip() == offered
