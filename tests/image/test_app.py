"""The Home Assistant app, against a mock Supervisor."""

import http.client
import json
import re
from pathlib import Path

import pytest

from harness import wait_until
from harness.browser import Browser
from image.container import Container
from image.supervisor import HOST, OTHER_APP, SUPERVISOR, TOKEN, Supervisor

DEFAULTS = {"robots": [], "find_novabots": True, "allow_changes": True, "own_broker": False}
PASSWORD = 'a "secret" # with; $marks'


def install(lab, **options):
    """The Supervisor gives an app folders and options that only root may use."""
    data, config = lab.folder / "data", lab.folder / "addon_config"
    data.mkdir()
    config.mkdir()
    (data / "options.json").touch(0o600)
    (data / "options.json").write_text(json.dumps(DEFAULTS | options))
    return Container(
        lab, "localhost/robot2mqtt-app", {"SUPERVISOR_TOKEN": TOKEN}, {"/data": data, "/config": config}
    ), config


def status(source, address=HOST, **headers):
    connection = http.client.HTTPConnection(address, 9470, timeout=20, source_address=(source, 0))
    connection.request("GET", "/api/devices", headers=headers)
    return connection.getresponse().status


@pytest.mark.own_network
def test_it_takes_the_supervisors_broker_and_shows_a_stopped_mower_in_the_sidebar(lab):
    supervisor = Supervisor(lab)
    broker = lab.new_broker(users={"addons": PASSWORD})
    mqtt = lab.subscriber(broker=broker)
    mower = lab.mower()
    robot = {"name": "garden", "type": "novabot", "serial": mower.serial, "label": "Back #1\n[x]"}
    app, _ = install(lab, robots=[robot], novabot_broker=lab.broker.url)
    app.start()
    wait_until(lambda: supervisor.asked > 1, "a second try")
    supervisor.broker = {
        "host": "127.0.0.1",
        "port": broker.port,
        "ssl": False,
        "username": "addons",
        "password": PASSWORD,
    }

    mower.set(work=12, recharge=1)
    mqtt.wait_event("garden", "alert_raised", name="docking_failed")
    mqtt.wait_online("gateways/homeassistant")
    process = Path(f"/proc/{app.gateway_pid()}")
    assert re.search(r"Uid:\s+9470\s+9470", (process / "status").read_text())
    assert TOKEN.encode() not in (process / "environ").read_bytes()

    assert status(SUPERVISOR, Host="home.example:8123") == 200
    assert status(OTHER_APP, **{"X-Forwarded-For": SUPERVISOR}) == 401
    with pytest.raises(ConnectionRefusedError):
        status("127.0.0.1", "127.0.0.1")

    browser = Browser(lab.folder / "browser")
    lab.callback(browser.stop)
    browser.start()
    browser.open(supervisor.sidebar_url)

    def wait_in_frame(text):
        shown = "document.querySelector('iframe').contentDocument?.body?.textContent ?? ''"
        wait_until(lambda: text in browser.evaluate(shown), lambda: f"{text!r} in {browser.evaluate(shown)}")

    wait_in_frame("did not reach its dock")
    wait_in_frame("Back #1 [x]")
    assert browser.errors() == []

    app.stop()
    assert "secret" not in app.log


@pytest.mark.own_network
def test_its_own_file_covers_the_rest_and_a_token_opens_the_port(lab, mqtt):
    supervisor = Supervisor(lab)
    dog = lab.m20()
    app, config = install(lab, own_broker=True, http_token="hunter2", ntfy_url="http://127.0.0.1:9/robots")
    keys = "".join(f"{key} = {value}\n" for key, value in dog.settings().items())
    text = f"[mqtt]\nurl = {lab.broker.url}\n[device dog]\n{keys}"
    (config / "robot2mqtt.conf").write_text(text)
    app.start()
    dog.set(hard_stop=True)
    mqtt.wait_event("dog", "alert_raised", name="emergency_stop")
    assert status("127.0.0.1", "127.0.0.1") == 401
    assert status("127.0.0.1", "127.0.0.1", Authorization="Bearer hunter2") == 200
    app.stop()
    assert (supervisor.asked, (config / "robot2mqtt.conf").read_text()) == (0, text)
