"""The reference pages that are written by hand name all that the program has, and their examples are valid.

What only a rare run would show is read from the C source. Each such search must find some known names, so it
fails, rather than finding nothing, if the source changes its form.
"""

import json
import re

import pytest

from harness import free_port, robot2mqtt, wait_until
from harness.gateway import ROOT
from harness.web import Web
from harness.webhook import Webhook

pytestmark = pytest.mark.once


def page(name):
    return (ROOT / "docs" / name).read_text()


def section(name, heading):
    """The text from a heading up to the next of its level."""
    (text,) = re.findall(rf"^## {re.escape(heading)}\n(.*?)(?=^## |\Z)", page(name), re.MULTILINE | re.DOTALL)
    return text


def quoted(text):
    """All that stands in backquotes, without a metric's labels or a function's arguments."""
    return {re.split(r"[{(]", span)[0] for span in re.findall(r"`([^`\n]+)`", text)}


def first_cells(text, column=0):
    rows = [line.split("|")[1:] for line in text.splitlines() if line.startswith("|")]
    return quoted("\n".join(row[column] for row in rows))


def in_source(pattern, *folders, known):
    files = [path for folder in folders for path in (ROOT / folder).rglob("*.[ch]")]
    found = {name for path in files for name in re.findall(pattern, path.read_text())}
    assert found >= set(known), f"{pattern} no longer matches the source"
    return found


def check(tmp_path, text):
    (tmp_path / "robot2mqtt.conf").write_text(text)
    return robot2mqtt("check", "-c", tmp_path / "robot2mqtt.conf")


def sections_with(tmp_path, key):
    """The program names them when it refuses the key in another section."""
    other = "http" if key in ("enabled", "prefix") else "homeassistant"
    said = check(tmp_path, f"[{other}]\n{key} = 1\n").stderr.decode()
    places = re.search(r", but of (.*); here", said)
    assert places, said
    return places[1].split(" or ")


def test_each_configuration_key_is_in_the_table_of_its_section(tmp_path):
    keys = in_source(r'\{ "(\w+)", parse_\w+', "gateway/config", known=["url", "shard", "polygon", "peers"])
    keys |= in_source(r'\{ "(\w+)", OPTION_\w+', "codecs", known=["dialect", "iv", "lidar", "fix_topic"])
    device = section("configuration.md", "[device NAME]")
    missing = set()
    for key in keys:
        for place in sections_with(tmp_path, key):
            if place.startswith("a device of type"):
                listed = first_cells(device, column=1)
            elif f"\n## {place}\n" in page("configuration.md"):
                listed = first_cells(section("configuration.md", place))
            else:
                assert place in quoted(section("configuration.md", "[novabot]"))
                listed = first_cells(section("configuration.md", "[novabot]"))
            if key not in listed:
                missing.add((place, key))
    assert not missing


def test_each_key_and_conversion_of_a_profile_is_described():
    names = in_source(r'\{ "(\w+)", parse_\w+', "gateway/profiles", known=["body", "lasts", "meaning"])
    names |= in_source(r'\[TEST_\w+\] = "(\w+)"', "gateway/profiles", known=["expect"])
    names |= in_source(r'\{ "(\w+)", \d, \w+, \w+ \}', "codecs", known=["degrees", "max"])
    assert not names - quoted(page("profiles.md"))


def test_each_topic_is_in_the_table():
    leaf = r'topic_of_(?:device|gateway)\([^;()]*, "([a-z/]+)"\)'
    leaves = in_source(leaf, "gateway", known=["command", "probe", "history"]) - {"unused"}
    leaves |= in_source(
        r'(?:#define \w*LEAF|\[LEAF_\w+\] = \{) "(\w+)"', "gateway", known=["info", "devices"]
    )
    table = first_cells(page("topics.md").partition("\n## ")[0])
    assert not leaves - {re.sub(r"^(gateways/<name>|<device>)/", "", topic) for topic in table}


def test_each_event_is_in_a_table():
    robots = in_source(r'\[EVENT_\w+\] = "(\w+)"', "gateway/model", known=["alert_raised"])
    robots |= in_source(r'"(\w+)", REPORT_HAPPENING', "codecs", known=["touch"])
    robots |= in_source(r'"(\w+_ended|serviced)"', "gateway/config", known=["run_ended"])
    assert robots == first_cells(section("topics.md", "event")) - {"event_type"}

    gateways = in_source(r'\[STORE_\w+\] = "(\w+)"', "gateway/storage", known=["store_failed"])
    gateways |= in_source(r'open_gateway_event\([^;()]*"(\w+)"\)', "gateway", known=["broker_refused"])
    assert not gateways - first_cells(section("topics.md", "The gateway"))


def test_each_http_path_is_in_the_table():
    paths = in_source(r'"(/[a-z]+[a-z/]*)"', "gateway/outputs/http", known=["/healthz", "/api/log"])
    public = {re.sub("/$", "/NAME", path) for path in paths if not path.startswith("/page/")}
    assert not public - first_cells(page("monitoring.md").partition("\n## ")[0])


def test_each_metric_of_the_gateway_and_its_devices_is_in_a_table():
    folder = "gateway/outputs/http"
    names = {"gateway_" + name for name in in_source(r'GATEWAY "(\w+)"', folder, known=["notify_ok"])}
    names |= in_source(r'\{ METRIC_PREFIX "(\w+)"', folder, known=["device_online"])
    tables = section("monitoring.md", "Metrics").partition("### Devices and alerts")[2]
    assert names == first_cells(tables)


def test_each_key_of_a_payload_is_described(lab, mqtt, serve):
    web = Web(free_port())
    with Webhook() as webhook:
        gateway = serve(
            {
                "http": {"listen": f"127.0.0.1:{web.port}"},
                "notify hook": {"type": "webhook", "url": webhook.url},
                "alert there": {"when": "battery_percent > 0"},
            },
            dog=lab.m20(),
        )
        incident = mqtt.wait_latest("dog/incident", lambda message: message.json["status"] == "open").json
        state = wait_until(lambda: mqtt.latest(f"{gateway.topic}/state"), "the gateway's state").json
        payloads = {
            ("topics.md", "incident"): incident.keys() - {"device", "device_type"},
            ("topics.md", "alerts"): mqtt.latest("dog/alerts").json["alerts"][0].keys(),
            ("topics.md", "info"): mqtt.latest("dog/info").json.keys(),
            ("topics.md", "The gateway"): {re.sub("^refused_.*", "refused_<cause>", key) for key in state},
            ("monitoring.md", "JSON"): json.loads(web.get("/api/devices/dog").text).keys(),
        }
        gateway.stop()
    assert not {(place, key) for place, keys in payloads.items() for key in keys - quoted(section(*place))}


def test_each_prometheus_rule_is_in_the_table():
    rules = re.findall(r"- alert: (\w+)", (ROOT / "config/prometheus/robot2mqtt.rules.yml").read_text())
    assert set(rules) == first_cells(section("grafana.md", "Prometheus"))


def test_each_dev_command_is_in_a_table():
    scripts = {f"./dev {path.name}" for path in (ROOT / "scripts").iterdir() if path.is_file()}
    assert scripts == first_cells(section("development.md", "Commands")) - {"./dev test ARGUMENTS"}


@pytest.mark.parametrize(
    "name",
    [
        *["configuration.md", "brokers.md", "fleets.md", "monitoring.md", "grafana.md"],
        *sorted(f"robots/{path.name}" for path in (ROOT / "docs/robots").iterdir()),
    ],
)
def test_the_examples_of_a_page_pass_the_check(tmp_path, name):
    for file in ("gateway.pem.crt", "gateway.pem.key", "mqtt-password"):
        (tmp_path / file).write_text("content\n")
    examples = re.findall(r"```ini\n(.*?)```", page(name), re.DOTALL)
    assert examples
    for example in examples:
        done = check(tmp_path, example)
        assert done.returncode == 0, (example, done.stderr)


def test_the_installed_configuration_passes_with_every_line_switched_on(tmp_path):
    text, count = re.subn(
        r"^#(?=[\w\[])", "", (ROOT / "config/robot2mqtt.conf").read_text(), flags=re.MULTILINE
    )
    done = check(tmp_path, text)
    assert count > 50 and done.returncode == 0, done.stderr
