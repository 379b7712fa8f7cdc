"""A gateway that was built without DDS, or whose computer lacks the library. Nothing here starts DDS."""

import re
import subprocess

import pytest

from harness.gateway import BINARY, ROOT

DOG = {"device dog": {"type": "cyberdog", "interface": "lo"}}
# A touch: the encapsulation, a header with an empty frame name, the state and a timestamp.
TOUCH = bytes.fromhex("00010000 0000000000000000 01000000 00000000 07000000 00000000 0000000000000000")


@pytest.mark.once
def test_a_build_without_dds_names_the_cure_and_still_decodes(lab):
    build = lab.folder / "build"
    options = ["-DROBOT2MQTT_DDS=OFF", "-DROBOT2MQTT_WERROR=ON", "-DCMAKE_BUILD_TYPE=None", "-GNinja"]
    subprocess.run(["cmake", "-S", ROOT, "-B", build, *options], check=True)
    subprocess.run(["cmake", "--build", build, "--parallel", "2", "--target", "robot2mqtt"], check=True)

    def run(*arguments, stdin=b""):
        return subprocess.run(
            [build / "robot2mqtt", *arguments], input=stdin, capture_output=True, timeout=40
        )

    gateway = lab.gateway(DOG, start=False)
    for command in ("check", "run"):
        done = run(command, "-c", gateway.config_path)
        assert done.returncode == 78
        assert re.search(rb"\[device dog\].* built without DDS; .*-DROBOT2MQTT_DDS=ON", done.stderr)
    assert b"long_press" in run("decode", "cyberdog", "--topic", "/touch_status", stdin=TOUCH).stdout
    gateway.configure({"device dog": None})
    assert run("check", "-c", gateway.config_path).returncode == 0


def test_a_library_that_does_not_load_matters_only_to_a_robot_that_needs_it(lab):
    soname = re.search(rb"libddsc\.so[.\w]+", BINARY.read_bytes())[0].decode()
    (lab.folder / soname).touch()
    gateway = lab.gateway(start=False)
    gateway.env["LD_LIBRARY_PATH"] = str(lab.folder)
    gateway.start()

    gateway.configure(DOG)
    checked = gateway.command("check")
    assert checked.returncode == 78 and b"apt install libddsc0t64" in checked.stderr
    recorded = gateway.command("record", "--seconds", "0.1", lab.folder / "out.jsonl")
    assert recorded.returncode == 78 and b"apt install libddsc0debian" in recorded.stderr
    gateway.reload()
    gateway.wait_log("apt install libddsc0debian` on Debian 12. Nothing was reloaded")
