"""What reaches a phone. `./dev test-ntfy` runs this, with no network but loopback."""

import time

import pytest
from ntfy_server import Ntfy

from harness import Lab, wait_until
from robots.m20 import Fault
from robots.m20.model import JOINTS

WARM = Fault(0x8001, ("front_left_knee",))
SAGGING = Fault(0x8008, tuple(JOINTS))
QUICK = {"alert_hold": "200ms", "incident_hold": "1s"}


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as lab:
        yield lab
        print(lab.logs())


def start_ntfy(lab, **options):
    ntfy = Ntfy(lab.folder / "ntfy", **options)
    lab.processes.append(ntfy)
    lab.callback(ntfy.end)
    ntfy.start()
    return ntfy


@pytest.fixture
def ntfy(lab):
    return start_ntfy(lab)


def test_raise_worsen_remind_acknowledge_and_close(lab, ntfy):
    dog = lab.m20()
    keys = ntfy.settings(severity="warning", remind="6s", page_url="http://shed.example/")
    label = {"label": 'Rëx "1" {{.x}}'}
    gateway = lab.gateway({"gateway": QUICK, "notify phone": keys, "device dog": dog.settings() | label})
    dog.set(faults=(WARM,))
    opened = ntfy.wait('Rëx "1" {{.x}}: Motor temperature high, front left knee')
    assert (opened["priority"], opened["click"]) == (3, "http://shed.example/#/devices/dog")
    assert opened["message"].endswith("\n" + opened["actions"][0]["url"])

    dog.set(faults=(WARM, SAGGING))
    assert ntfy.wait("Driver undervoltage, 16 joints, and 1 more (worse)")["priority"] == 4
    assert ntfy.wait("and 1 more (still open)")["priority"] == 4
    assert gateway.command("ack", "dog").returncode == 0
    assert ntfy.wait("(acknowledged)")["priority"] == 2
    gateway.restart()
    time.sleep(8)  # Long enough for a reminder that must not come.
    dog.set(faults=())
    ntfy.wait("(over)")
    assert ntfy.titles()[-2].endswith("(acknowledged)")
    assert {message["sequence_id"] for message in ntfy.messages} == {opened["sequence_id"]}


def test_a_muted_robot_is_told_of_when_the_mute_ends(lab, ntfy):
    dog, cat, mqtt = lab.m20(), lab.m20(), lab.subscriber()
    devices = {"device dog": dog.settings(), "device cat": cat.settings()}
    gateway = lab.gateway({"gateway": QUICK, "notify phone": ntfy.settings(), **devices})
    mqtt.wait_online("dog")
    assert gateway.command("mute", "dog", "2h").returncode == 0
    dog.set(faults=(SAGGING,))
    mqtt.wait("dog/incident", status="open", muted=1)
    gateway.restart()
    cat.set(faults=(SAGGING,))
    ntfy.wait("cat: Driver undervoltage, 16 joints")
    assert len(ntfy.messages) == 1
    assert gateway.command("mute", "dog", "off").returncode == 0
    ntfy.wait("dog: Driver undervoltage, 16 joints")


def test_in_quiet_hours_only_critical_goes_at_once(lab, ntfy):
    dog, cat = lab.m20(), lab.m20()
    sections = {
        "notify phone": ntfy.settings(quiet="22:00-07:00"),
        "device dog": dog.settings(),
        "device cat": cat.settings(),
        "alert danger": {"when": "battery_percent > 0", "severity": "critical", "devices": "cat"},
    }
    gateway = lab.gateway(sections, start=False)
    # A time zone in which it is 20 s before seven.
    morning = int(time.time()) + 20
    west = (morning - 7 * 3600) % 86400
    gateway.env = {"TZ": f"TEST+{west // 3600}:{west // 60 % 60}:{west % 60}"}
    dog.set(faults=(SAGGING,))
    gateway.start()
    danger, held = ntfy.wait("cat: Danger"), ntfy.wait("dog: Driver undervoltage, 16 joints")
    assert danger["time"] < morning <= held["time"] < morning + 10
    assert (danger["priority"], held["priority"]) == (5, 4)


def test_the_watchdog_tells_of_the_gateways_death_and_only_of_that(lab, ntfy):
    gateway = lab.gateway({"notify phone": ntfy.settings(watchdog="12s")})
    time.sleep(30)  # The server looks for delayed messages every 10 s.
    assert (ntfy.messages, len(ntfy.scheduled())) == ([], 1)
    gateway.kill()
    assert ntfy.wait("Gateway test: Not heard from for 12 s")["priority"] == 4
    gateway.start()
    ntfy.wait("Gateway test: Heard from again")

    assert len(ntfy.scheduled()) == 1
    gateway.configure({"notify phone": {"watchdog": None}})
    gateway.reload()
    wait_until(lambda: not ntfy.scheduled(), "the delayed message to be taken back")
    assert len(ntfy.messages) == 2


def test_a_token_and_many_robots(lab):
    ntfy = start_ntfy(lab, private=True)
    robots = {f"device dog{number}": lab.m20() for number in range(20)}
    devices = {header: robot.settings() for header, robot in robots.items()}
    gateway = lab.gateway({"notify phone": ntfy.settings(), **devices})
    assert b"status 403; check the token" in gateway.command("check", "--notify", "phone").stderr
    for robot in robots.values():
        robot.set(faults=(SAGGING,))
    gateway.wait_log("status 403")

    (lab.folder / "token").write_text(ntfy.token + "\n")
    gateway.configure({"notify phone": {"token_file": lab.folder / "token"}})
    gateway.reload()
    assert "\nAnd 5 more.\n" in ntfy.wait("20 robots need attention")["message"]
    assert gateway.command("check", "--notify", "phone").returncode == 0
    ntfy.wait("Gateway test: Test message")
    assert len(ntfy.messages) == 2
