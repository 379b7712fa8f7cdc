"""Novabot mowers and chargers, which publish to a broker by themselves."""

import pytest

from harness import wait_until
from robots.novabot import Recharge, Work, scenes, wire
from robots.novabot.model import COLLISION

DISCOVER = {"novabot": {"discover": "yes"}}


@pytest.fixture
def mower(lab):
    mower = lab.mower()
    mower.rate = 10
    return mower


def device_names(mqtt):
    return {topic.split("/")[0] for topic in mqtt.retained()} - {"gateways"}


@pytest.mark.parametrize("encrypted", [True, False], ids=["aes", "plain"])
def test_mower_and_charger_are_discovered_and_named_by_serial(lab, mqtt, serve, encrypted):
    mower, charger = lab.mower(encrypted=encrypted), lab.charger(encrypted=encrypted)
    mower.rate = charger.rate = 20
    serve(DISCOVER)

    mqtt.wait_state(
        "lfin0000000001",
        device_type="novabot-mower",
        activity="docked",
        battery_percent=90,
        charging=1,
        gps_satellites=29,
        firmware_version="v6.0.2",
    )
    mqtt.wait_state(
        "lfic0000000002", device_type="novabot-charger", gps_satellites=17, rtk_fix=1, lora_link=1
    )
    mqtt.wait_latest("lfin0000000001/info", serial="LFIN0000000001")
    mqtt.wait_online("lfic0000000002")
    assert mower.received == charger.received == []


def test_a_robot_with_a_section_has_that_name_only(lab, mqtt, serve, mower):
    charger = lab.charger()
    serve(DISCOVER, garden=mower)
    mqtt.wait_state("garden", activity="docked")
    mqtt.wait_online(charger.name)
    assert device_names(mqtt) == {"garden", charger.name}


def test_without_discovery_other_robots_are_ignored(lab, mqtt, serve, mower):
    stranger = lab.mower(serial="LFIN0000000077")
    stranger.rate = 10
    serve({"novabot": {"discover": "no"}}, garden=mower)
    mqtt.wait("garden/telemetry/report_state_robot", count=5)
    assert device_names(mqtt) == {"garden"}


def test_robots_may_be_on_another_broker_with_its_own_password(lab, mqtt, serve):
    other = lab.new_broker(users={"novabot": "lawn"})
    mower = lab.mower(other)
    mower.rate = 10
    serve({"novabot": {"discover": "yes", "url": other.url, "username": "novabot", "password": "lawn"}})
    mqtt.wait_state(mower.name, battery_percent=90)

    other.restart()
    mower.set(battery=40)
    mqtt.wait_state(mower.name, battery_percent=40)
    assert lab.subscriber(broker=other).retained() == {}


def test_another_key_and_iv_can_be_configured(mqtt, serve, mower):
    mower.key_prefix, mower.iv = "0123456789ab", "fedcba9876543210"
    serve({"novabot": {"key_prefix": mower.key_prefix, "iv": mower.iv}}, garden=mower)
    mqtt.wait_state("garden", battery_percent=90)


def test_a_retained_report_is_no_sign_of_life(lab, mqtt, serve, mower):
    robots = lab.subscriber("")
    gone = {"garden": lab.mower(serial="LFIN0000000008", start=False)}
    for robot in [gone["garden"], lab.mower(serial="LFIN0000000009", start=False)]:
        robots.publish(wire.report_topic(robot.serial), robot.payload("report_state_robot"), retain=True)
    serve(DISCOVER, **gone)

    mqtt.wait(f"{mower.name}/telemetry/report_state_robot", count=3)
    assert {message.text for message in mqtt.all("garden/availability")} == {"offline"}
    assert mqtt.all("garden/telemetry/#") == []
    assert device_names(mqtt) == {"garden", mower.name}


def test_a_serial_is_no_device_until_a_report_decodes(lab, mqtt, serve, mower):
    serve(DISCOVER)
    mqtt.wait_online(mower.name)
    robots = lab.subscriber("")
    robots.publish(wire.command_topic("LFIN0000000008"), {"report_state_robot": {"battery_power": 5}})
    robots.publish(wire.report_topic("LFIN0000000009"), bytes(range(64)))
    mqtt.wait_state("gateways/test", refused=1, devices=1)
    assert device_names(mqtt) == {mower.name}


def test_the_pin_reaches_no_output(lab, serve, mower):
    everything = lab.subscriber("")
    gateway = serve({"gateway": {"log_level": "debug"}}, garden=mower)
    everything.wait_online("robot2mqtt/garden")
    mower.send_raw(mower.seal(b'{"report_exception_state":{"pin_code":"pin4711"'))
    mower.send_raw(mower.seal(wire.envelope("dev_pin_info_respond", {"code": "pin4711"})))
    mower.send_raw(mower.seal(wire.envelope("report_exception_state", {"pin_code": "pin4711", "rtk_sat": 3})))
    everything.wait("robot2mqtt/garden/telemetry/report_exception_state", gps_satellites=3)
    gateway.stop()
    assert "pin4711" not in gateway.log
    assert not any(b"pin4711" in message.payload for message in everything.messages)


def test_a_work_cycle_ends_with_returning_and_not_with_idle(mqtt, serve, mower):
    serve(garden=mower)
    mqtt.wait_state("garden", activity="docked", charging=1)
    cycle = [
        ("working", {"work": Work.LEAVING_DOCK, "recharge": Recharge.IDLE}),
        ("error", {"work": Work.ERROR_STOP, "error": COLLISION}),
        ("working", {"work": Work.MOWING, "error": 0}),
        ("returning", {"work": Work.FINISHED, "recharge": Recharge.RETURNING}),
        ("returning", {"recharge": Recharge.ALIGNING}),
        ("docked", {"recharge": Recharge.DOCKED}),
    ]
    for activity, changes in cycle:
        mower.set(**changes)
        mqtt.wait_state(
            "garden",
            activity=activity,
            recharge_status_code=mower.model.recharge,
            charging=int(activity == "docked"),
        )

    mqtt.wait_event("garden", "activity_changed", **{"from": "returning"})
    mqtt.wait_event("garden", "alert_cleared", code="153", name="collision", component=None)
    activities = [event["to"] for event in mqtt.events("garden", event_type="activity_changed")]
    assert activities == ["working", "error", "working", "returning", "docked"]
    assert len(mqtt.events("garden", event_type="alert_raised")) == 1


def test_a_real_mower_shows_only_what_it_knows_through_a_task_with_a_recharge(mqtt, serve, mower):
    serve(garden=mower)
    mqtt.wait_state("garden", activity="docked", remaining_time_s=None)
    mower.rate = 50
    mower.play(scenes.SETS_OUT + scenes.RECHARGES_IN_MID_TASK + scenes.FINISHES)
    mower.speed = 900
    state = mqtt.wait_state("garden", activity="docked", work_status="finished", current_zones="0")
    assert state["mowed_area_m2"] > 0
    unknown = {"mowing_time_s", "remaining_time_s", "speed_mps", "blade_time_s", "mowing_progress_percent"}
    assert not unknown & state.keys()
    charging = mqtt.wait("garden/telemetry/report_state_robot", work_status_code=12, recharge_status="docked")
    assert charging.json["remaining_time_s"] > 0
    assert mqtt.events("garden", event_type="alert_raised") == []

    mower.set(spec_keys=True)
    mqtt.wait_latest("garden/state", lambda state: state.json.get("mowing_time_s"), speed_mps=0)


@pytest.mark.parametrize(
    ("story", "alert"),
    [(scenes.MISSES_ITS_DOCK, "docking_failed"), (scenes.IS_STRANDED, "stranded")],
    ids=["missed_dock", "stranded"],
)
def test_a_mower_that_stops_without_an_error_number_raises_an_alert(mqtt, serve, mower, story, alert):
    serve({"device garden": {"stuck_after": "3s"}}, garden=mower)
    mqtt.wait_state("garden", activity="docked")
    mower.play(scenes.SETS_OUT + story)
    mower.speed = 900
    mqtt.wait_state("garden", alert_name=alert, alert_severity="error", error_code=0)
    mower.play(scenes.IS_CARRIED_HOME)
    mqtt.wait_state("garden", activity="docked", alert_count=0)


@pytest.mark.parametrize("value", [None, "n/a", 255])
def test_a_value_that_the_reports_no_longer_give_leaves_the_state(lab, mqtt, serve, value):
    mower = lab.mower(start=False)
    mower.mute()
    mower.start()
    serve(garden=mower, offline_after="2s")

    def report(cpu_usage, **fields):
        body = wire.robot_state(mower.model) | {"cpu_usage": cpu_usage}
        mower.send_raw(mower.seal(wire.envelope("report_state_robot", body)))
        state = mqtt.latest("garden/state")
        return state and state.has(activity="docked", **fields)

    wait_until(lambda: report(23, cpu_percent=23), "the value")
    wait_until(lambda: report(value, cpu_percent=None), "the value to go")


def test_the_way_home_is_returning_at_each_step(mqtt, serve, mower):
    serve(garden=mower)
    mower.set(work=Work.FINISHED, recharge=Recharge.STARTING)
    for step in [50, 57, 55, 51, 191]:
        mqtt.wait_state("garden", activity="returning", recharge_status_code=step)
        with mower.lock:
            mower.model.advance(2.5)


def test_each_alert_is_cleared_only_by_the_report_that_owns_it(mqtt, serve, mower):
    mower.set(stop_button=True, error=COLLISION)
    serve(garden=mower)
    mqtt.wait_state("garden", alert_count=2)
    mower.mute("report_exception_state")
    mower.set(stop_button=False, error=0)
    mqtt.wait_event("garden", "alert_cleared", name="collision")
    mqtt.wait_state("garden", alert_count=1, alert_name="stop_button_pressed")
    mower.unmute()
    mqtt.wait_state("garden", alert_count=0)


def test_a_charger_that_loses_its_mower_says_so_and_drops_the_relayed_values(lab, mqtt, serve):
    charger = lab.charger()
    charger.rate = 10
    serve(dock=charger)
    mqtt.wait_state("dock", lora_link=1, mower_battery_percent=90)
    charger.set(in_range=False)
    charger.speed = 60
    mqtt.wait_state("dock", lora_link=0, mower_battery_percent=None, alert_name="mower_link_lost")
    charger.set(in_range=True)
    mqtt.wait_state("dock", lora_link=1, mower_battery_percent=90, alert_count=0)
