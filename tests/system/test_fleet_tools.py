"""The commands that a person with many robots uses."""

import gzip
import lzma

from harness import strict_json
from harness.commander import Commander, expect
from harness.gateway import ROOT, robot2mqtt
from robots.m20 import Fault


def test_status_takes_devices_and_names_an_alerts_part(lab, mqtt, serve):
    dogs = {name: lab.m20() for name in ("dog-a", "dog-b", "rex")}
    dogs["rex"].set(faults=(Fault(0x8008, ("front_left_knee",)),))
    gateway = serve(**dogs)
    mqtt.wait_state("rex", alert_component="front_left_knee")

    def names(*arguments):
        return [
            each["device"]
            for each in strict_json(gateway.command("status", "--json", *arguments).stdout)["devices"]
        ]

    assert names("dog-*") == ["dog-a", "dog-b"]
    assert names("REX", "dog-b") == ["dog-b", "rex"]
    table = gateway.command("status", "rex").stdout.decode()
    assert "error: front_left_knee: " in table
    assert "dog-a" not in table
    done = gateway.command("status", "rex", "cat")
    assert (done.returncode, done.stdout) == (1, b"")
    assert b"no device cat" in done.stderr


def test_status_is_complete_right_after_a_robot_is_forgotten(lab, mqtt, serve):
    gateway = serve({"gateway": {"state_interval": "1h"}}, dog=lab.m20(), cat=lab.m20())
    mqtt.wait_latest("gateways/test/state", devices=2)
    gateway.configure({"device cat": None})
    gateway.reload()
    gateway.wait_log("reloaded ")
    assert gateway.command("forget", "cat").returncode == 0
    status = gateway.command("status")
    assert status.returncode == 0, status.stderr


def test_forget_removes_a_gateway_once_it_is_offline(lab, mqtt, serve):
    everything = lab.subscriber("")
    old = serve({"gateway": {"name": "Old"}})
    new = serve()
    everything.wait("homeassistant/device/robot2mqtt-gateway_Old/config")
    assert b"is online" in new.command("forget", "gateways/Old").stderr
    old.stop()
    mqtt.wait_offline("gateways/Old")
    assert new.command("forget", "gateways/Old").returncode == 0
    left = everything.retained()
    assert not [topic for topic in left if "Old" in topic]
    assert "robot2mqtt/gateways/test/availability" in left
    assert b"knows no gateways/Old" in new.command("forget", "gateways/Old").stderr
    assert new.command("forget", "gateways/#").returncode == 2


def test_replay_reads_gzip_and_names_other_compression(tmp_path):
    plain = ROOT / "tests/recordings/m20.jsonl"
    expected = robot2mqtt("replay", "--no-config", plain).stdout
    zipped = gzip.compress(plain.read_bytes())

    def replay(data):
        (tmp_path / "file").write_bytes(data)
        return robot2mqtt("replay", "--no-config", tmp_path / "file")

    assert replay(zipped).stdout == expected != b""
    assert b"cut" in replay(zipped[: len(zipped) // 2]).stderr
    assert b"compression is damaged" in replay(zipped[:-8] + bytes(8)).stderr
    assert b"unpack it with unxz" in replay(lzma.compress(plain.read_bytes())).stderr
    assert b"unpack it with gunzip" in robot2mqtt("replay", "--no-config", "-", stdin=zipped).stderr


def test_a_refused_command_lists_the_allowed_ones(lab, mqtt, serve):
    serve({"device dog": {"commands": "sit, stand"}}, dog=lab.m20(), rex=lab.m20())
    mqtt.wait_online("gateways/test")
    expect(Commander(mqtt, "dog").ask("dock"), "refused", "lists only sit, stand")
    expect(Commander(mqtt, "rex").ask("dock"), "refused", "lists none")


def test_a_serial_matches_in_any_case_and_commands_use_the_robots_spelling(lab, mqtt, serve):
    mower = lab.mower(serial="lfin00000000ab")
    mower.set(work=90, recharge=0)
    serve({"novabot": {}, "device garden": {"commands": "pause"}}, garden=mower)
    mqtt.wait_state("garden", activity="working")
    expect(Commander(mqtt, "garden").ask("pause"), "done")
    assert not mqtt.all("lfin00000000ab/availability")
