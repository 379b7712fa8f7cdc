"""What a robot looks like in Home Assistant."""

import re

import pytest
from instance import SHIPPED

from harness import wait_until
from robots.m20.model import HOT_KNEE
from robots.novabot.model import Recharge, Work


def enabled(home, device):
    """Those at the top of the device's page, but for the totals, which must be enabled to have statistics."""
    entries = home.entities(device).items()
    names = {name for name, entry in entries if not entry["disabled_by"] and not entry["entity_category"]}
    return {name for name in names if "_total_" not in name}


def test_a_robot_is_a_device_behind_its_gateway(home, lab, serve):
    serve(rex=lab.m20())
    home.wait("sensor.rex_battery_percent", "82", unit_of_measurement="%", device_class="battery")
    home.wait("sensor.rex_motor_temperature_c", "35", unit_of_measurement="°C", state_class="measurement")
    home.wait("sensor.rex_activity", "working", device_class="enum")
    home.wait("sensor.rex_activity_as_text", "Working", friendly_name="rex Activity")
    home.wait("binary_sensor.rex_charging", "off")
    assert -90 < home.wait("device_tracker.rex_location", "not_home")["latitude"] < 90
    home.wait("binary_sensor.robot2mqtt_test_online", "on")
    home.wait("sensor.robot2mqtt_test_devices_online", "1")

    assert home.device("rex")["manufacturer"] == "DEEP Robotics"
    assert home.device("rex")["via_device_id"] == home.device("robot2mqtt test")["id"]
    knee = home.entities("rex")["sensor.rex_front_left_knee_motor_temperature_c"]
    assert (knee["entity_category"], knee["disabled_by"]) == ("diagnostic", "integration")
    assert 10 <= len(enabled(home, "rex")) <= 16
    assert not [name for name in enabled(home, "rex") if name.startswith(("button", "switch", "select"))]


def test_every_entity_works_once_it_is_enabled(home, lab, serve):
    robots = {"a": lab.m20(), "b": lab.mower(), "c": lab.charger(), "d": lab.robomaster()}
    serve(**robots)
    home.wait("device_tracker.a_location")
    home.wait("device_tracker.b_location")
    entities = [entity for name in robots for entity in home.entities(name)]
    assert len(entities) > 200
    update = {"type": "config/entity_registry/update", "disabled_by": None}
    home.ask_all([update | {"entity_id": entity} for entity in entities])

    def without_value():
        states = home.states()
        return [
            entity
            for entity in entities
            if not entity.startswith(("event.", "button."))
            and states.get(entity, {}).get("state") in (None, "unknown", "unavailable")
        ]

    wait_until(lambda: not without_value(), lambda: f"values for {without_value()}", 120)


def test_a_value_that_is_gone_turns_unknown(home, lab, serve):
    dog = lab.m20()
    serve(gone=dog)
    home.wait("sensor.gone_battery_percent", "82")
    home.wait("binary_sensor.gone_charging", "off")
    dog.set(left_battery=None, right_battery=None, gps_fix=False)
    home.wait("sensor.gone_battery_percent", "unknown")
    dog.set(left_battery=50.0)
    home.wait("sensor.gone_battery_percent", "50")


def test_a_dead_robot_is_unavailable_but_for_its_alert(home, lab, serve):
    dog = lab.m20()
    gateway = serve(dead=dog)
    home.wait("binary_sensor.dead_problem", "off")
    home.wait("sensor.dead_alert_message", "No alerts")
    dog.set(faults=(HOT_KNEE,))
    alert = home.wait("event.dead_alert", event_type="alert_raised", component="front_right_knee")

    dog.stop()
    home.wait("sensor.dead_battery_percent", "unavailable")
    home.wait("binary_sensor.dead_online", "off")
    home.wait("binary_sensor.dead_problem", "on")
    home.wait("sensor.dead_alert_message", alert["message"])

    dog.start()
    home.wait("sensor.dead_battery_percent", "82")
    gateway.kill()
    home.wait("sensor.dead_battery_percent", "unavailable")
    home.wait("binary_sensor.dead_problem", "unavailable")
    home.wait("binary_sensor.robot2mqtt_test_online", "off")


def test_the_recorder_gets_no_row_for_a_change_that_nobody_sees(home, lab, serve):
    dog = lab.m20()
    mqtt = lab.subscriber()
    serve(calm=dog)
    home.wait("sensor.calm_motor_temperature_c", "35")
    for temperature in (35.1, 35.2, 35.3, 35.4):
        dog.set(motor_temperatures=[temperature] * 16)
        mqtt.wait_state("calm", motor_temperature_c=temperature)
    dog.set(motor_temperatures=[36.0] * 16)

    def recorded():
        history = home.request("/api/history/period?filter_entity_id=sensor.calm_motor_temperature_c")
        return [row["state"] for rows in history for row in rows if row["state"][:1].isdigit()]

    wait_until(lambda: recorded()[-1:] == ["36"], "the last temperature in the history")
    assert recorded() == ["35", "36"]


def test_a_mower_is_a_lawn_mower(home, lab, serve):
    mower = lab.mower()
    serve(lawn=mower)
    home.wait("lawn_mower.lawn_mower", "docked", supported_features=0)
    for changes, state in [
        ({"work": Work.MOWING, "recharge": Recharge.IDLE}, "mowing"),
        ({"work": Work.USER_STOP}, "paused"),
        ({"work": Work.IDLE}, "idle"),
        ({"work": Work.FINISHED, "recharge": Recharge.RETURNING}, "returning"),
        ({"work": Work.ERROR_STOP, "recharge": Recharge.IDLE, "error": 153}, "error"),
    ]:
        mower.set(**changes)
        home.wait("lawn_mower.lawn_mower", state)
    assert 10 <= len(enabled(home, "lawn")) <= 16


def test_words_and_times_read_well_and_their_fields_keep_their_states(home, lab, serve):
    mower = lab.mower()
    mower.set(work=Work.MOWING, recharge=Recharge.IDLE, mowed_m2=20.0)
    serve(plain=mower)
    home.wait("sensor.plain_mowed_area_m2", unit_of_measurement="m²")
    home.wait("sensor.plain_remaining_time_s", unit_of_measurement="s")
    home.wait(
        "sensor.plain_remaining_time_s_as_minutes", unit_of_measurement="min", friendly_name="plain Time left"
    )

    def times():
        """A new entity is unavailable until Home Assistant has read its retained topics."""
        states = home.states()
        both = [states[f"sensor.plain_remaining_time_s{end}"]["state"] for end in ("", "_as_minutes")]
        return None if {"unavailable", "unknown"} & set(both) else map(float, both)

    seconds, minutes = wait_until(times, "both times")
    assert seconds > 600 and abs(minutes - seconds / 60) < 1

    mower.set(work=Work.ERROR_STOP, error=153)
    home.wait("sensor.plain_work_status", "error_stop")
    home.wait("sensor.plain_work_status_as_text", "Error stop", friendly_name="plain Work status")
    home.wait("sensor.plain_remaining_time_s_as_minutes")


def test_happenings_are_events(home, lab, serve):
    robot = lab.robomaster()
    serve(tank=robot)
    home.wait("event.tank_applause", "unknown")

    def clap_and_hit():
        robot.set(claps=2, hit=(2, 0))
        return home.states()["event.tank_applause"]["attributes"].get("clap_count") == 2

    wait_until(clap_and_hit, "applause")
    home.wait("event.tank_armor_hit", event_type="armor_hit")
    home.wait("event.tank_alert", "unknown")


@pytest.mark.parametrize(("kind", "name"), [("m20", "patrol-dog"), ("mower", "garden")])
def test_an_example_dashboard_needs_only_its_own_robot(home, lab, serve, kind, name):
    serve(**{name: getattr(lab, kind)()})
    assert home.ask("lovelace/config", url_path=f"example-{kind}")["views"]
    text = (SHIPPED / f"dashboard_{kind}.yaml").read_text()
    entities = set(re.findall(r"\b(?:sensor|binary_sensor|device_tracker|lawn_mower)\.\w+", text))
    assert len(entities) > 6 and all(f".{name.replace('-', '_')}_" in entity for entity in entities)
    for entity in entities:
        home.wait(entity)


def test_a_silent_robot_keeps_its_place_and_is_a_problem(home, lab, serve):
    dog = lab.m20()
    serve({"silent_after": "1s"}, lost=dog)
    home.wait("sensor.lost_activity", "working")
    place = home.wait("device_tracker.lost_location", "not_home")
    home.wait("binary_sensor.lost_problem", "off")
    dog.mute()
    home.wait("sensor.lost_battery_percent", "unavailable")
    home.wait("binary_sensor.lost_problem", "on")
    last = home.wait("device_tracker.lost_location", "not_home")
    assert abs(last["latitude"] - place["latitude"]) < 0.001
    assert last["last_seen"] >= place["last_seen"]
