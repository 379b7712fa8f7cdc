"""`cmake --install`, and what systemd's own tools say of the unit. `./dev test-systemd` runs it for real."""

import os
import re
import subprocess

import pytest

from harness.gateway import BINARY, ROOT

# An installed program has no build folder.
BUILD = BINARY.parent if (BINARY.parent / "CMakeCache.txt").exists() else ROOT / "build"
UNIT = "lib/systemd/system/robot2mqtt.service"
CONFIG = "etc/robot2mqtt/robot2mqtt.conf"

pytestmark = pytest.mark.once


def run(*command, **env):
    done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, **env})
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def install(prefix, destdir=""):
    return run("cmake", "--install", BUILD, "--prefix", prefix, DESTDIR=str(destdir))


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("installed") / "100% mine"
    assert "Not writing /etc" in install(prefix) or os.path.exists(f"/{CONFIG}")
    return prefix


def test_systemd_finds_no_fault_in_the_unit(prefix):
    # This also fails if a command of the unit is not where the unit says.
    assert run("systemd-analyze", "verify", "--man=no", "--recursive-errors=no", prefix / UNIT) == ""


def test_the_sandbox_is_tight(prefix):
    report = run("systemd-analyze", "security", "--offline=true", prefix / UNIT)
    assert float(re.search(r"exposure level for \S+ ([\d.]+)", report)[1]) <= 1.5, report


def test_the_installed_example_is_valid_and_has_no_robot(prefix):
    said = run(prefix / "bin/robot2mqtt", "check", "-c", prefix / "share/robot2mqtt/robot2mqtt.conf")
    assert "none yet" in said


@pytest.mark.parametrize("where", ["/usr", "/usr/local", "/opt/robots", "/"])
def test_the_unit_follows_the_prefix_and_the_configuration_does_not(tmp_path, where):
    install(where, tmp_path)
    program = os.path.join(where, "bin/robot2mqtt")
    assert f"\nExecStart={program} run\n" in (tmp_path / where[1:] / UNIT).read_text()
    assert (tmp_path / program[1:]).is_file()
    assert (tmp_path / CONFIG).read_text() == (ROOT / "config/robot2mqtt.conf").read_text()


def test_installing_again_keeps_the_configuration(tmp_path):
    install("/usr/local", tmp_path)
    (tmp_path / CONFIG).write_text("# mine\n")
    install("/usr/local", tmp_path)
    assert (tmp_path / CONFIG).read_text() == "# mine\n"
