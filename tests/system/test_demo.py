"""The demo, without its set-up."""

import os
import re
import signal
import socket
import sys

import pytest

from demo import SPEED
from harness.gateway import BINARY, ROOT
from harness.process import Process
from harness.web import Web
from robots.day import Day
from robots.novabot import MowerModel
from robots.novabot.scenes import BAD_DAY

pytestmark = pytest.mark.own_network


@pytest.fixture
def demo(lab):
    demo = Process(lab.folder / "demo")
    lab.processes.append(demo)
    lab.callback(demo.end)
    return demo


def start(demo, *arguments):
    env = {**os.environ, "PYTHONPATH": str(ROOT / "tests"), "ROBOT2MQTT": str(BINARY)}
    demo.spawn([sys.executable, "-m", "demo", "--days", "1", *arguments], env)


def test_it_shows_the_robots_and_an_alert_and_ends_on_ctrl_c(demo):
    start(demo)
    for text in ["patrol-dog/state", "garden/state", "garden-dock/state", "alert_raised", "alert_cleared"]:
        demo.wait_log(text)
    for text in ["yard-dog/state", "lab-dog/state", "touch"]:
        demo.wait_log(text)
    web = Web(int(re.search(r"Status page: +http://127.0.0.1:(\d+)/", demo.log)[1]))
    assert "<title>robot2mqtt" in web.get("/").text
    assert "simulated" in web.get("/page/notes").text
    assert '"kind":"run"' in web.get("/api/log?device=patrol-dog&since=2d&until=10min").text
    assert 'device_online{device="patrol-dog"}' in web.metrics()
    assert demo.end(signal.SIGINT) == 0
    port = int(re.search(r" -p (\d+) ", demo.log)[1])
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))


def test_it_shows_in_words_that_the_mower_missed_its_dock(demo):
    start(demo)
    demo.wait_log("activity_changed: returning -> error")
    demo.wait_log("alert_raised: error docking_failed")
    assert re.search(r"garden/event +alert_raised: error docking_failed: [A-Z].* dock.*\.\n", demo.log)


def test_the_dock_is_missed_in_the_first_twenty_seconds():
    mower = MowerModel()
    Day(mower, BAD_DAY).advance(20 * SPEED)
    assert (mower.work, mower.recharge, mower.error) == (12, 1, 0)


def test_it_ends_by_itself_when_told_how_long(demo):
    start(demo, "--seconds", "1")
    assert demo.end(0) == 0
