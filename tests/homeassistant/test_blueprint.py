"""The blueprint, set to errors and worse."""

from harness import wait_until
from robots.novabot.model import COLLISION, Work


def titles(home, device):
    return [title for title, _ in home.notifications() if title.startswith(f"{device}:")]


def test_it_tells_of_an_alert_and_of_its_end_once_each(home, lab, serve):
    mower = lab.mower()
    mqtt = lab.subscriber()
    serve(stuck=mower)
    mower.set(work=Work.ERROR_STOP, error=COLLISION)
    raised = mqtt.wait_event("stuck", "alert_raised")
    mower.set(work=Work.IDLE, error=0)
    cleared = mqtt.wait_event("stuck", "alert_cleared")
    title = f"stuck: {raised['name'].replace('_', ' ')}"
    wait_until(lambda: titles(home, "stuck") == [title, f"{title} is over"], "two notifications")
    assert (title, raised["message"]) in home.notifications()

    # What a gateway sends again after an outage. The last is new, and shows that the others were handled.
    for event in (raised, cleared, raised | {"id": "0000000000aabbcc-00000001", "name": "last"}):
        mqtt.publish("stuck/event", event)
    wait_until(lambda: "stuck: last" in titles(home, "stuck"), "the last notification")
    assert len(titles(home, "stuck")) == 3


def test_it_keeps_to_the_severity_and_tells_many_gateways_apart(home, lab):
    mqtt = lab.subscriber()
    alert = {"device": "many", "event_type": "alert_raised", "message": "Look.", "severity": "critical"}
    mqtt.publish("many/event", alert | {"id": "ffffff-00000001", "name": "mild", "severity": "warning"})
    mqtt.publish("many/event", {"id": "ffffff-00000002", "device": "many", "event_type": "online"})
    # More runs than the helper has room for, each with a lower count than the last, and each sent twice.
    for run in range(30):
        event = alert | {
            "id": f"19b2{run:06}-{100 - run:08}",
            "name": f"fault_{run}",
            "component": "left_leg",
        }
        mqtt.publish("many/event", event)
        mqtt.publish("many/event", event)
    expected = [f"many: fault {run} (left leg)" for run in range(30)]
    wait_until(lambda: expected[-1] in titles(home, "many"), "the last notification")
    assert titles(home, "many") == expected
