"""A stopped robot reaches every consumer, from the simulators through the built program."""

from harness import free_port, wait_until
from harness.web import Web


def test_a_pressed_stop_button_reaches_events_status_and_metrics(lab, mqtt, serve):
    dog, web = lab.m20(), Web(free_port())
    gateway = serve({"http": {"listen": web.port}}, dog=dog)
    mqtt.wait_state("dog", gps_fix=1, alert_count=0)
    assert b"attention" not in gateway.command("status").stdout

    dog.set(hard_stop=True)
    event = mqtt.wait_event("dog", "alert_raised", name="emergency_stop", severity="error")
    assert "button" in event["message"]
    assert {"latitude", "longitude"} <= event.keys()
    mqtt.wait_state("dog", alert_name="emergency_stop")
    assert b"1 robot needs attention." in gateway.command("status").stdout
    active = [
        line for line in web.get("/metrics").text.splitlines() if line.startswith("robot2mqtt_alert_active")
    ]
    assert any('name="emergency_stop",severity="error"' in line for line in active)

    dog.set(hard_stop=False)
    mqtt.wait_event("dog", "alert_cleared", name="emergency_stop")


def test_only_the_robots_own_silence_is_an_alert(lab, mqtt, serve, line):
    mower, dog = lab.mower(), lab.m20()
    mower.set(work=90, recharge=0)
    sections = {"mqtt": {"url": line.url}, "gateway": {"silent_after": "4s"}}
    gateway = serve(sections, offline_after="3s", garden=mower, dog=dog)
    mqtt.wait_state("garden", activity="working")
    mqtt.wait_state("dog", activity="working")

    line.refuse()
    wait_until(lambda: "garden: offline" in gateway.log, "the mower to be offline")
    dog.mute()
    wait_until(lambda: "dog: alert raised: went_silent" in gateway.log, "the alert of the M20")
    assert "garden: alert raised" not in gateway.log


def test_a_rule_that_cannot_fire_is_warned_of_once(lab, mqtt, serve):
    rules = {"alert slow": {"when": "speed_mps < 0.05"}, "alert low": {"when": "battery_percent < 1"}}
    gateway = serve(rules, front=lab.mower(), back=lab.mower(serial="LFIN0000000002"))
    wait_until(lambda: "never sent speed_mps" in gateway.log, "the warning")
    gateway.stop()
    assert gateway.log.count("cannot fire") == 1
