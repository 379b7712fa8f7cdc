"""A Novabot mower's commands, of which two have a second step."""

import time

import pytest

from harness import wait_until
from harness.commander import Commander, expect
from robots.novabot.model import Recharge, Work
from robots.obedience import Attitude

PARAMETERS = {
    "headlight": 2,
    "sound": 0,
    "obstacle_avoidance_sensitivity": 3,
    "path_direction": 90,
    "manual_controller_v": 2,
    "manual_controller_w": 1,
}
GARDEN = {
    "commands": "pause, resume, stop, dock, start",
    "cutting_height_cm": 5,
    "maps": "0, 2, 3, 4",
    **PARAMETERS,
}


@pytest.fixture
def command(mqtt, serve):
    def command(mower, sections=None):
        mower.rate = 20
        gateway = serve({"device garden": GARDEN, **(sections or {})}, garden=mower)
        mqtt.wait_latest("garden/state", lambda state: "activity" in state.json)
        return Commander(mqtt, "garden"), gateway

    return command


def names(mower):
    return [name for name, _ in mower.commands]


def outlast_the_second_step(mqtt):
    """The reports come at 9 Hz at most, so this takes longer than the 1.5 s between the steps of `start`."""
    mqtt.wait("garden/telemetry/report_state_robot", since=mqtt.mark(), count=20)


@pytest.mark.parametrize("encrypted", [True, False])
def test_a_whole_task_by_command(lab, command, encrypted):
    mower = lab.mower(encrypted=encrypted)
    user, _ = command(mower)
    began = time.monotonic()
    expect(user.ask("start"), "done")
    assert time.monotonic() - began >= 1.5
    for name in ["pause", "resume", "stop", "dock"]:
        expect(user.ask(name), "done", "shows the effect")

    first = mower.commands[1][1]["cmd_num"]
    assert 0 < first < 2**31
    assert mower.commands == [
        ("set_para_info", PARAMETERS),
        ("start_navigation", {"mapName": "test", "cutterhigh": 3, "area": 11101, "cmd_num": first}),
        ("pause_navigation", {"cmd_num": first + 1}),
        ("resume_navigation", {"cmd_num": first + 2}),
        ("stop_navigation", {"cmd_num": first + 3}),
        ("go_pile", {}),
        ("go_to_charge", {"cmd_num": first + 4, "chargerpile": {"latitude": 200, "longitude": 200}}),
    ]
    assert len(mower.received) == len(mower.commands)
    assert lab.subscriber("Dart").retained() == {}


def test_start_takes_maps_and_a_height_for_one_task(lab, command):
    mower = lab.mower()
    user, gateway = command(mower)
    for maps in ([], [5], [0.5], "all", [[1]], None):
        expect(user.ask("start", maps=maps), "refused", "maps (a list of any of 0, 1, 2, 3, 4)")
    for height in (1, 10, 4.5, "high"):
        expect(user.ask("start", cutting_height_cm=height), "refused", "a whole number from 2 to 9")
    expect(user.ask("start", maps=[3, 1], cutting_height_cm=9), "done")
    assert "start maps=1,3 cutting_height_cm=9" in gateway.log
    expect(user.ask("start", maps=[0]), "refused", "neither idle nor docked")
    expect(user.ask("stop"), "done")
    expect(user.ask("start", maps=2), "done")
    tasks = [(keys["area"], keys["cutterhigh"]) for name, keys in mower.commands if "area" in keys]
    assert tasks == [(1010, 7), (100, 3)]


def test_the_start_button_resumes_a_paused_mower(lab, command):
    mower = lab.mower()
    user, _ = command(mower)
    assert user.ask("start_mowing")["command"] == "start"
    expect(user.ask("start_mowing"), "done", "nothing was sent")
    expect(user.ask("resume"), "done", "nothing was sent")
    assert names(mower) == ["set_para_info", "start_navigation"]
    expect(user.ask("pause"), "done")
    result = user.ask_raw("start_mowing")
    assert (result["command"], result["result"]) == ("resume", "done")


def test_a_docked_mower_is_not_sent_home_but_a_halt_goes_out(lab, command):
    mower = lab.mower()
    user, _ = command(mower)
    expect(user.ask("dock"), "done", "nothing was sent")
    assert mower.commands == []
    expect(user.ask("stop"), "done", "as it did before")
    assert names(mower) == ["stop_navigation"]


@pytest.mark.parametrize(
    ("work", "recharge"),
    [(Work.LOW_BATTERY_STOP, Recharge.DOCKED), (Work.ERROR_STOP, Recharge.IDLE)],
    ids=["recharging", "freed"],
)
def test_the_start_button_goes_on_with_a_task_that_was_broken_off(lab, mqtt, command, work, recharge):
    mower = lab.mower()
    # On the dock, it does not matter that the gateway never saw the mower at work.
    mower.set(work=work if recharge else Work.MOWING, recharge=recharge, mowed_m2=50.0)
    user, _ = command(mower)
    mower.set(work=work)
    mqtt.wait_state("garden", work_status_code=work)
    expect(user.ask("start"), "refused", "send `resume`")
    expect(user.ask("start_mowing"), "done", "shows the effect")
    assert names(mower) == ["resume_navigation"]
    mqtt.wait_state("garden", activity="working", mowed_area_m2=50)


def test_a_pause_of_unknown_length_is_not_resumed(lab, mqtt, command):
    mower = lab.mower()
    mower.set(work=Work.MOWING, recharge=Recharge.IDLE)
    user, gateway = command(mower)
    expect(user.ask("pause"), "done")
    gateway.stop()
    mqtt.wait_offline("garden")
    gateway.start()
    mqtt.wait_online("garden")
    mqtt.wait("garden/telemetry/report_state_robot", since=mqtt.mark())
    expect(user.ask("resume"), "refused", "did not see the pause begin")
    assert names(mower) == ["pause_navigation"]


@pytest.mark.parametrize(
    ("attitude", "outcome", "reason"),
    [
        (Attitude.REFUSE, "failed", "refused it, with result 1"),
        (Attitude.IGNORE, "unconfirmed", "first step"),
    ],
)
def test_the_second_step_needs_the_first_to_be_accepted(lab, mqtt, command, attitude, outcome, reason):
    mower = lab.mower()
    mower.set(work=Work.MOWING, recharge=Recharge.IDLE)
    mower.attitude = attitude
    user, _ = command(mower)
    dock = user.send("dock")
    wait_until(lambda: mower.commands, "the first step")
    mower.answer("pause_navigation")
    expect(user.result(dock), outcome, reason)
    mower.answer("go_pile")
    outlast_the_second_step(mqtt)
    assert names(mower) == ["go_pile"]


def test_a_command_that_a_reload_allows_rests_on_the_reports_before_it(lab, mqtt, serve):
    mower = lab.mower(start=False)
    mower.set(work=Work.MOWING, recharge=Recharge.IDLE)
    mower.rate = 20
    mower.start()
    gateway = serve(garden=mower)
    mqtt.wait_state("garden", activity="working")
    mower.mute()
    gateway.configure({"device garden": {"commands": "pause"}})
    gateway.reload()
    gateway.wait_log("reloaded ")
    user = Commander(mqtt, "garden")
    request = user.send("pause")
    wait_until(lambda: names(mower), "the mower to get the command")
    mower.unmute()
    expect(user.result(request), "done")


def halt(user, **_):
    user.send("stop")


def set_out(mower, mqtt, **_):
    mower.set(work=Work.MOWING, recharge=Recharge.IDLE)


def disallow(gateway, **_):
    gateway.configure({"device garden": {"commands": "stop"}})
    gateway.reload()


def cut_the_link(proxy, **_):
    proxy.cut()


def restart(gateway, **_):
    gateway.restart()


@pytest.mark.parametrize(
    ("disturb", "reason"),
    [
        (halt, "cancelled by stop"),
        (set_out, "neither idle nor docked"),
        (disallow, "not allowed"),
        (cut_the_link, "was lost"),
        (restart, "stopping"),
    ],
)
def test_a_start_can_end_between_its_steps(lab, mqtt, command, disturb, reason):
    mower, proxy = lab.mower(), lab.proxy()
    mower.attitude = Attitude.IGNORE
    user, gateway = command(mower, {"mqtt": {"url": proxy.url}})
    start = user.send("start")
    wait_until(lambda: mower.commands, "the first step")
    disturb(user=user, mower=mower, mqtt=mqtt, gateway=gateway, proxy=proxy)
    mower.answer("set_para_info")
    expect(user.result(start), "unconfirmed", reason)
    outlast_the_second_step(mqtt)
    assert "start_navigation" not in names(mower)


def test_nothing_waits_for_the_stalled_broker_of_the_mower(lab, mqtt, command):
    broker = lab.new_broker()
    mower, proxy = lab.mower(broker), lab.proxy(broker.port)
    user, _ = command(mower, {"novabot": {"url": proxy.url}})
    proxy.stall()
    expect(user.ask("dock"), "refused", "too slow")
    proxy.heal()
    outlast_the_second_step(mqtt)
    expect(user.ask("stop"), "done")
    assert names(mower) == ["stop_navigation"]
