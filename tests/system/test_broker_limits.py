"""A broker with limits or access rules: what cannot pass is named and left out, and all else goes on."""

import pytest

from harness import wait_until
from harness.story import Story
from harness.strict_broker import CONNECT, NO_SUCH_VERSION, PINGREQ, StrictBroker, wait_refusal

DISCOVERY = "device/robot2mqtt_dog/config"
PROTOCOLS = ["auto", "3.1.1"]


@pytest.fixture
def strict(lab):
    strict = StrictBroker(lab.broker.port)
    lab.callback(strict.refuse)
    strict.heal()
    return strict


def failures(gateway):
    """What `check --connect` finds wrong with the broker."""
    done = gateway.command("check", "--connect", "--wait", "30")
    assert done.returncode == 1, done.stdout
    return "\n".join(line for line in done.stdout.decode().splitlines() if "FAILED  [mqtt]" in line)


def assert_steady(gateway, story, mqtt):
    """Events pass, on one connection."""
    story.begin()
    story.check(mqtt)
    since = mqtt.mark()
    mqtt.wait("dog/telemetry/+", since=since, count=40)
    story.begin()
    story.check(mqtt)
    assert mqtt.all(f"{gateway.topic}/availability", since=since) == []


@pytest.mark.parametrize("answer", [NO_SUCH_VERSION, b""], ids=["says_so", "hangs_up"])
def test_a_broker_without_mqtt_5(mqtt, serve, strict, answer):
    strict.on_mqtt5 = answer
    gateway = serve({"mqtt": {"url": strict.url, "protocol": "5"}})
    gateway.wait_log("protocol")
    gateway.configure({"mqtt": {"protocol": None}})
    gateway.reload()
    gateway.wait_log("with MQTT 3.1.1")
    mqtt.wait_online(gateway.topic)
    assert mqtt.retained()[f"{gateway.topic}/availability"].text == "online"


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("limit", [16384, 65536])
def test_discovery_that_is_too_large_goes_without_its_disabled_entities(lab, serve, protocol, limit):
    lab.broker = lab.new_broker(config=[f"max_packet_size {limit}"])
    mqtt, assistant, story = lab.subscriber(), lab.subscriber("homeassistant"), Story(lab.m20())
    gateway = serve({"mqtt": {"protocol": protocol}}, dog=story.robot, start=False)
    assert f"limit on packet size is {limit} bytes" in failures(gateway)

    gateway.start()
    reason = wait_refusal(mqtt, gateway, f"homeassistant/{DISCOVERY}")
    assert f"the limit on packet size is {limit}" in reason
    lean = assistant.wait_latest(DISCOVERY, lambda message: b"enabled_by_default" not in message.payload)
    assert "battery_percent" in lean.json["components"]
    assert_steady(gateway, story, mqtt)
    assert gateway.log.count("without their disabled entities") == 1


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_message_that_can_never_fit_is_set_aside(lab, serve, protocol):
    lab.broker = lab.new_broker(config=["max_packet_size 8192"])
    mqtt, story = lab.subscriber(), Story(lab.m20())
    gateway = serve({"mqtt": {"protocol": protocol}}, dog=story.robot)
    gateway.wait_log(f"homeassistant/{DISCOVERY}, so that is left out: it is too large")
    mqtt.wait(f"{gateway.topic}/state", lambda state: state.json["set_aside"] > 0)
    assert_steady(gateway, story, mqtt)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize(
    ("limit", "words"),
    [("retain_available false", "keeps no retained messages"), ("max_qos 0", "only QoS 0")],
)
def test_a_broker_without_retained_messages_or_qos_1(lab, serve, protocol, limit, words):
    url = lab.listener(limit)
    mqtt, story = lab.subscriber(), Story(lab.m20())
    gateway = serve({"mqtt": {"url": url, "protocol": protocol}}, dog=story.robot, start=False)
    assert words in failures(gateway)

    gateway.start()
    assert words in mqtt.wait_event(gateway.topic, "broker_refused")["reason"]
    assert_steady(gateway, story, mqtt)
    mqtt.wait_state(gateway.topic, events_waiting=0, set_aside=0)
    assert gateway.log.count(words) == 1
    gateway.kill()
    mqtt.wait_offline(gateway.topic)


@pytest.mark.parametrize(("protocol", "answers"), [("3.1.1", False), ("3.1.1", True), ("5", False)])
def test_a_login_that_is_kept_to_its_prefix(mqtt, serve, strict, story, protocol, answers):
    strict.denied, strict.answers_first = "^homeassistant/", answers
    gateway = serve({"mqtt": {"url": strict.url, "protocol": protocol}}, dog=story.robot, start=False)
    assert "does not let us subscribe to homeassistant/status" in failures(gateway)

    gateway.start()
    for topic in ("status", DISCOVERY):
        wait_refusal(mqtt, gateway, f"homeassistant/{topic}")
    assert_steady(gateway, story, mqtt)
    assert gateway.log.count("does not let us subscribe to homeassistant/status") == 1


@pytest.mark.parametrize(
    ("protocol", "last_words"),
    [("3.1.1", b""), ("5", bytes.fromhex("e00187"))],
    ids=["silent", "with_reason"],
)
def test_a_denied_event_holds_up_no_other_robot(lab, mqtt, serve, strict, story, protocol, last_words):
    strict.denied, strict.last_words = "/cat/event$", last_words
    gateway = serve({"mqtt": {"url": strict.url, "protocol": protocol}}, cat=lab.m20(), dog=story.robot)
    wait_refusal(mqtt, gateway, "robot2mqtt/cat/event")
    assert_steady(gateway, story, mqtt)
    mqtt.wait_latest(f"{gateway.topic}/state", lambda state: state.json["set_aside"] > 0, events_waiting=0)
    mqtt.wait_online("cat")
    assert len(mqtt.events(gateway.topic, event_type="broker_refused")) == 1


def test_a_broker_that_takes_nothing_for_a_while_costs_no_event(mqtt, serve, strict, story):
    gateway = serve({"mqtt": {"url": strict.url, "protocol": "3.1.1"}}, dog=story.robot)
    mqtt.wait_event("dog", "online")
    strict.denied = "."
    story.begin(3)
    gateway.wait_log("it refuses even a small message")
    wait_until(lambda: len(strict.accepted) >= 7, "more attempts")
    strict.denied = StrictBroker.denied
    story.check(mqtt)
    assert "left out" not in gateway.log


def test_an_access_list_is_tried_topic_by_topic_and_nobody_hears_of_it(lab, serve, story, tmp_path):
    (tmp_path / "acl").write_text("topic readwrite #\ntopic deny robot2mqtt/cat/event\n")
    lab.broker = lab.new_broker(config=[f"acl_file {tmp_path}/acl"])
    mqtt = lab.subscriber()
    gateway = serve(ant=lab.m20(), dog=story.robot, cat=lab.m20(), start=False)
    [failure] = failures(gateway).splitlines()
    assert "publish robot2mqtt/cat/event, so that is left out: not authorized" in failure
    mqtt.sync()
    assert mqtt.messages == []

    gateway.start()
    wait_refusal(mqtt, gateway, "robot2mqtt/cat/event")
    assert_steady(gateway, story, mqtt)
    assert "lost the broker" not in gateway.log


@pytest.mark.parametrize(
    ("setting", "words"),
    [("acl_file {}/acl", "did not pass it on"), ("message_size_limit 30000", "silently drops a message")],
)
def test_check_finds_what_a_broker_drops_in_silence(lab, serve, tmp_path, setting, words):
    (tmp_path / "acl").write_text("topic readwrite robot2mqtt/#\n")
    lab.broker = lab.new_broker(config=[setting.format(tmp_path)])
    [failure] = failures(serve({"mqtt": {"protocol": "3.1.1"}}, dog=lab.m20(), start=False)).splitlines()
    assert words in failure


def test_the_brokers_keepalive_and_window_are_kept(mqtt, serve, strict, story):
    # A keepalive of 1 s, and two messages in flight.
    strict.connack = bytes.fromhex("2009 0000 06 130001 210002")
    serve({"mqtt": {"url": strict.url, "keepalive": "10min"}}, dog=story.robot)
    mqtt.wait_event("dog", "online")
    story.begin(30)
    story.check(mqtt)
    wait_until(lambda: strict.seen.count(PINGREQ) >= 3, "pings")
    assert strict.most_in_flight == 2 and strict.seen.count(CONNECT) == 1


def test_status_and_forget_ask_by_name_where_a_wildcard_gets_nothing(lab, mqtt, serve, strict):
    strict.no_wildcards = True
    gateway = serve({"mqtt": {"url": strict.url}}, dog=lab.m20(), cat=lab.m20())
    mqtt.wait_state(gateway.topic, devices_online=2)
    done = gateway.command("status")
    assert done.returncode == 0 and all(name in done.stdout for name in (b"dog", b"cat")), done

    gateway.stop()
    gateway.configure({"device cat": None})
    assert gateway.command("forget", "cat").returncode == 0
    assert [topic for topic in mqtt.retained() if topic.startswith("cat/")] == []


def test_gateways_of_one_name_get_along_under_two_prefixes(lab, serve):
    gateways = {prefix: serve({"mqtt": {"prefix": prefix}}) for prefix in ("robot2mqtt", "barn", "yard")}
    for prefix, gateway in gateways.items():
        lab.subscriber(prefix).wait_online(gateway.topic)
    assert "already connected" not in lab.broker.log


def test_a_taken_client_id_is_named(serve):
    gateways = [serve({"mqtt": {"client_id": "twin", "prefix": prefix}}) for prefix in ("barn", "yard")]
    gateways[0].wait_log("give each gateway its own name or client_id")


def test_telemetry_with_an_interval_has_each_report_once_in_it(lab, mqtt, serve):
    dog = lab.m20()
    dog.rate = 5
    gateway = serve({"gateway": {"telemetry": "1h"}}, dog=dog)
    mqtt.wait(f"{gateway.topic}/state", lambda state: state.json["received"] > 100)
    topics = [message.topic for message in mqtt.all("dog/telemetry/+")]
    assert len(topics) == len(set(topics)) >= 3

    gateway.configure({"gateway": {"telemetry": "300ms"}})
    gateway.reload()
    mqtt.wait(topics[0], count=3)
