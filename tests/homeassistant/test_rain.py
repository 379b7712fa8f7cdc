"""The blueprint that docks a mower for rain."""

import pytest

from harness import wait_until
from robots.novabot.model import Recharge, Work

RAIN = "input_boolean.rain"


@pytest.fixture
def mowing(home, lab, serve):
    """Returns a mower at work under a dry sky, with an automation named after it."""

    def mowing(name, **inputs):
        home.call("turn_off", RAIN)
        mower = lab.mower()
        mower.rate = 5
        mower.set(work=Work.MOWING, recharge=Recharge.IDLE)
        serve({"commands": "dock, resume, stop, pause"}, **{name: mower})
        home.wait(f"lawn_mower.{name}_mower", "mowing")
        own = {"mower": f"lawn_mower.{name}_mower", "resume_button": f"button.{name}_resume", "rain": RAIN}
        always = {"dry_minutes": 0, "earliest": "00:00:00", "latest": "23:59:59"}
        home.use_blueprint(name, "mower_rain.yaml", own | always | inputs)
        return mower

    return mowing


def requests(mower):
    return [name for name, _ in mower.commands]


def rain_it_home(home, name, mower):
    home.call("turn_on", RAIN)
    home.wait(f"lawn_mower.{name}_mower", "returning")
    mower.set(recharge=Recharge.DOCKED)
    home.wait(f"lawn_mower.{name}_mower", "docked")
    assert requests(mower) == ["go_pile", "go_to_charge"]


def test_it_docks_for_rain_and_resumes_when_it_is_dry(home, mowing):
    mower = mowing("wet")
    rain_it_home(home, "wet", mower)
    home.call("turn_off", RAIN)
    home.wait("lawn_mower.wet_mower", "mowing")
    assert requests(mower)[2:] == ["resume_navigation"]


def test_it_leaves_a_mower_that_a_person_docked(home, mowing):
    mower = mowing("parked")
    home.call("dock", "lawn_mower.parked_mower")
    home.wait("lawn_mower.parked_mower", "returning")
    home.call("turn_on", RAIN)
    mower.set(recharge=Recharge.DOCKED)
    home.wait("lawn_mower.parked_mower", "docked")
    home.call("turn_off", RAIN)
    home.wait("automation.parked", last_triggered=None)
    assert requests(mower) == ["go_pile", "go_to_charge"]


def test_it_lets_go_once_a_person_takes_over(home, mowing):
    mower = mowing("taken")
    home.call("turn_on", RAIN)
    home.wait("lawn_mower.taken_mower", "returning")
    home.call("press", "button.taken_pause")
    home.wait("lawn_mower.taken_mower", "paused")
    home.wait("automation.taken", current=0)
    assert "resume_navigation" not in requests(mower)


def test_it_begins_no_new_task(home, mowing):
    mower = mowing("ended")
    rain_it_home(home, "ended", mower)
    home.call("press", "button.ended_stop")
    home.wait("event.ended_command_result", event_type="done", command="stop")
    wait_until(lambda: mower.model.work == Work.CANCELLED, "the end of the task")
    home.call("turn_off", RAIN)
    home.wait("event.ended_command_result", event_type="refused", command="resume")
    assert requests(mower)[2:] == ["stop_navigation"]


@pytest.mark.parametrize(
    ("name", "inputs"), [("damp", {"dry_minutes": 60}), ("dark", {"latest": "00:00:00"})]
)
def test_it_waits_for_the_lawn_to_dry_and_for_the_day(home, mowing, name, inputs):
    mower = mowing(name, **inputs)
    rain_it_home(home, name, mower)
    home.call("turn_off", RAIN)
    mower.set(battery=55.0)
    home.wait(f"sensor.{name}_battery_percent", "55")
    home.wait(f"automation.{name}", current=1)
    home.wait(f"button.{name}_resume", "unknown")
