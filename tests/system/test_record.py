"""`record` beside simulated robots and a running gateway."""

import base64
import json
import signal
import socket

import pytest

from harness import robot2mqtt, wait_until
from harness.gateway import BINARY
from harness.process import Process
from robots.m20.model import HOT_KNEE


def lines_of(path, **members):
    """The whole lines so far that have those members."""
    text = path.read_text() if path.exists() else ""
    lines = [json.loads(line) for line in text.split("\n")[:-1]]
    return [line for line in lines if members.items() <= line.items()]


def payloads_of(path, **members):
    lines = [line for line in lines_of(path, kind="payload", **members) if "left_out" not in line]
    return [base64.b64decode(line["base64"]) if "base64" in line else line["text"].encode() for line in lines]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.jsonl"


@pytest.fixture
def record(lab, out):
    """Starts `record` on a gateway's configuration."""

    def record(gateway):
        process = Process(lab.folder / f"record-{len(lab.processes)}")
        lab.processes.append(process)
        lab.callback(process.end)
        process.spawn([BINARY, "record", "-c", gateway.config_path, out])
        process.wait_log("Ctrl-C ends it")
        return process

    return record


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_it_records_each_transport_and_publishes_nothing(lab, mqtt, serve, record, out, stop):
    dog, master, mower = lab.m20(), lab.robomaster(), lab.mower()
    dog.set(faults=(HOT_KNEE,))
    mower.rate = 10
    gateway = serve({"novabot": {}}, dog=dog, master=master, start=False)
    recorder = record(gateway)
    wait_until(lambda: any(b"ErrorList" in each for each in payloads_of(out, device="dog")), "the faults")
    wait_until(lambda: payloads_of(out, device="master", topic="robot battery ?"), "the RoboMaster")
    wait_until(lambda: payloads_of(out, device=mower.name, serial=mower.serial), "the mower")
    assert recorder.end(stop) == 0

    assert "SDK mode" in recorder.log
    assert out.stat().st_mode & 0o777 == 0o600
    assert lines_of(out)[-1].items() >= {"kind": "end", "payloads": len(payloads_of(out))}.items()
    mqtt.sync()
    assert not mqtt.messages and not list(gateway.state_dir.iterdir())
    replayed = gateway.command("replay", out)
    assert replayed.returncode == 0 and b"cut" not in replayed.stderr
    assert b'"name":"motor_overtemperature"' in replayed.stdout
    for name in ("dog", "master", mower.name):
        assert f"robot2mqtt/{name}/availability online\n".encode() in replayed.stdout


def test_a_killed_recording_replays_and_can_be_added_to(lab, serve, record, out):
    gateway = serve(dog=lab.m20(), start=False)
    recorder = record(gateway)
    wait_until(lambda: len(payloads_of(out)) > 3, "payloads on disk")
    recorder.kill()
    out.write_bytes(out.read_bytes()[:-20])
    out.chmod(0o644)
    before = out.read_bytes()

    added = gateway.command("record", "--seconds", "0.1", out)
    assert added.returncode == 0 and b"adding to" in added.stderr
    assert out.read_bytes().startswith(before + b'\n{"format"')
    assert out.stat().st_mode & 0o777 == 0o600
    replayed = gateway.command("replay", out)
    assert replayed.returncode == 0 and b"cut short" in replayed.stderr
    assert b"robot2mqtt/dog/availability online" in replayed.stdout


def test_it_overwrites_nothing_and_follows_no_link(lab, serve, record, out, tmp_path):
    gateway = serve(dog=lab.m20(), start=False)
    notes, link = tmp_path / "notes", tmp_path / "link"
    notes.write_text("mine")
    link.symlink_to(tmp_path / "target")
    record(gateway)
    for path, cause in [(notes, b"not a recording"), (link, b"symbolic link"), (out, b"recorded to already")]:
        done = gateway.command("record", "--seconds", "0.1", path)
        assert done.returncode == 1 and cause in done.stderr
    assert notes.read_text() == "mine" and not (tmp_path / "target").exists()


def test_secrets_stay_out_and_strangers_get_in(lab, serve, record, out):
    lab.broker = lab.new_broker(users={"gateway": "hunter2-broker"})
    mower = lab.mower(start=False)
    mower.mute()
    mower.key_prefix, mower.iv = "hunter2-pref", "hunter2-iv-16-by"
    mower.start()
    keys = {"discover": "no", "key_prefix": mower.key_prefix, "iv": mower.iv, "hide": "latitude"}
    recorder = record(serve({"novabot": keys}, start=False))
    wait_until(lambda: mower.unmute() or payloads_of(out, serial=mower.serial), "the undiscovered mower")
    mower.send_raw(b'{"dev_pin_info_respond":{"result":0,"value":"hunter2"}}')
    mower.send_raw(b"hunter2 and no JSON")
    wait_until(lambda: len(lines_of(out, left_out="may_hold_secret")) == 2, "both to be left out")
    assert recorder.end() == 0

    assert b"hunter2" not in b"".join([out.read_bytes(), *payloads_of(out)])
    assert "may hold a secret: 2" in recorder.log and "hidden fields" in recorder.log
    assert not lines_of(out, device=mower.name)


def test_a_secret_that_a_short_length_splits_stays_out(lab, serve, record, out):
    dog = lab.m20(tcp=True)
    recorder = record(serve(dog=dog, start=False))
    wait_until(lambda: payloads_of(out), "the link")
    body = b'{"PatrolDevice":{"Items":{"BasicStatus":{"Sn":"QQQQQQQQ"}}}}'
    for length in range(len(body)):
        dog.send_raw(b"\xeb\x91\xeb\x90" + bytes([length, 0, 0, 0, 1]) + bytes(7) + body)
    dog.send_raw(b"\xeb\x91\xeb\x90" + bytes([4, 0, 0, 0, 1]) + bytes(7) + b"last")
    wait_until(lambda: any(each.endswith(b"last") for each in payloads_of(out)), "the last frame")
    assert recorder.end() == 0
    assert not [each for each in payloads_of(out) if b"Q" in each[16 * each.startswith(b"\xeb") :]]


@pytest.mark.parametrize("own_broker", [False, True])
def test_a_running_gateway_is_not_disturbed(lab, mqtt, serve, record, out, own_broker):
    master, mower = lab.robomaster(), lab.mower()
    mower.rate = 10
    make = {"url": lab.broker.url, "client_id": "fixed-feed"} if own_broker else {}
    gateway = serve({"mqtt": {"client_id": "fixed"}, "novabot": make}, master=master)
    mqtt.wait_online("master")
    mqtt.wait_online(mower.name)
    mark, log = mqtt.mark(), gateway.log

    recorder = record(gateway)
    wait_until(lambda: payloads_of(out, serial=mower.serial), "the mower")
    assert recorder.end() == 0
    assert "not recorded, because a gateway is running" in recorder.log
    assert not lines_of(out, device="master")
    mqtt.sync()
    assert not mqtt.all(f"{gateway.topic}/availability", since=mark)
    assert "broker" not in gateway.log.removeprefix(log)


def test_a_robot_whose_port_is_taken_is_not_contacted(lab, serve, out):
    master = lab.robomaster()
    gateway = serve(master=master, start=False)
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", master.push_port))
        done = gateway.command("record", out)
    assert done.returncode == 1 and b"has its port" in done.stderr and not out.exists()


def test_a_full_disk_ends_it(lab, serve, out):
    gateway = serve(dog=lab.m20(), start=False)
    recorder = Process(lab.folder / "record")
    recorder.spawn(["prlimit", "--fsize=4000", BINARY, "record", "-c", gateway.config_path, out])
    assert recorder.end(0) == 1 and "cannot write" in recorder.log
    assert gateway.command("replay", out).returncode == 0


@pytest.mark.parametrize("seconds", ["0", "-1", "soon", "1e99"])
def test_seconds_must_be_a_time(out, seconds):
    assert robot2mqtt("record", "-c", out, "--seconds", seconds, out).returncode == 2
