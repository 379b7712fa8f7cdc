"""A broker that is late, restarts, drops the line, or wants a password."""

from itertools import pairwise

import pytest

from harness import wait_until
from harness.resolver import Resolver
from robots.m20.model import HOT_KNEE

PASSWORD = "s3cret #1; really"


def test_a_broker_that_lost_its_messages_gets_them_again_with_their_old_times(lab, mqtt, serve):
    dog = lab.m20()
    dog.set(faults=(HOT_KNEE,))
    gateway = serve(dog=dog)
    mqtt.wait_state(
        "dog", alert_count=1, battery_percent=82, speed_mps=pytest.approx(0.07, abs=0.015), localized=1
    )
    dog.mute()
    dog.set(asleep=True)
    dog.send_report("basic")
    mqtt.wait_state("dog", activity="sleeping")
    before = mqtt.retained()

    lab.broker.restart()

    wait_until(lambda: mqtt.retained().keys() == before.keys(), f"all of {list(before)}")
    after = mqtt.retained()
    assert after[f"{gateway.topic}/availability"].text == after["dog/availability"].text == "online"
    for topic in ("dog/state", "dog/info", "dog/alerts"):
        assert after[topic].json == before[topic].json


def test_online_follows_the_last_will_when_the_broker_drops_the_line(lab, mqtt, serve):
    proxy = lab.proxy()
    gateway = serve({"mqtt": {"url": proxy.url}})
    mqtt.wait_online(gateway.topic)
    proxy.cut("server")
    mqtt.wait_offline(gateway.topic)
    proxy.cut()
    mqtt.wait_online(gateway.topic)
    assert mqtt.retained()[f"{gateway.topic}/availability"].text == "online"


def test_online_is_the_last_word_when_the_broker_still_holds_the_old_line(lab, mqtt, serve):
    proxy = lab.proxy()
    gateway = serve({"mqtt": {"url": proxy.url}})
    mqtt.wait_online(gateway.topic)
    since = mqtt.mark()
    proxy.cut("client")
    mqtt.wait(f"{gateway.topic}/availability", lambda message: message.text == "online", since=since)
    proxy.heal()
    assert mqtt.retained()[f"{gateway.topic}/availability"].text == "online"


def test_a_line_that_goes_dead_in_silence_is_noticed(lab, mqtt, serve):
    proxy = lab.proxy()
    gateway = serve({"mqtt": {"url": proxy.url, "keepalive": "5s"}}, dog=lab.m20())
    mqtt.wait_online(gateway.topic)
    proxy.cut("server")
    mqtt.wait_offline(gateway.topic)
    mqtt.wait_online(gateway.topic)


def test_robots_on_mqtt_are_heard_again_after_a_broker_restart(lab, mqtt, serve):
    mower = lab.mower()
    mower.rate = 10
    serve(mower=mower)
    mqtt.wait_state("mower", battery_percent=90)
    lab.broker.restart()
    mower.set(battery=55)
    mqtt.wait_state("mower", battery_percent=55)


def test_robots_are_read_while_the_broker_is_not_there_yet(lab, serve):
    lab.broker = lab.new_broker(start=False)
    dog = lab.m20()
    serve(dog=dog)
    wait_until(lambda: len(dog.heartbeats) >= 4, "heartbeats")
    dog.stop()

    lab.broker.start()
    lab.subscriber().wait_state("dog", battery_percent=82)


def test_attempts_to_connect_grow_rarer_and_stay_out_of_the_log(lab, serve):
    lab.broker = lab.new_broker(start=False)
    proxy = lab.proxy()
    gateway = serve({"mqtt": {"url": proxy.url}})
    gateway.wait_log(proxy.url)
    lines = gateway.log.count("\n")

    # A busy machine makes a delay longer, never shorter.
    wait_until(lambda: any(b - a >= 1.5 for a, b in pairwise(proxy.accepted)), "a long delay")
    assert len(proxy.accepted) <= 12
    assert gateway.log.count("\n") <= lines + 1


def test_a_broker_whose_name_resolves_only_later_is_found(lab, mqtt, serve, tmp_path):
    resolver = Resolver(tmp_path)
    gateway = serve({"mqtt": {"url": f"mqtt://broker.test:{lab.broker.port}"}}, dog=lab.m20(), start=False)
    gateway.env = resolver.env
    gateway.start()
    gateway.wait_log("broker.test")
    assert mqtt.messages == []

    resolver.add("broker.test")
    mqtt.wait_state("dog", battery_percent=82)


def test_messages_stay_whole_and_in_order_on_a_line_that_trickles(lab, mqtt, serve):
    proxy, mower = lab.proxy(), lab.mower()
    proxy.trickle(50)
    mower.mute("report_state_robot")
    mower.rate = 5
    serve({"mqtt": {"url": proxy.url}}, mower=mower)
    mqtt.wait_online("mower")
    for level in range(10):
        mower.set(battery=level)
        mower.send_report("report_state_robot")

    topic = "mower/telemetry/report_state_robot"
    mqtt.wait(topic, count=10)
    assert [message.json["battery_percent"] for message in mqtt.all(topic)] == list(range(10))


def test_user_name_and_password_are_used_and_never_shown(lab, serve):
    lab.broker = lab.new_broker(users={"gateway": PASSWORD})
    everything = lab.subscriber("")
    gateway = serve({"gateway": {"log_level": "debug"}}, dog=lab.m20())
    everything.wait_state("robot2mqtt/dog", battery_percent=82)
    gateway.stop()
    assert "s3cret" not in gateway.log + "".join(gateway.notify.lines)
    assert not any(b"s3cret" in message.payload for message in everything.messages)


def test_a_wrong_password_is_told_in_words(lab, serve):
    lab.broker = lab.new_broker(users={"gateway": PASSWORD})
    gateway = serve({"mqtt": {"password": "guessw0rk"}})
    gateway.wait_log("password")
    assert "guessw0rk" not in gateway.log
    assert lab.subscriber().retained() == {}


def test_a_broker_that_skips_the_answer_to_a_ping_is_connected_anew(lab, mqtt, serve, line):
    gateway = serve({"mqtt": {"url": line.url, "keepalive": "1s"}, "homeassistant": {"enabled": "no"}})
    mqtt.wait("gateways/test/state", count=2)
    line.lose(2, "client")
    gateway.wait_log("it does not answer")
    assert line.lost == b"\xd0\x00"
    wait_until(lambda: gateway.log.count("connected to the broker") == 2, "a new connection")
