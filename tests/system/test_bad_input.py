"""Bad input is refused with its cause and counted. It invents nothing and spoils nothing."""

import pytest

from robots.m20 import M20Model
from robots.m20.wire import Wire, frame
from robots.novabot.wire import encrypt

ASLEEP = Wire().report("basic", M20Model(asleep=True))
DEEP = b"[" * 40 + b"]" * 40
LOW_BATTERY = b'{"report_state_robot":{"battery_power":5}}'

BAD_FRAMES = {
    "truncated": ASLEEP[:-1],
    "malformed": frame(ASLEEP[16:].replace(b'"PRO"', b"PRO")),
    "too_deep": frame(b'{"PatrolDevice":{"Items":{"BasicStatus":{"Sleep":1,"More":%s}}}}' % DEEP),
    "wrong_type": frame(b'{"PatrolDevice":{"Items":{"BasicStatus":7}}}'),
}
BAD_PAYLOADS = {
    "undecryptable": encrypt(LOW_BATTERY, "LFIN0000009999"),
    "too_big": LOW_BATTERY + b" " * (1 << 20),
    "too_deep": b'{"report_state_robot":{"battery_power":5,"more":%s}}' % DEEP,
    "wrong_type": b'{"report_state_robot":5}',
}


@pytest.mark.parametrize("cause", BAD_FRAMES)
def test_a_bad_datagram(lab, mqtt, serve, cause):
    dog = lab.m20()
    gateway = serve(dog=dog)
    mqtt.wait_online("dog")
    dog.send_raw(BAD_FRAMES[cause])

    mqtt.wait_state(gateway.topic, refused=1, **{f"refused_{cause}": 1})
    gateway.wait_log("dog")
    dog.set(hard_stop=True)
    mqtt.wait_state("dog", activity="emergency_stop")
    assert mqtt.all("dog/telemetry/basic", sleep_state="asleep") == []


@pytest.mark.parametrize("cause", BAD_PAYLOADS)
def test_a_bad_mqtt_payload(lab, mqtt, serve, cause):
    mower = lab.mower()
    mower.rate = 10
    gateway = serve(garden=mower)
    mqtt.wait_online("garden")
    mower.send_raw(BAD_PAYLOADS[cause])

    mqtt.wait_state(gateway.topic, refused=1, **{f"refused_{cause}": 1})
    mower.set(battery=60)
    mqtt.wait_state("garden", battery_percent=60)
    assert mqtt.all("garden/telemetry/+", battery_percent=5) == []


@pytest.mark.parametrize("tcp", [False, True], ids=["udp", "tcp"])
def test_a_good_frame_right_behind_a_bad_one_is_read(lab, mqtt, serve, tcp):
    dog = lab.m20(tcp=tcp)
    dog.mute("basic")
    gateway = serve(dog=dog)
    mqtt.wait_online("dog")
    dog.send_raw(BAD_FRAMES["malformed"] + ASLEEP)
    mqtt.wait_state("dog", activity="sleeping")
    mqtt.wait_state(gateway.topic, refused=1)


def test_junk_is_no_sign_of_life(lab, mqtt, serve):
    mower = lab.mower(start=False)
    mower.mute()
    mower.start()
    gateway = serve(garden=mower)

    def send_junk(message):
        mower.send_raw(BAD_PAYLOADS["undecryptable"])
        return message.json["refused"]

    mqtt.wait_latest(f"{gateway.topic}/state", send_junk)
    assert {message.text for message in mqtt.all("garden/availability")} == {"offline"}


def test_much_junk_is_all_counted_but_logged_rarely(lab, mqtt, serve):
    mower = lab.mower()
    mower.rate = 10
    gateway = serve(garden=mower, dog=lab.m20())
    mqtt.wait_online("garden")
    for _ in range(300):
        mower.send_raw(BAD_PAYLOADS["undecryptable"])

    mqtt.wait_state(gateway.topic, refused_undecryptable=300, devices_online=2)
    assert 1 <= gateway.log.count("decrypt") <= 20
