"""The alert blueprint, set to errors and worse."""

from harness import wait_until
from robots.m20.model import JOINTS, Fault
from robots.novabot.model import COLLISION, Work

SIXTEEN = Fault(0x8008, tuple(JOINTS))
TITLE = "Driver undervoltage, 16 joints"


def told(home, device, automation="robot_alerts"):
    return [each for each in home.notifications(automation) if each[0].startswith(f"{device}:")]


def titles(home, device, automation="robot_alerts"):
    return [title for title, _ in told(home, device, automation)]


def wait_for_titles(home, device, *expected):
    wanted = [f"{device}: {title}" for title in expected]
    wait_until(lambda: titles(home, device) == wanted, lambda: f"{wanted}, not {titles(home, device)}", 90)


def test_sixteen_joints_are_told_once_through_restarts_of_the_gateway(home, lab, serve):
    dog, mqtt = lab.m20(), lab.subscriber()
    gateway = serve(joints=dog)
    dog.set(faults=(SIXTEEN,))
    wait_for_titles(home, "joints", TITLE)
    assert mqtt.wait_event("joints", "alert_raised")["message"] in told(home, "joints")[0][1]
    assert "https://www.openstreetmap.org/?mlat=" in told(home, "joints")[0][1]

    for end in (gateway.stop, gateway.kill):
        end()
        home.wait("sensor.joints_battery_percent", "unavailable")
        gateway.start()
        home.wait("binary_sensor.joints_online", "on")
    dog.set(faults=())
    wait_for_titles(home, "joints", TITLE, f"{TITLE} is over")


def test_it_catches_up_after_home_assistant_restarts_and_repeats_nothing(home, lab, serve):
    before, during, mqtt = lab.m20(), lab.m20(), lab.subscriber()
    serve(before=before, during=during)
    before.set(faults=(SIXTEEN,))
    wait_for_titles(home, "before", TITLE)

    home.stop()
    during.set(faults=(SIXTEEN,))
    mqtt.wait("during/incident", status="open")
    home.start()
    wait_for_titles(home, "during", TITLE)
    before.set(faults=())
    during.set(faults=())
    for name in ("before", "during"):
        wait_for_titles(home, name, TITLE, f"{TITLE} is over")


def test_a_robot_that_is_new_to_home_assistant_may_come_with_a_fault(home, lab, serve):
    dog, mqtt = lab.m20(), lab.subscriber()
    dog.set(faults=(SIXTEEN,))
    gateway = lab.gateway({"homeassistant": {"enabled": "no"}, "device late": dog.settings()})
    mqtt.wait("late/incident", status="open")
    gateway.configure({"homeassistant": None})
    gateway.reload()
    wait_for_titles(home, "late", TITLE)


def test_it_keeps_to_the_severity_and_one_emergency_stop_is_one_message(home, lab, serve):
    dog = lab.m20()
    gateway = serve(mild=dog)
    gateway.configure({"alert low": {"when": "battery_percent < 99"}})
    gateway.reload()
    home.wait("event.mild_incident", event_type="opened", severity="warning")
    dog.set(hard_stop=True)
    title = home.wait("event.mild_incident", event_type="worsened")["title"]
    wait_for_titles(home, "mild", title)


def test_acknowledge_and_mute(home, lab, serve):
    quiet, loud, mqtt = lab.m20(), lab.m20(), lab.subscriber()
    serve(quiet=quiet, loud=loud)
    home.call("select_option", "select.quiet_mute_notifications", option="For 1 hour")
    home.wait("select.quiet_mute_notifications", "Muted")
    quiet.set(faults=(SIXTEEN,))
    mqtt.wait("quiet/incident", status="open", muted=1)
    loud.set(faults=(SIXTEEN,))
    wait_for_titles(home, "loud", TITLE)
    assert titles(home, "quiet") == []

    home.call("press", "button.loud_acknowledge")
    mqtt.wait("loud/incident", acknowledged=1)
    home.call("select_option", "select.quiet_mute_notifications", option="Not muted")
    wait_for_titles(home, "quiet", TITLE)
    wait_for_titles(home, "loud", TITLE)


def test_automations_of_the_first_release_go_on_with_its_blueprint_or_with_this_one(home, lab, serve):
    mower = lab.mower()
    serve(stuck=mower)
    mower.set(work=Work.ERROR_STOP, error=COLLISION)
    wait_for_titles(home, "stuck", "Collision")
    mower.set(work=Work.IDLE, error=0)
    wait_for_titles(home, "stuck", "Collision", "Collision is over")
    assert titles(home, "stuck", "released") == ["stuck: collision", "stuck: collision is over"]
    wait_until(lambda: titles(home, "stuck", "upgraded") == titles(home, "stuck"), "the upgraded automation")
