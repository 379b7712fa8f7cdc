"""An M20's commands, from the broker to its socket and back."""

import pytest

from harness import wait_until
from harness.commander import Commander, expect
from robots.m20.model import HOT_KNEE, MotionState
from robots.obedience import Attitude

ALL = "stand, sit, lights, dock, undock, mode, gait, soft_stop"


@pytest.fixture
def command(mqtt, serve):
    def command(dog, allowed=ALL, **keys):
        dog.rate = 4
        serve({"device dog": {"commands": allowed, **keys}}, dog=dog)
        mqtt.wait_latest(
            "dog/state", lambda state: {"activity", "battery_count", "yaw_deg"} <= set(state.json)
        )
        return Commander(mqtt, "dog")

    return command


def sent(dog):
    return [(request.numbers, request.items) for request in dog.commands]


@pytest.mark.parametrize("link", [{}, {"tcp": True, "xml": True}], ids=["udp-json", "tcp-xml"])
def test_each_command_is_sent_once_and_confirmed(lab, command, link):
    dog = lab.m20(**link)
    user = command(dog)
    steps = [
        ("lights", {"front": 1, "back": False}, (1101, 2), {"Front": 1, "Back": 0}),
        ("lights", {"back": "on"}, (1101, 2), {"Front": 1, "Back": 1}),
        ("sit", {}, (2, 22), {"MotionParam": 4}),
        ("stand", {}, (2, 22), {"MotionParam": 1}),
        ("mode", {"value": "assist"}, (1101, 5), {"Mode": 2}),
        ("gait", {"gait": "stair"}, (2, 23), {"GaitParam": 4099}),
        ("dock", {}, (2, 24), {"Charge": 1}),
        ("undock", {}, (2, 24), {"Charge": 0}),
        ("soft_stop", {}, (2, 22), {"MotionParam": 2}),
    ]
    for name, keys, _, _ in steps:
        expect(user.ask(name, **keys), "done", "shows the effect")
    assert sent(dog) == [(numbers, items) for _, _, numbers, items in steps]
    ids = [request.message_id for request in dog.received]
    assert len(set(ids)) == len(ids)


def test_the_wide_dialect_has_its_own_numbers(lab, command):
    dog = lab.m20(wide=True)
    user = command(dog, "sit, mode, gait")
    expect(user.ask("mode", mode="regular"), "done")
    expect(user.ask("gait", gait="agile_flat"), "done")
    expect(user.ask("sit"), "done")
    assert sent(dog) == [
        ((1048578, 5242882), {"Mode": 0}),
        ((1048577, 3145730), {"GaitParam": 12290}),
        ((1048577, 2097154), {"MotionParam": 4}),
    ]


def test_older_firmware_gets_the_gait_numbers_of_the_manual(lab, command):
    dog = lab.m20()
    dog.set(gait=1)
    user = command(dog)
    expect(user.ask("gait", gait="stair"), "done")
    expect(user.ask("gait", gait="basic"), "done")
    assert [items for _, items in sent(dog)] == [{"GaitParam": 14}, {"GaitParam": 1}]


def test_a_refusal_is_failed_even_if_the_reports_show_the_state(lab, mqtt, command):
    dog = lab.m20()
    dog.attitude = Attitude.REFUSE
    user = command(dog)
    expect(user.ask("sit"), "failed", "another client is in control")
    dog.set(motion_state=MotionState.SOFT_STOP)
    mqtt.wait_state("dog", motion_state="soft_emergency_stop")
    expect(user.ask("soft_stop"), "failed", "another client is in control")


def test_a_command_whose_effect_holds_sends_nothing(lab, command):
    dog = lab.m20()
    user = command(dog)
    for name, keys in [
        ("stand", {}),
        ("undock", {}),
        ("lights", {"back": 0}),
        ("mode", {"mode": "navigation"}),
        ("gait", {"gait": "basic"}),
    ]:
        expect(user.ask(name, **keys), "done", "nothing was sent")
    assert dog.commands == []


def test_an_effect_that_is_gone_by_the_next_report_is_not_done(lab, mqtt, command):
    dog = lab.m20()
    user = command(dog)
    dog.mute("basic")
    dog.set(motion_state=MotionState.SITTING)
    stand = user.send("stand")
    # At 40 Hz, these outlast the moment at which the command would be sent.
    mqtt.wait("dog/telemetry/motion", since=mqtt.mark(), count=40)
    dog.unmute("basic")
    expect(user.result(stand), "refused", "ask again")
    assert dog.commands == []


def test_a_robot_that_is_unsafe_to_move_takes_only_what_does_not_move_it(lab, mqtt, command):
    dog = lab.m20()
    dog.set(hard_stop=True)
    user = command(dog)
    for name in ["stand", "dock"]:
        expect(user.ask(name), "refused", "stop button")
    dog.set(hard_stop=False, faults=(HOT_KNEE,))
    mqtt.wait("dog/telemetry/basic", hard_emergency_stop=0, since=mqtt.mark(), count=3)
    expect(user.ask("dock"), "refused", "motor_overtemperature")
    expect(user.ask("lights", front=1), "done")
    expect(user.ask("soft_stop"), "done")
    assert [items for _, items in sent(dog)] == [{"Front": 1, "Back": 0}, {"MotionParam": 2}]


@pytest.mark.parametrize(
    ("attitude", "outcome", "reason"),
    [
        (Attitude.IGNORE, "unconfirmed", "did not answer"),
        (Attitude.PRETEND, "unconfirmed", "accepted it, but no report"),
        (Attitude.OBEY_SILENTLY, "done", "shows the effect"),
    ],
)
def test_only_a_report_confirms_and_nothing_is_retried(lab, command, attitude, outcome, reason):
    dog = lab.m20()
    dog.attitude = attitude
    expect(command(dog).ask("lights", front=1), outcome, reason)
    assert len(dog.commands) == 1


def test_the_refusal_of_another_frame_is_not_ours(lab, command):
    dog = lab.m20()
    dog.attitude = Attitude.IGNORE
    user = command(dog)
    sit = user.send("sit")
    [request] = wait_until(lambda: dog.commands, "the command")
    dog.send_raw(dog.wire.message(request.numbers, {"ErrorCode": 0xE009}, request.message_id - 1))
    dog.set(motion_state=MotionState.SITTING)
    expect(user.result(sit), "done")


def test_preconditions_hold_for_hidden_fields_too(lab, mqtt, command):
    dog = lab.m20()
    user = command(dog, hide="gait, speed_mps")
    dog.set(gait=4099, front_light=True)
    mqtt.wait_state("dog", front_light_on=1)
    mqtt.wait("dog/telemetry/basic", since=mqtt.mark())
    expect(user.ask("sit"), "refused", "stairs")

    dog.set(gait=4097, speed_mps=0.5)
    mqtt.wait("dog/telemetry/basic", since=mqtt.mark(), count=3)
    for name, keys in [("sit", {}), ("gait", {"gait": "stair"})]:
        expect(user.ask(name, **keys), "refused", "moving")
    assert dog.commands == []

    dog.set(speed_mps=0.0)
    mqtt.wait("dog/telemetry/basic", since=mqtt.mark(), count=3)
    expect(user.ask("gait", gait="stair"), "done")


def test_an_old_value_counts_as_absent(lab, mqtt, command):
    dog = lab.m20()
    user = command(dog)
    dog.mute("motion", "device")
    # They come at 8 Hz at most, so this takes more than the 3 s that a value lasts.
    mqtt.wait("dog/telemetry/basic", since=mqtt.mark(), count=30)
    expect(user.ask("sit"), "refused", "speed_mps, which the robot has not reported lately")
    expect(user.ask("lights", front=1), "refused", "back_light_on")
    assert dog.commands == []


def test_a_soft_stop_cuts_in(lab, command):
    dog = lab.m20()
    dog.attitude = Attitude.PRETEND
    user = command(dog)
    dock = user.send("dock")
    wait_until(lambda: dog.commands, "the command")
    expect(user.ask("sit"), "refused", "dock is still under way")
    dog.attitude = Attitude.OBEY
    expect(user.ask("soft_stop"), "done")
    expect(user.result(dock), "unconfirmed", "cancelled by soft_stop")
