"""A profile for a robot that we do not ship, as docs/profiles.md tells an owner to make and use one."""

import base64
import json
import re
import subprocess
import zlib

import pytest

from harness import free_port, robot2mqtt, strict_json, wait_until
from harness.gateway import BINARY, ROOT
from harness.web import Web
from harness.webhook import Webhook

PAGE = (ROOT / "docs/profiles.md").read_text()
POOL = """\
[profile]
type = pool-cleaner
manufacturer = Toy Works

[report status]
topic = pool/{serial}/status
partial = yes
battery_percent = power.level
x_m = where.x_cm / 100
y_m = where.y_cm / 100
water_temperature_c = water / 10 unless -999
fault basket_full = basket == FULL
activity = error if blocked == 1
activity = mode: SCRUB working, PARK returning, OFF docked

[report link]
topic = pool/{serial}/link
retained = yes
online = payload == up

[field water_temperature_c]
main = yes

[fault basket_full]
severity = warning
message = The basket is full; empty it.

[test at work]
topic = pool/p1/status
payload = {"power": {"level": 90}, "mode": "SCRUB", "water": 245}
expect = activity == working and water_temperature_c == 24.5
"""
AT_REST = {"power": {"level": 90}, "mode": "OFF", "water": 245, "where": {"x_cm": 0, "y_cm": 0}}


@pytest.fixture
def robot(lab):
    """Publishes on any topic."""
    return lab.subscriber("")


def install(gateway, text=POOL, name="pool.conf"):
    (gateway.folder / "profiles").mkdir(exist_ok=True)
    (gateway.folder / "profiles" / name).write_text(text)


def say_until(robot, mqtt, name, topic, payload):
    """The gateway may not have subscribed yet."""

    def heard():
        robot.publish(topic, payload)
        return mqtt.all(f"{name}/telemetry/status")

    wait_until(heard, f"a report of {name}")


def test_a_short_profile_gives_all_that_a_built_in_robot_has(lab, mqtt, serve, robot):
    assert len(POOL.splitlines()) < 40
    web, entities = Web(free_port()), lab.subscriber("homeassistant")
    rule = {"when": "water_temperature_c > 30"}
    hook = lab.enter_context(Webhook())
    sections = {"http": {"listen": web.port}, "alert warm": rule, "notify hook": hook.settings()}
    gateway = serve({"pool-cleaner": {}, **sections}, start=False)
    install(gateway)
    assert robot2mqtt("profile", "test", gateway.folder / "profiles/pool.conf").returncode == 0
    gateway.start()

    say_until(robot, mqtt, "p-1", "pool/P.1/status", AT_REST)
    mqtt.wait_state("p-1", device_type="pool-cleaner", activity="docked", water_temperature_c=24.5)
    found = entities.wait("#", lambda message: "water_temperature_c" in message.text).text
    assert all(part in found for part in ("Toy Works", "Water temperature", "°C", "battery_percent"))
    assert re.search(
        r"^robot2mqtt_water_temperature_celsius\{.*\} 24.5$", web.get("/metrics").text, re.MULTILINE
    )

    for change in {"mode": "SCRUB"}, {"where": {"x_cm": 300}, "water": 310}, {"blocked": True}:
        robot.publish("pool/P.1/status", change)
    mqtt.wait_event("p-1", "alert_raised", name="warm")
    mqtt.wait_event("p-1", "alert_raised", name="stopped", severity="error", x_m=3, y_m=0)
    assert "Stopped" in hook.wait(device="p-1", severity="error").json["title"]
    robot.publish("pool/P.1/status", {"blocked": False})
    mqtt.wait_state("p-1", activity="working", battery_percent=90)

    def is_home():
        robot.publish("pool/P.1/status", {"mode": "OFF"})
        return mqtt.events("p-1", event_type="run_ended", battery_start_percent=90)

    wait_until(is_home, "the end of the run")
    wait_until(lambda: b'"end"' in gateway.command("log", "p-1", "--kind", "run", "--json").stdout, "the run")

    robot.publish("pool/P.1/link", "down", retain=True)
    mqtt.wait_offline("p-1")
    assert "refused" not in gateway.log


def test_the_commands_know_its_type(lab):
    device = {"type": "pool-cleaner", "serial": "p1", "hide": "water_temperature_c"}
    gateway = lab.gateway({"device pool": device}, start=False)
    assert b"is not a type of robot" in gateway.command("check").stderr
    install(gateway)
    install(gateway, "an editor's backup", "pool.conf~")
    assert gateway.command("check").returncode == 0
    assert b"water_temperature_c (\xc2\xb0C)" in gateway.command("fields", "pool-cleaner").stdout
    assert b"empty it" in gateway.command("explain", "pool-cleaner", "basket_full").stdout
    arguments = "decode", "-c", gateway.config_path, "pool-cleaner", "--topic", "pool/p1/status"
    assert strict_json(robot2mqtt(*arguments, stdin=b'{"water": 200}').stdout)["fields"] == {
        "water_temperature_c": 20
    }

    install(gateway, POOL, "second.conf")
    assert b"has the type pool-cleaner too" in gateway.command("check").stderr
    install(gateway, POOL.replace("battery_percent", "battery_precent"), "second.conf")
    assert b'second.conf:8: "battery_precent" is not a field; did you mean' in gateway.command("check").stderr


def test_a_reload_adds_a_profile_and_a_restart_changes_one(lab, mqtt, serve, robot):
    gateway = serve()
    install(gateway)
    gateway.configure({"device pool": {"type": "pool-cleaner", "serial": "P1", "hide": "x_m"}})
    gateway.reload()
    say_until(robot, mqtt, "pool", "pool/p1/status", AT_REST | {"basket": "FULL"})
    mqtt.wait_state("pool", alert_name="basket_full", x_m=None, y_m=0)

    # The first message after a restart says nothing of the basket, so the alert stands.
    gateway.restart()
    wait_until(
        lambda: (
            robot.publish("pool/p1/status", {"water": 200}) or mqtt.all("pool/state", water_temperature_c=20)
        ),
        "a report",
    )
    mqtt.wait_state("pool", water_temperature_c=20, alert_name="basket_full", activity=None)

    install(gateway, POOL.replace("fault basket_full = basket == FULL", ""))
    gateway.reload()
    wait_until(lambda: "a change of the profile pool-cleaner needs a restart" in gateway.log, "the refusal")
    gateway.restart()
    mqtt.wait_event("pool", "alert_cleared", name="basket_full")


def test_a_recording_carries_its_profile_and_no_secret(lab, robot):
    gateway = lab.gateway({"pool-cleaner": {}}, start=False)
    install(gateway)
    path = lab.folder / "pool.jsonl"
    secret = json.dumps(AT_REST | {"wifi": {"Password": "hunter2-hunter3", "ssid": "home"}}).encode()

    def recorded():
        robot.publish("pool/p1/status", secret)
        robot.publish("pool/p1/status", zlib.compress(secret.replace(b"245", b"250")))
        return path.exists() and b'"base64"' in path.read_bytes()

    with subprocess.Popen([BINARY, "record", "-c", gateway.config_path, "--seconds", "60", path]) as recorder:
        wait_until(recorded, "a compressed payload")
        recorder.terminate()
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    inflated = [zlib.decompress(base64.b64decode(line["base64"])) for line in lines if "base64" in line]
    assert b"hunter" not in path.read_bytes() + b"".join(inflated)

    (gateway.folder / "profiles/pool.conf").unlink()
    done = robot2mqtt("replay", "--no-config", path)
    assert done.returncode == 0 and b'"water_temperature_c":25' in done.stdout, done.stderr


def test_a_draft_is_a_profile_without_secrets(lab, robot):
    gateway = lab.gateway(start=False)
    status = {
        "battery": {"level": 0.8, "mv": 14400},
        "gps": {"status": "4"},
        "state": "CLEANING",
        "bin": {"fill level": 3},
        "wifi": {"ssid": "home", "psk": "hunter2"},
        "userPin": 123456,
        "cloud": "https://user:hunter2@cloud.example",
        "session": "aHVudGVyMmh1bnRlcjJodW50ZXIy0",
        "note": "two\nlines\x1b[31m",
    }
    robot.publish("sweepers/a1/status", zlib.compress(json.dumps(status).encode()), retain=True)
    robot.publish("sweepers/a1/sensors/cpu_temp", "51.5", retain=True)
    robot.publish("sweepers/a1/token", "hunter2", retain=True)
    robot.publish("sweepers/a1/map", b"\x89PNG\0\0", retain=True)

    draft = gateway.command("profile", "draft", "sweepers/{serial}/#", "--seconds", "2").stdout.decode()
    assert not re.search("hunter|123456|aHVu|\x1b", draft)
    for line in (
        "battery_percent = battery.level * 100  # seen: 0.8",
        "battery_voltage_v = battery.mv / 1000",
        "activity = state: CLEANING working",
        '# ? = "bin.fill level"  # seen: 3',
        "topic = sweepers/{serial}/sensors/cpu_temp",
        "cpu_temperature_c = payload",
    ):
        assert line in draft
    guessed = robot2mqtt("profile", "draft", "sweepers/#", "--url", lab.broker.url, "--seconds", "2")
    assert guessed.stdout.decode() == draft

    # With its samples taken into use.
    path = lab.folder / "draft.conf"
    draft = re.sub(r"^# (\[test|topic|payload|expect)", r"\1", draft, flags=re.MULTILINE)
    path.write_text(draft.replace("FIELD == VALUE", "battery_percent == 80 or cpu_temperature_c == 51.5"))
    assert b"its tests pass" in robot2mqtt("profile", "test", path).stdout
    assert b"nothing came" in gateway.command("profile", "draft", "other/#", "--seconds", "0.2").stderr


def test_a_failing_test_says_what_it_found(tmp_path):
    (tmp_path / "pool.conf").write_text(POOL.replace("== 24.5", "== 245"))
    done = robot2mqtt("profile", "test", tmp_path / "pool.conf")
    assert done.returncode == 1
    assert b"pool.conf:31: activity is working, water_temperature_c is 24.5" in done.stdout


def test_the_examples_of_the_page_are_sound(tmp_path):
    blocks = re.findall(r"```ini\n(.*?)```", PAGE, re.DOTALL)
    parts = [block for block in blocks if block.startswith(("[report", "[field"))]
    lines = re.findall(r"^\| [^|]+ \| `(\w+ = [^`]+)` \|", PAGE, re.MULTILINE)
    assert len(parts) > 3 and len(lines) > 8
    path = tmp_path / "examples.conf"
    path.write_text("\n".join([blocks[0], *parts, "[report lines]", "topic = lines/{serial}", *lines]))
    done = robot2mqtt("profile", "test", path)
    assert (done.returncode, done.stderr) == (0, b""), done.stdout


def test_a_discovered_robot_keeps_its_alerts_through_a_restart(mqtt, serve, robot):
    gateway = serve({"pool-cleaner": {}}, start=False)
    install(gateway)
    gateway.start()
    say_until(robot, mqtt, "p-1", "pool/P.1/status", AT_REST | {"basket": "FULL"})
    mqtt.wait_event("p-1", "alert_raised", name="basket_full")
    gateway.stop()
    since = mqtt.mark()
    gateway.start()
    assert mqtt.wait("p-1/alerts", since=since).json["alerts"][0]["name"] == "basket_full"
    assert mqtt.events("p-1", event_type="alert_cleared") == []
