"""The ways to a broker: TLS, WebSockets, passwords from files, and several URLs."""

import pytest

from harness import free_port
from harness.certificates import Authority


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path / "authority")


def assert_kept_out(lab, gateway, words):
    gateway.wait_log(words)
    assert lab.subscriber().retained() == {}


@pytest.mark.parametrize("scheme", ["mqtts", "ws", "wss"])
def test_reports_and_events_go_both_ways_and_again_after_a_restart(lab, serve, authority, scheme):
    tls = scheme != "ws"
    url = lab.listener(scheme=scheme, identity=authority.issue("localhost") if tls else None)
    mqtt, dog, mower = lab.subscriber(), lab.m20(), lab.mower()
    mower.rate = 10
    gateway = serve(
        {"mqtt": {"url": url, "ca_file": authority.certificate if tls else None}}, dog=dog, mower=mower
    )
    mqtt.wait_event("dog", "online")
    mqtt.wait("mower/telemetry/+", count=30)
    mqtt.wait_state(gateway.topic, events_waiting=0, devices_online=2, refused=0)

    lab.broker.restart()
    mqtt.wait("mower/telemetry/+", since=mqtt.mark(), count=30)
    gateway.stop()
    mqtt.wait_offline(gateway.topic)


@pytest.mark.parametrize("scheme", ["mqtts", "wss"])
def test_a_trusted_certificate_for_another_host_is_refused(lab, serve, authority, scheme):
    url = lab.listener(scheme=scheme, identity=authority.issue("other.example"))
    gateway = serve({"mqtt": {"url": url, "ca_file": authority.certificate}})
    assert_kept_out(lab, gateway, "its certificate is not for the host name localhost")

    gateway.configure({"mqtt": {"verify_hostname": "no"}})
    gateway.reload()
    lab.subscriber().wait_online(gateway.topic)


@pytest.mark.parametrize("verify_hostname", ["yes", "no"])
def test_a_certificate_of_an_unknown_authority_is_refused(lab, serve, authority, verify_hostname):
    url = lab.listener(scheme="mqtts", identity=authority.issue("localhost"))
    gateway = serve({"mqtt": {"url": url, "verify_hostname": verify_hostname}})
    assert_kept_out(lab, gateway, "its certificate is not trusted")


def test_an_expired_certificate_is_refused(lab, serve, authority):
    url = lab.listener(scheme="mqtts", identity=authority.issue("localhost", days=0))
    gateway = serve({"mqtt": {"url": url, "ca_file": authority.certificate}})
    assert_kept_out(lab, gateway, "its certificate has expired")


def test_a_client_certificate_is_asked_for_in_words_and_then_admits(lab, serve, authority):
    demand = ["require_certificate true", f"cafile {authority.certificate}"]
    url = lab.listener(*demand, scheme="mqtts", identity=authority.issue("localhost"))
    gateway = serve({"mqtt": {"url": url, "ca_file": authority.certificate}})
    assert_kept_out(lab, gateway, "client certificate")

    ours, other = authority.issue("gateway"), authority.issue("other")
    gateway.configure({"mqtt": {"cert_file": ours.certificate, "key_file": other.key}})
    gateway.reload()
    assert_kept_out(lab, gateway, "must be a PEM pair")

    gateway.configure({"mqtt": {"key_file": ours.key}})
    gateway.reload()
    lab.subscriber().wait_online(gateway.topic)


def test_tls_to_a_plain_port_is_told(lab, serve):
    gateway = serve({"mqtt": {"url": f"mqtts://localhost:{lab.broker.port}"}})
    assert_kept_out(lab, gateway, "check that this port speaks TLS")


def test_plain_mqtt_to_a_tls_port_is_told(lab, serve, authority):
    url = lab.listener(scheme="mqtts", identity=authority.issue("localhost"))
    gateway = serve({"mqtt": {"url": url.replace("mqtts", "mqtt")}})
    assert_kept_out(lab, gateway, "this port speaks TLS; use mqtts://")


@pytest.mark.parametrize("source", ["file", "credential"])
def test_the_password_may_come_from_a_file_or_a_credential(lab, serve, tmp_path, source):
    lab.broker = lab.new_broker(users={"robots": "open ;sesame#"})
    (tmp_path / "mqtt-password").write_text("open ;sesame#\n")
    path = tmp_path / "mqtt-password" if source == "file" else None
    gateway = serve({"mqtt": {"password": None, "password_file": path}}, start=False)
    if source == "credential":
        gateway.env["CREDENTIALS_DIRECTORY"] = str(tmp_path)
    gateway.start()
    lab.subscriber().wait_online(gateway.topic)


def test_a_proxy_for_the_web_is_not_used(lab, mqtt, serve):
    proxy = lab.proxy()
    gateway = serve(start=False)
    gateway.env["http_proxy"] = f"http://127.0.0.1:{proxy.port}"
    gateway.start()
    mqtt.wait_online(gateway.topic)
    assert proxy.accepted == []


def test_the_next_url_takes_over_and_gets_everything(lab, serve):
    first, second = lab.broker, lab.new_broker()
    on_first, on_second = lab.subscriber(), lab.subscriber(broker=second)
    dog = lab.m20()
    gateway = serve({"mqtt": {"url": f"127.0.0.1:{free_port()}, {first.url} {second.url}"}}, dog=dog)
    on_first.wait_state("dog", activity="working")
    assert on_second.messages == []

    first.kill()
    dog.set(hard_stop=True)
    on_second.wait_event("dog", "activity_changed", to="emergency_stop")
    on_second.wait_online("dog")
    on_second.wait_online(gateway.topic)
    assert {"dog/info", "dog/alerts", "dog/state"} <= on_second.retained().keys()
