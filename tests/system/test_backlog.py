"""What waited through an outage goes at a pace that a stock broker's subscribers can take."""

import time

from harness.commander import Commander
from harness.store import write_backlog
from harness.subscriber import Subscriber


class SlowSubscriber(Subscriber):
    def _receive(self, message):
        time.sleep(0.002)
        super()._receive(message)


def test_with_default_settings_a_slow_subscriber_gets_all_of_a_long_backlog(lab, story):
    slow = SlowSubscriber(lab.broker.port, persistent=True, mqtt5=False)
    lab.callback(slow.stop)
    slow.start()
    gateway = lab.gateway({"device dog": story.robot.settings()}, start=False)
    ids = write_backlog(gateway.state_dir / "state.db", [("cat", "alert_raised")] * 3000)
    gateway.start()
    slow.wait("cat/event", id=ids[1500])
    slow.wait("cat/event", id=ids[-1])
    assert [event["id"] for event in slow.events("cat")] == ids


def test_retained_topics_and_alerts_go_first_and_each_robot_keeps_its_order(mqtt, serve, story):
    gateway = serve({"mqtt": {"backlog_rate": 20}}, dog=story.robot, start=False)
    waiting = (
        [("cat", "online")] * 1000 + [("dog", "online")] * 5 + [("fox", "online"), ("fox", "alert_raised")]
    )
    ids = write_backlog(gateway.state_dir / "state.db", waiting)
    gateway.start()
    mqtt.wait("fox/event", id=ids[-1])
    assert [event["id"] for event in mqtt.events("fox")] == ids[-2:]
    topics = [message.topic for message in mqtt.messages]
    assert topics.index("dog/alerts") < topics.index("cat/event")

    story.begin()
    story.check(mqtt)
    assert [event["id"] for event in mqtt.events("dog")[:5]] == ids[1000:1005]
    cats = mqtt.all("cat/event")
    assert [message.json["id"] for message in cats] == ids[: len(cats)]
    assert len(cats) < 500


def test_the_result_of_a_command_does_not_wait_for_the_backlog(mqtt, serve, story):
    story.robot.rate = 4
    settings = {"mqtt": {"backlog_rate": 10}, "device dog": {"commands": "lights"}}
    gateway = serve(settings, dog=story.robot, start=False)
    write_backlog(gateway.state_dir / "state.db", [("cat", "alert_raised")] * 1000)
    gateway.start()
    for report in ("basic", "motion", "device"):
        mqtt.wait(f"dog/telemetry/{report}", count=2)
    assert Commander(mqtt, "dog").ask("lights", front=1)["result"] == "done"
    assert len(mqtt.all("cat/event")) < 500
