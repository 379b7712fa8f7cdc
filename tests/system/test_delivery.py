"""Events arrive at least once and in order, whatever happens to the gateway, the line or the broker."""

import time
from datetime import datetime

import pytest

from harness import wait_until
from harness.store import stored_messages, wait_stored
from harness.story import Story
from harness.wall_clock import WallClock


@pytest.fixture
def gateway(mqtt, serve_each_way, story, line):
    gateway = serve_each_way({"mqtt": {"url": line.url, "keepalive": "2s"}}, dog=story.robot)
    mqtt.wait_event("dog", "online")
    return gateway


def test_events_of_an_outage_survive_kill_9(mqtt, gateway, story, line):
    line.refuse()
    for step in (story.begin, story.begin, story.end, story.begin):
        step()
        wait_stored(gateway.state_dir, **story.last)
    ids = {event["id"] for event in stored_messages(gateway.state_dir)}
    gateway.kill()
    gateway.start()
    line.heal()
    story.check(mqtt)
    assert ids <= {event["id"] for event in mqtt.events("dog")}
    mqtt.wait_state(gateway.topic, events_waiting=0)


@pytest.mark.parametrize("last_step", ["begin", "end"])
def test_after_kill_9_the_state_of_a_silent_robot_agrees_with_its_alerts(
    mqtt, gateway, story, line, last_step
):
    story.begin()
    mqtt.wait_state("dog", alert_count=1)
    line.refuse()
    getattr(story, last_step)()
    wait_stored(gateway.state_dir, **story.last)
    gateway.kill()
    story.robot.mute()
    gateway.start()
    line.heal()
    mqtt.wait_state("dog", alert_count=len(story.active))


def test_after_kill_9_the_state_of_a_silent_robot_stays_but_for_what_is_newly_hidden(mqtt, gateway, story):
    gateway.configure({"device dog": {"hide": "altitude_m"}})
    mqtt.wait("dog/state", lambda message: "latitude" in message.json)
    gateway.stop()
    since = mqtt.mark()
    gateway.start()
    mqtt.wait("dog/event", event_type="online", since=since)
    mqtt.wait("dog/state", lambda message: "latitude" in message.json, since=mqtt.mark())
    gateway.kill()
    story.robot.mute()
    since = mqtt.mark()
    gateway.start()
    mqtt.wait("dog/availability", since=since)
    mqtt.sync()
    assert "latitude" in mqtt.retained()["dog/state"].json

    gateway.kill()
    gateway.configure({"device dog": {"hide": "latitude, longitude"}})
    gateway.start()
    mqtt.wait_state("dog", latitude=None)


def test_an_event_whose_acknowledgement_is_lost_comes_again_with_its_id(mqtt, gateway, story, line):
    line.lose(towards="client")
    story.begin()
    story.check(mqtt)
    gateway.kill()
    line.heal()
    gateway.start()
    mqtt.wait("dog/event", count=2, **story.last)
    story.check(mqtt)


def test_an_event_that_goes_into_a_dead_line_is_sent_again(mqtt, gateway, story, line):
    line.lose()
    story.begin(3)
    gateway.wait_log("lost the broker")
    line.refuse()
    line.heal()
    story.check(mqtt)


def test_an_event_that_the_broker_never_acknowledges_holds_up_nothing_for_good(
    lab, mqtt, serve_each_way, line
):
    story = Story(lab.m20())
    story.robot.mute()
    quiet = {"telemetry": "no", "state_interval": "1h"}
    gateway = serve_each_way(
        {"mqtt": {"url": line.url, "keepalive": "2s"}, "gateway": quiet}, dog=story.robot
    )
    wait_until(lambda: story.robot.listeners, "a heartbeat")
    story.begin()
    story.check(mqtt)

    # Only the event is swallowed. Pings are answered, so the line looks sound.
    line.swallow(b"/dog/event")
    story.begin()
    story.check(mqtt)
    assert "lost the broker" in gateway.log


def test_a_long_outage_with_a_broker_restart(lab, serve_each_way, story, line):
    lab.broker.config.append("persistence true")
    lab.broker.restart()
    mqtt = lab.subscriber(persistent=True)
    gateway = serve_each_way({"mqtt": {"url": line.url}}, dog=story.robot)
    mqtt.wait_event("dog", "online")
    lab.broker.stop()
    for step in (story.begin, story.end) * 3:
        step(300)
        wait_stored(gateway.state_dir, **story.last)
    gateway.restart()
    lab.broker.start()
    story.check(mqtt)


@pytest.mark.parametrize("how", ["kill", "stop"])
def test_while_the_gateway_is_down_one_fault_ends_one_begins_and_one_stays(mqtt, serve, story, how):
    gateway = serve(dog=story.robot)
    story.begin(2)
    story.check(mqtt)
    since = mqtt.wait_event("dog", "alert_raised", code=story.active[1])["since"]
    getattr(gateway, how)()
    # The clear comes second, since it waits for alert_hold.
    story.begin()
    story.end()
    gateway.start()
    story.check(mqtt)

    def are_the_active_ones(message):
        return [alert["code"] for alert in message.json["alerts"]] == story.active

    assert mqtt.wait_latest("dog/alerts", are_the_active_ones).json["alerts"][0]["since"] == since


def test_a_discovered_robot_is_remembered_with_its_alert(lab, mqtt, serve_each_way, robots_broker):
    mower = lab.mower(robots_broker)
    mower.rate = 10
    mower.set(stop_button=True)
    gateway = serve_each_way()
    mqtt.wait_event(mower.name, "alert_raised", code="button_stop")
    mower.mute()
    gateway.kill()
    mqtt.wait_offline(gateway.topic)
    gateway.start()
    mqtt.wait_offline(mower.name)
    assert len(mqtt.retained()[f"{mower.name}/alerts"].json["alerts"]) == 1

    mower.set(stop_button=False)
    mower.unmute()
    mqtt.wait_event(mower.name, "alert_cleared", code="button_stop")
    assert len(mqtt.events(mower.name, event_type="alert_raised")) == 1


def test_events_get_through_a_line_that_trickles(mqtt, serve_each_way, story, line):
    line.trickle(100)
    serve_each_way({"mqtt": {"url": line.url}, "homeassistant": {"enabled": "no"}}, dog=story.robot)
    story.begin(20)
    story.check(mqtt)


@pytest.mark.parametrize("hours", [-5, 5])
def test_a_step_of_the_wall_clock_disturbs_no_timer(mqtt, serve_each_way, story, line, tmp_path, hours):
    clock = WallClock(tmp_path)
    gateway = serve_each_way({"mqtt": {"url": line.url}}, dog=story.robot, start=False)
    gateway.env = clock.env
    gateway.start()
    story.begin()
    story.check(mqtt)

    clock.set_offset(hours * 3600)
    story.end()
    story.check(mqtt)
    stamp = datetime.strptime(mqtt.events("dog")[-1]["time"], "%Y-%m-%dT%H:%M:%S.%f%z").timestamp()
    assert round((stamp - time.time()) / 3600) == hours
    assert "lost the broker" not in gateway.log

    line.refuse()
    gateway.wait_log("cannot connect")
    clock.set_offset(2 * hours * 3600)
    story.begin()
    line.heal()
    story.check(mqtt)
    mqtt.wait("dog/state", since=mqtt.mark(), count=2)
    assert mqtt.events("dog", event_type="offline") == []


def test_a_stop_with_a_hung_broker_is_quick_and_keeps_the_events(mqtt, serve_each_way, story, line):
    gateway = serve_each_way({"mqtt": {"url": line.url, "keepalive": "10min"}}, dog=story.robot)
    mqtt.wait_event("dog", "online")
    line.stall()
    story.begin(500)
    wait_stored(gateway.state_dir, **story.last)
    gateway.stop(timeout=20)
    line.refuse()
    line.heal()
    gateway.start()
    story.check(mqtt)


def test_a_password_in_the_url_reaches_no_output(lab, serve, story):
    lab.broker = lab.new_broker(users={"gateway": "s3cret"})
    everything, line = lab.subscriber(""), lab.proxy()
    url = line.url.replace("//", "//gateway:s3cret@")
    login = {"url": url, "username": None, "password": None}
    gateway = serve(
        {"mqtt": login, "novabot": {"url": url}, "gateway": {"log_level": "debug"}}, dog=story.robot
    )
    story.begin()
    story.check(everything, "robot2mqtt/dog")
    line.refuse()
    gateway.wait_log("cannot connect")
    gateway.reload()
    gateway.wait_log("reloaded")
    gateway.stop()

    check = gateway.command("check")
    outputs = [gateway.log.encode(), "".join(gateway.notify.lines).encode(), check.stdout, check.stderr]
    outputs += [message.payload for message in everything.messages]
    outputs += [path.read_bytes() for path in gateway.state_dir.rglob("*") if path.is_file()]
    assert not any(b"s3cret" in output for output in outputs)
