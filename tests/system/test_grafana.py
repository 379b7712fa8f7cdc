"""The dashboards, rules and examples in config/, against a real Prometheus and the demo's robots."""

import json
import re
import subprocess
from pathlib import Path

import pytest

from dashboards.files import FOLDER, render_all
from dashboards.prometheus import ACTIVITY_COLOURS
from demo import start_fleet
from harness import free_port, wait_until
from harness.gateway import ROOT
from harness.prometheus import Prometheus
from harness.web import Web

RULE_TESTS = Path(__file__).with_name("robot2mqtt.rules.test.yml")
SELECTOR = re.compile(r"\b(?:robot2mqtt_\w+|up)\b(?:\{[^}]*\})?")
# Only the unit tests bring these about. Here, the series that they read must be there.
QUIET_RULES = {"RobotBriefFault", "RobotGatewayStoreFailing", "RobotGatewayEventsLost"}


def panels(name):
    return json.loads((FOLDER / f"{name}.json").read_text())["panels"]


def queries(name, device):
    return {
        target["expr"].replace("$device", device).replace("$__rate_interval", "1m")
        for panel in panels(name)
        for target in panel["targets"]
    }


def test_the_dashboards_are_up_to_date():
    assert {path.name: path.read_text() for path in FOLDER.iterdir()} == render_all(), "run ./dev dashboards"


def test_the_live_charts_keep_five_minutes_of_an_m20_and_telegraf_waits_for_its_broker():
    charts = [panel for panel in panels("live") if panel["type"] == "timeseries"]
    assert charts and all(panel["maxDataPoints"] >= 17 * 300 for panel in charts)
    inputs = (ROOT / "config/telegraf/robot2mqtt.conf").read_text().split("[[inputs.")[1:]
    assert inputs and all('\n  startup_error_behavior = "retry"\n' in text for text in inputs)


def test_promtool_passes_the_configuration_and_a_unit_test_of_each_rule():
    folder = ROOT / "config/prometheus"
    for arguments in (["check", "config", folder / "prometheus.yml"], ["test", "rules", RULE_TESTS]):
        done = subprocess.run(["promtool", *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    rules = re.findall(r"- alert: (\w+)", (folder / "robot2mqtt.rules.yml").read_text())
    assert set(rules) == set(re.findall(r"- alertname: (\w+)", RULE_TESTS.read_text()))


def wait_for_data(prometheus, expressions):
    """Its selectors must match too, or an `or` could hide a misspelt name."""
    missing = {*expressions, *SELECTOR.findall("\n".join(expressions))}

    def none_is_missing():
        missing.difference_update([each for each in missing if prometheus.history(each)])
        return not missing

    wait_until(none_is_missing, lambda: f"data from {sorted(missing)}", timeout=90)


@pytest.mark.own_network
def test_each_query_and_rule_finds_data(lab):
    web = Web(free_port())
    prometheus = Prometheus(lab.folder / "prometheus", web)
    lab.callback(prometheus.end)
    gateway = start_fleet(lab, web, days=1)
    prometheus.start()
    ailing = lab.m20()
    ailing.set(left_battery=5.0, right_battery=5.0)
    gateway.configure({"device ailing": ailing.settings(), "device off": lab.m20(start=False).settings()})
    nobody = f"http://127.0.0.1:{free_port()}/"
    gateway.configure({"notify nobody": {"type": "webhook", "url": nobody, "watchdog": "10s"}})
    gateway.reload()

    # No one robot has both joints and a lawn.
    wait_for_data(prometheus, queries("fleet", ".+") | queries("robot", "patrol-dog|garden"))
    assert set(prometheus.api("label/activity/values")) == set(ACTIVITY_COLOURS)
    for name in ("fleet", "robot"):
        variable = json.loads((FOLDER / f"{name}.json").read_text())["templating"]["list"][1]
        metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]).groups()
        assert "garden" in prometheus.api(f"label/{label}/values", **{"match[]": metric})

    (timeline,) = [panel for panel in panels("fleet") if panel["type"] == "state-timeline"]
    words = timeline["fieldConfig"]["defaults"]["mappings"][0]["options"]
    shown = {
        series["metric"]["device"]: words[series["values"][-1][1]]["text"]
        for series in prometheus.history(timeline["targets"][0]["expr"].replace("$device", "ailing|off"))
    }
    assert shown == {"ailing": ailing_activity(web), "off": "offline"}

    rules = {
        rule["name"]: rule["query"] for group in prometheus.api("rules")["groups"] for rule in group["rules"]
    }
    wait_for_data(prometheus, SELECTOR.findall("\n".join(rules.pop(name) for name in QUIET_RULES)))
    down = rules.pop("RobotGatewayDown")
    assert gateway.command("mute", "ailing", "1h").returncode == 0
    ailing.send_raw(b"junk")
    lab.broker.stop()
    wait_for_data(prometheus, rules.values())
    gateway.stop()
    wait_for_data(prometheus, [down])


def ailing_activity(web):
    return re.search(r'activity\{device="ailing",activity="(\w+)"\} 1', web.get("/metrics").text)[1]


@pytest.mark.own_network
def test_the_live_dashboard_and_telegraf_name_only_keys_that_come(lab, mqtt):
    start_fleet(lab, Web(free_port()), days=1)
    wanted = {}
    for panel in panels("live"):
        topic = panel["targets"][0]["topic"].replace("$prefix/$device", "+")
        names = panel["transformations"][0]["options"]["include"]["names"]
        wanted.setdefault(topic, set()).update(set(names) - {"Time"})
    inputs = (ROOT / "config/telegraf/robot2mqtt.conf").read_text().split("[[inputs.mqtt_consumer]]")[1:]
    for text in inputs:
        keys = {key: json.loads(value) for key, value in re.findall(r"^  (\w+) = (.*)$", text, re.M)}
        wanted[keys["topics"][0].removeprefix("robot2mqtt/")] |= {*keys["tag_keys"], keys["json_time_key"]}
    assert (len(wanted), len(inputs)) == (3, 2)

    def missing():
        return {
            (topic, key)
            for topic, keys in wanted.items()
            for key in keys.difference(*(message.json for message in mqtt.all(topic)))
        }

    wait_until(lambda: not missing(), lambda: f"the keys {missing()}", timeout=90)
