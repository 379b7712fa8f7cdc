"""Online means that reports are coming now."""

import pytest

from harness import wait_until


def test_a_robot_that_falls_silent_goes_offline_and_keeps_its_last_state(lab, mqtt, serve):
    dog = lab.m20()
    serve(dog=dog, offline_after="2s")
    mqtt.wait_state("dog", activity="working", battery_percent=82, localized=1)
    since = mqtt.mark()
    dog.stop()

    offline = mqtt.wait_event("dog", "offline", since=since)
    mqtt.wait_offline("dog")
    kept = mqtt.retained()
    assert kept["dog/availability"].text == "offline"
    assert kept["dog/state"].has(activity="working", battery_percent=82)
    assert kept["dog/state"].json["time"] <= mqtt.latest("dog/telemetry/+").json["time"] < offline["time"]


def test_replies_to_heartbeats_are_no_reports(lab, mqtt, serve):
    dog = lab.m20()
    serve(dog=dog, offline_after="2s")
    mqtt.wait_online("dog")
    dog.mute()
    mqtt.wait_offline("dog")
    since = mqtt.mark()
    dog.unmute()
    mqtt.wait_event("dog", "online", since=since)
    mqtt.wait_online("dog")


def test_a_robot_is_offline_until_its_first_report(lab, mqtt, serve):
    dog, mower = lab.m20(start=False), lab.mower(start=False)
    mower.rate = 10
    # What an earlier run that lost its power left behind.
    mqtt.publish("dog/availability", "online", retain=True)
    serve(dog=dog, mower=mower)
    for name, robot in [("dog", dog), ("mower", mower)]:
        mqtt.wait_offline(name)
        assert mqtt.all(f"{name}/state", activity="working") == []
        robot.start()
        mqtt.wait_online(name)


@pytest.mark.parametrize("tcp", [False, True], ids=["udp", "tcp"])
def test_a_robot_whose_port_is_closed_is_found_again(lab, mqtt, serve, tcp):
    dog = lab.m20(tcp=tcp, start=False)
    serve(dog=dog, offline_after="2s")
    for level in (70, 60):
        mqtt.wait_offline("dog")
        dog.set(left_battery=level)
        dog.start()
        mqtt.wait_state("dog", left_battery_percent=level)
        mqtt.wait_online("dog")
        dog.stop()


def test_a_tcp_link_that_goes_dead_without_a_close_is_made_again(lab, mqtt, serve):
    dog = lab.m20(tcp=True)
    line = lab.proxy(dog.port)
    serve({"device dog": {"port": line.port}}, dog=dog, offline_after="2s")
    mqtt.wait_online("dog")
    line.cut("server")
    dog.set(asleep=True)
    mqtt.wait_state("dog", activity="sleeping")
    assert len(line.accepted) >= 2


def test_a_stop_says_offline_for_the_gateway_and_each_robot(lab, mqtt, serve):
    gateway = serve(dog=lab.m20())
    mqtt.wait_online("dog")
    gateway.stop()
    kept = mqtt.retained()
    assert (kept["gateways/test/availability"].text, kept["dog/availability"].text) == ("offline", "offline")


def test_a_stop_does_not_wait_for_a_broker_that_hangs(lab, mqtt, serve):
    proxy = lab.proxy()
    gateway = serve({"mqtt": {"url": proxy.url}}, dog=lab.m20())
    mqtt.wait_online("dog")
    proxy.stall()
    gateway.stop(timeout=15)


def test_a_stop_does_not_wait_for_a_broker_that_never_answers(lab, serve):
    proxy = lab.proxy()
    proxy.stall()
    gateway = serve({"mqtt": {"url": proxy.url}}, dog=lab.m20())
    wait_until(lambda: proxy.accepted, "an attempt to connect")
    gateway.stop(timeout=15)


def test_a_killed_gateway_leaves_its_last_will(lab, mqtt, serve):
    gateway = serve()
    mqtt.wait_online(gateway.topic)
    gateway.kill()
    mqtt.wait_offline(gateway.topic)
    will = mqtt.latest(f"{gateway.topic}/availability")
    assert (will.retain, will.qos) == (True, 1)
