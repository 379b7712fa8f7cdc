"""The files of config/prometheus/, changed only in their addresses."""

import json
import shutil
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from harness import Lab, free_port, wait_until
from harness.gateway import ROOT
from harness.process import Process, find_program
from robots.m20.model import JOINTS, Fault

SIXTEEN = Fault(0x8008, tuple(JOINTS))
DOWN_SECONDS = 35
# Prometheus writes ALERTS, which holds an alert while the gateway is down, only from its third evaluation on.
THIRD_EVALUATION_SECONDS = 30
# A scrape, an evaluation and group_interval, and some more.
WAY_TO_A_PERSON_SECONDS = 70


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as lab:
        yield lab


@pytest.fixture
def webhook():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.told.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.told = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def start_monitoring(lab, gateway_port, webhook_port):
    folder, port = lab.folder / "configuration", free_port()
    shutil.copytree(ROOT / "config/prometheus", folder)
    for name, shipped, ours in [
        ("prometheus.yml", "127.0.0.1:9470", f"127.0.0.1:{gateway_port}"),
        ("prometheus.yml", "127.0.0.1:9093", f"127.0.0.1:{port}"),
        ("alertmanager.yml", "https://hooks.example/robots", f"http://127.0.0.1:{webhook_port}/"),
    ]:
        text = (folder / name).read_text()
        assert text.count(shipped) == 1
        (folder / name).write_text(text.replace(shipped, ours))

    for program, file, own_port, options in [
        (
            "prometheus-alertmanager",
            "alertmanager.yml",
            port,
            ["--cluster.listen-address=", "--storage.path"],
        ),
        ("prometheus", "prometheus.yml", free_port(), ["--storage.tsdb.path"]),
    ]:
        process = Process(lab.folder / program)
        lab.processes.append(process)
        lab.callback(process.end)
        common = [f"--config.file={folder / file}", f"--web.listen-address=127.0.0.1:{own_port}"]
        process.spawn([find_program(program), *common, *options, process.folder / "data"])
        process.wait_log("Listening on")


def test_a_standing_fault_is_told_once_through_a_restart_and_a_muted_robot_never(lab, webhook):
    dog, muted, mqtt, port = lab.m20(), lab.m20(), lab.subscriber(), free_port()
    sections = {"device dog": dog.settings(), "device workshop": muted.settings()}
    gateway = lab.gateway({"http": {"listen": port}, "gateway": {"incident_hold": "1s"}, **sections})
    mqtt.wait("workshop/incident")
    assert gateway.command("mute", "workshop", "2h").returncode == 0
    start_monitoring(lab, port, webhook.server_port)
    for robot in (dog, muted):
        robot.set(faults=(SIXTEEN,))
    advice = mqtt.wait("dog/incident", status="open").json["text"]
    mqtt.wait("workshop/incident", status="open", muted=1)

    [first] = wait_until(lambda: webhook.told, "a notification", 2 * WAY_TO_A_PERSON_SECONDS)
    [alert] = first["alerts"]
    assert (first["status"], alert["labels"]["severity"]) == ("firing", "error")
    assert alert["annotations"] == {"summary": "dog: Driver undervoltage, 16 joints", "description": advice}

    time.sleep(THIRD_EVALUATION_SECONDS)
    gateway.stop()
    time.sleep(DOWN_SECONDS)
    gateway.start()
    time.sleep(WAY_TO_A_PERSON_SECONDS)
    assert webhook.told == [first]

    for robot in (dog, muted):
        robot.set(faults=())
    wait_until(lambda: len(webhook.told) > 1, "the end", 2 * WAY_TO_A_PERSON_SECONDS)
    told = [(each["status"], each["commonLabels"]["device"]) for each in webhook.told]
    assert told == [("firing", "dog"), ("resolved", "dog")]
