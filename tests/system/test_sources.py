"""A gateway that is set up by conf.d/ and by its environment."""

import os
import signal

import pytest

from harness import free_port
from harness.gateway import BINARY, robot2mqtt
from harness.network import mount
from harness.process import Process


@pytest.mark.own_network
def test_runs_and_reloads_with_no_file(lab, mqtt, tmp_path):
    if os.path.isdir("/etc/robot2mqtt"):
        mount("-t", "tmpfs", "none", "/etc/robot2mqtt")
    assert robot2mqtt("check").returncode == 78
    env = {
        "ROBOT2MQTT_MQTT_URL": lab.broker.url,
        "ROBOT2MQTT_NOVABOT_DISCOVER": "yes",
        "ROBOT2MQTT_HTTP_LISTEN": str(free_port()),
        "ROBOT2MQTT_HTTP_TOKEN": "hunter2",
        "ROBOT2MQTT_GATEWAY_STATE_DIR": str(tmp_path / "state"),
    }
    done = robot2mqtt("check", env=env)
    assert (done.returncode, done.stderr) == (0, b"")
    assert all(name.encode() in done.stdout for name in env)
    assert b"hunter2" not in done.stdout

    gateway = Process(tmp_path / "gateway")
    lab.callback(gateway.end)
    gateway.spawn([BINARY, "run"], {**os.environ, **env})
    mqtt.wait_online(lab.mower().serial.lower())
    gateway.send_signal(signal.SIGHUP)
    gateway.wait_log("reloaded")


def test_a_reload_takes_a_new_file_and_check_lists_every_robot(lab, mqtt, serve):
    gateway = serve()
    folder = gateway.config_path.parent / "conf.d"
    folder.mkdir()
    dog = lab.m20()
    (folder / "dog.conf").write_text(f"[device dog]\nport = {dog.port}\n")
    (folder / "all.conf").write_text("[defaults]\ntype = m20\nhost = 127.0.0.1\n")
    gateway.reload()
    mqtt.wait_online("dog")

    (folder / "many.conf").write_text("".join(f"[device d{n}]\nport = {n}\n" for n in range(1, 51)))
    listed = gateway.command("check").stdout.decode()
    assert all(f"d{n}: m20 at 127.0.0.1, UDP port {n}\n" in listed for n in range(1, 51))
    assert f"{folder}/all.conf:3, in [defaults]" in listed
    assert "many.conf:100" not in listed
    assert "many.conf:100" in gateway.command("check", "--all").stdout.decode()
