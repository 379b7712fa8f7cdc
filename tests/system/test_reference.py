"""`fields` and `explain`, and the pages of the manual that they make."""

import re

import pytest

from harness import robot2mqtt, wait_until
from harness.gateway import ROOT


def output(*arguments):
    done = robot2mqtt(*arguments)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout.decode()


@pytest.mark.parametrize(("command", "page"), [("fields", "fields.md"), ("explain", "error-codes.md")])
def test_the_generated_pages_are_up_to_date(command, page):
    assert (ROOT / "docs" / page).read_text() == output(command, "--markdown"), "run ./dev docs"


def test_fields_gives_units_words_and_metrics():
    text = output("fields", "M20")
    assert "  battery_percent (%): " in text
    assert "metric: robot2mqtt_battery_ratio\n" in text
    assert "  front_left_knee_motor_temperature_c (°C): " in text
    assert 'metric: robot2mqtt_motor_temperature_celsius{part="front_left_knee"}\n' in text
    assert "words: idle, working, " in text
    assert "coverage_percent" not in text


def test_fields_takes_a_codec_or_a_device_type():
    mower, charger = output("fields", "novabot-mower"), output("fields", "novabot-charger")
    assert "coverage_percent" in mower and "  lora_link (" not in mower
    assert "  lora_link (" in charger
    assert output("fields", "novabot") == mower + charger
    assert mower + charger in output("fields")


def test_fields_lists_all_that_a_robot_sends(lab, mqtt, serve):
    serve(dog=lab.m20())
    state = mqtt.wait_latest("dog/state", lambda m: {"battery_percent", "speed_mps"} <= m.json.keys()).json
    text = output("fields", "m20")
    unlisted = {name for name in state if f"\n  {name} (" not in text}
    assert unlisted == {"device", "device_type", "gateway", "time", "alert_count", "alert_severity", "muted"}


@pytest.mark.parametrize(
    ("kind", "code", "found"),
    [
        ("m20", "0x800A", "  0x800A  "),
        ("m20", "0X800a", "  0x800A  "),
        ("m20", "800a", "  0x800A  "),
        ("m20", "32778", "  0x800A  "),
        ("m20", "Motor_Temperature_High", "  0x8001  motor_temperature_high (warning)"),
        ("novabot", "chassis_6", "  chassis_N  chassis_fault (error)"),
        ("novabot-charger", "MOWER_ERROR", "  mower_error  mower_link_lost"),
        ("cyberdog", "21", "  21-31  "),
        ("cyberdog", "0x1f", "  21-31  "),
        ("cyberdog", "bit(3)", "  BIT(3)  "),
        ("robomaster", "roll_over", "  roll_over  "),
    ],
)
def test_explain_finds_a_code_however_it_is_written(kind, code, found):
    assert found in output("explain", kind, code)


def test_explain_gives_both_dialects_where_codes_collide():
    text = output("explain", "m20", "0x8201")
    assert text.count("  0x8201  ") == 2
    assert "M20 Pro" in text and "wide dialect" in text


@pytest.mark.parametrize(
    ("kind", "code"),
    [
        *[("m20", code) for code in ("0x7777", "0x", "", "0x8001x", "9" * 300, "\x1b[2J")],
        *[("novabot", code) for code in ("chassis_", "chassis_x")],
        *[("cyberdog", code) for code in ("20", "32", "1f")],
        ("m20-ros", "1"),
    ],
)
def test_an_unknown_code_fails(kind, code):
    done = robot2mqtt("explain", kind, code)
    assert (done.returncode, done.stdout) == (1, b"")
    assert b"unknown code" in done.stderr and b"\x1b" not in done.stderr


def test_explain_without_a_code_lists_them_all():
    text = output("explain", "novabot")
    assert "  button_stop  " in text and "  chassis_N  " in text and "0x8001" not in text


@pytest.mark.parametrize("command", ["fields", "explain"])
def test_an_unknown_type_gets_the_nearest(command):
    done = robot2mqtt(command, "novabto")
    assert done.returncode == 2 and b'did you mean "novabot"' in done.stderr


@pytest.mark.parametrize(
    ("ignored", "left"),
    [
        ("chassis_6", ["button_stop"]),
        ("CHASSIS_N", ["button_stop"]),
        ("chassis_7", ["button_stop", "chassis_6"]),
    ],
)
def test_ignore_alerts_reads_a_code_as_explain_does(lab, mqtt, serve, ignored, left):
    mower = lab.mower(start=False)
    mower.mute()
    mower.start()
    gateway = serve({"device garden": {"ignore_alerts": ignored}}, garden=mower)

    def raised():
        mower.send_raw(mower.seal(b'{"report_exception_state":{"chassis_err":6,"button_stop":true}}'))
        return (message := mqtt.latest("garden/alerts")) and message.json["alerts"]

    assert sorted(alert["code"] for alert in wait_until(raised, "an alert")) == left
    assert "not a known code" not in gateway.log


def test_the_manual_explains_each_cause_of_refusal(lab, mqtt):
    gateway = lab.gateway()
    state = mqtt.wait_latest(f"{gateway.topic}/state").json
    causes = [key.removeprefix("refused_") for key in state if key.startswith("refused_")]
    page = (ROOT / "docs/troubleshooting.md").read_text()
    assert re.findall(r"^\| `(\w+)` \|", page, re.M) == causes
