"""Each guide leads to a message on the phone, and the manual's links lead somewhere."""

import re

import pytest

from harness import free_port, wait_until
from harness.gateway import ROOT
from harness.webhook import Webhook
from robots.m20 import Fault
from robots.m20.model import JOINTS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def files_of(guide):
    return re.findall(r"```ini\n(.*?)```", (ROOT / f"docs/guides/{guide}.md").read_text(), re.DOTALL)


@pytest.fixture
def phone(lab):
    """Stands in for the ntfy server, which takes JSON as a webhook does."""
    return lab.enter_context(Webhook())


@pytest.fixture
def follow(lab, phone):
    """Runs a guide's file beside the installed configuration, with loopback for each of its addresses."""

    def follow(text, profile=None):
        text = text.replace("https://ntfy.example/my-robots", phone.url).replace("9470", str(free_port()))
        assert ".example" not in text
        gateway = lab.gateway(start=False)
        gateway.config_path.write_text((ROOT / "config/robot2mqtt.conf").read_text())
        gateway.env["ROBOT2MQTT_MQTT_URL"] = lab.broker.url
        gateway.env["ROBOT2MQTT_GATEWAY_STATE_DIR"] = str(gateway.state_dir)
        for folder, content in [("conf.d", text), ("profiles", profile)]:
            if content:
                (gateway.folder / folder).mkdir()
                (gateway.folder / folder / "guide.conf").write_text(content)
        gateway.start()
        done = gateway.command("check", "--notify", "phone")
        assert done.returncode == 0 and len(phone.taken()) == 1, done.stderr
        return gateway

    return follow


def test_the_mower_guide_tells_that_it_is_stuck_and_where(lab, mqtt, phone, follow):
    mower = lab.mower()
    follow(*files_of("mower"))
    mqtt.wait_online(mower.name)
    mower.set(error=123)
    assert "openstreetmap" in phone.wait(title=f"{mower.name}: Wheel slip").json["message"]


def test_the_fleet_guide_tells_of_a_fault_on_all_joints_in_one_message(lab, mqtt, phone, follow):
    dog = lab.m20()
    (text,) = files_of("fleet")
    follow(text.replace("dog.example", f"127.0.0.1\nport = {dog.port}"))
    mqtt.wait_online("patrol-dog")
    dog.set(faults=(Fault(0x8008, tuple(JOINTS)),))
    phone.wait(title="Patrol dog: Driver undervoltage, 16 joints")
    assert len(phone.taken()) == 2


def test_the_guide_for_another_robot_tells_that_it_has_stopped(lab, mqtt, phone, follow):
    profile, text = files_of("another-robot")
    follow(text, profile)
    robot = lab.subscriber("")

    def heard():
        robot.publish("sweepers/a1/status", {"battery": {"level": 0.8}, "state": "STUCK"})
        return mqtt.all("a1/telemetry/status")

    wait_until(heard, "a report of the sweeper")
    mqtt.wait_state("a1", activity="error", battery_percent=80)
    phone.wait(title="a1: Stopped")


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_each_link_leads_to_a_file_and_a_heading():
    links = [
        (page, (page.parent / name).resolve() if name else page, anchor)
        for page in PAGES
        for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text())
    ]
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page, target, anchor in links
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert links and not broken
