"""The container image, and the files of compose.yaml."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from harness import wait_until
from harness.gateway import ROOT
from image.container import Container

IMAGE = "localhost/robot2mqtt"
USER = 9470


def volume(lab):
    folder = lab.folder / "volume"
    folder.mkdir()
    os.chown(folder, USER, USER)
    return folder


@pytest.mark.own_network
def test_set_up_by_the_environment_it_does_the_main_job_and_remembers(lab, mqtt):
    env = {"ROBOT2MQTT_MQTT_URL": lab.broker.url, "ROBOT2MQTT_NOVABOT_DISCOVER": "yes"}
    state = volume(lab)
    container = Container(lab, IMAGE, env, {"/var/lib/robot2mqtt": state})
    health = container.settings["Healthcheck"]["Test"][1:]
    assert list(container.settings["Volumes"]) == ["/var/lib/robot2mqtt"]
    assert container.execute(*health).returncode == 1

    container.start()
    mqtt.wait_online("gateways/container")
    assert Path(f"/proc/{container.gateway_pid()}").stat().st_uid == USER
    assert container.execute(*health).stdout == "ok\n"
    mower = lab.mower()
    name = mower.serial.lower()
    mower.set(work=12, recharge=1)
    mqtt.wait_event(name, "alert_raised", name="docking_failed")

    container.stop()
    mqtt.wait_offline("gateways/container")
    assert {"state.db", "logbook.db"} <= {file.name for file in state.iterdir()}
    container.start()
    mqtt.wait_online(name)
    mower.set(work=0, recharge=9)
    mqtt.wait_event(name, "alert_cleared", name="docking_failed")
    assert len(mqtt.events(name, event_type="alert_raised", name="docking_failed")) == 1

    lab.broker.stop()
    wait_until(lambda: "broker is not connected" in container.execute(*health).stderr, "an unhealthy gateway")
    container.stop()


@pytest.mark.own_network
def test_set_up_by_a_file_it_runs_as_process_1_on_a_read_only_root(lab, mqtt):
    dog = lab.m20()
    container = Container(lab, IMAGE, {}, {})
    keys = "".join(f"{key} = {value}\n" for key, value in dog.settings().items())
    (container.root / "etc/robot2mqtt/robot2mqtt.conf").write_text(
        f"[mqtt]\nurl = {lab.broker.url}\n[device dog]\n{keys}"
    )
    mounts = f"mount --bind -o ro $0 $0 && mount --bind {volume(lab)} $0/var/lib/robot2mqtt"
    enter = f"exec unshare --pid --fork --kill-child --root $0 --setuid {USER} --setgid {USER} robot2mqtt run"
    env = dict(each.split("=", 1) for each in container.settings["Env"])
    container.spawn(["unshare", "--mount", "sh", "-c", f"{mounts} && {enter}", container.root], env)
    dog.set(hard_stop=True)
    mqtt.wait_event("dog", "alert_raised", name="emergency_stop")
    container.stop()
    mqtt.wait_offline("dog")

    megabytes = int(subprocess.check_output(["du", "-sm", container.root]).split()[0])
    assert not (container.root / "usr/bin/gcc").exists()
    assert megabytes < 200


def test_the_compose_file_is_valid_and_its_parts_fit(tmp_path):
    shown = subprocess.check_output(["docker-compose", "--file", ROOT / "compose.yaml", "config"])
    to_json = "import json, sys, yaml; json.dump(yaml.safe_load(sys.stdin), sys.stdout)"
    services = json.loads(subprocess.check_output(["/usr/bin/python3", "-c", to_json], input=shown))[
        "services"
    ]
    assert set(services) == {"robot2mqtt", "mosquitto", "prometheus", "grafana"}
    mounts = {}
    for service in services.values():
        assert all("127.0.0.1" in str(port) for port in service["ports"])
        for mount in service["volumes"]:
            source, target = (
                mount.split(":")[:2] if isinstance(mount, str) else (mount["source"], mount["target"])
            )
            if source.startswith("/"):
                assert Path(source).exists()
                mounts[target] = Path(source)

    for name in ("prometheus.yml", "robot2mqtt.rules.yml"):
        (tmp_path / name).write_bytes(mounts[f"/etc/prometheus/{name}"].read_bytes())
    subprocess.run(["promtool", "check", "config", tmp_path / "prometheus.yml"], check=True)
    provider = (mounts["/etc/grafana/provisioning/dashboards"] / "robot2mqtt.yaml").read_text()
    assert (mounts[provider.split("path: ")[1].strip()] / "fleet.json").exists()


def test_the_gateway_takes_the_settings_of_the_compose_file(lab):
    env = {"ROBOT2MQTT_MQTT_URL": "mqtt://mosquitto:1883", "ROBOT2MQTT_HTTP_LISTEN": ":9470"}
    assert all(f"{name}: " in (ROOT / "compose.yaml").read_text() for name in env)
    container = Container(lab, IMAGE, env, {"/etc/robot2mqtt/conf.d": ROOT / "container/compose/robots"})
    done = container.execute("robot2mqtt", "check")
    assert done.returncode == 0, done.stderr
    assert "mosquitto:1883" in done.stdout
