"""/metrics, /api/devices and /healthz, and the guards of the port."""

import base64
import contextlib
import select
import socket
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection

import pytest

from harness import free_port, strict_json, wait_until
from harness.web import Web
from robots.m20.model import HOT_KNEE

PRIVATE_PATHS = [
    "/",
    "/app.js",
    "/metrics",
    "/api/devices",
    "/api/devices/dog",
    "/page/fleet",
    "/page/devices/dog",
    "/page/entries",
    "/page/ground?devices=dog",
]
KNEE_ALERT = (
    'alert_active{device="dog",code="0x8002",name="motor_overtemperature",severity="error",'
    'component="front_right_knee"}'
)


@pytest.fixture
def web(lab):
    return Web(free_port())


def http(web, **keys):
    return {"http": {"listen": web.port, **keys}}


def wait_metrics(web, wanted):
    """A value of None means that the series is absent."""

    def look():
        metrics = web.metrics()
        return all(metrics.get(name) == value for name, value in wanted.items()) and metrics

    return wait_until(look, lambda: f"{wanted}, not { {name: web.metrics().get(name) for name in wanted} }")


def is_closed(connection):
    """Whether the gateway has ended a connection on which no answer is due."""
    return bool(select.select([connection], [], [], 0)[0])


def test_an_offline_robot_has_no_readings_but_keeps_its_alerts(lab, serve, web):
    dog = lab.m20()
    gateway = serve(http(web), dog=dog)
    raised = 'alerts_raised_total{device="dog",severity="error"}'
    wait_metrics(web, {'battery_ratio{device="dog"}': 0.82, raised: 0, KNEE_ALERT: None})
    dog.set(faults=(HOT_KNEE,))
    wait_metrics(web, {raised: 1, KNEE_ALERT: 1, 'device_online{device="dog"}': 1})

    dog.stop()
    gateway.configure({"device dog": {"offline_after": "1s"}})
    gateway.reload()
    metrics = wait_metrics(web, {'device_online{device="dog"}': 0, KNEE_ALERT: 1, raised: 1})
    assert all(name.startswith(("gateway_", "device_", "alert")) for name in metrics)
    assert metrics['device_last_report_timestamp_seconds{device="dog"}'] > 1e9


def test_refused_input_is_counted_by_cause(lab, mqtt, serve, web):
    dog = lab.m20()
    serve(http(web), dog=dog)
    mqtt.wait_online("dog")
    dog.send_raw(dog.wire.report("basic", dog.model)[:40])
    wait_metrics(
        web, {'gateway_refused_total{cause="truncated"}': 1, 'device_refused_total{device="dog"}': 1}
    )


def test_the_devices_as_json(lab, mqtt, serve, web):
    dog = lab.m20()
    dog.set(faults=(HOT_KNEE,))
    serve(http(web), dog=dog, spare=lab.m20(start=False, tcp=True))
    mqtt.wait_state("dog", battery_percent=82, alert_count=1)
    wait_until(lambda: "problem" in web.get("/api/devices/spare").text, "why the spare is silent")

    answer = web.get("/api/devices")
    first, second = strict_json(answer.text.encode())
    assert answer.headers["Content-Type"] == "application/json"
    assert (first["device"], first["online"], first["state"]["battery_percent"]) == ("dog", 1, 82)
    assert [alert["component"] for alert in first["alerts"]] == ["front_right_knee"]
    assert (second["device"], second["online"], second["alerts"]) == ("spare", 0, [])
    assert "state" not in second and "age_s" not in second
    for path in ["/api/devices/cat", "/api/devices/", "/page", "/../robot2mqtt.conf"]:
        assert web.get(path).status == 404


def test_hidden_fields_appear_nowhere(lab, mqtt, serve, web):
    serve(http(web) | {"device dog": {"hide": "latitude, longitude"}}, dog=lab.m20())
    mqtt.wait_state("dog", gps_fix=1)
    for path in ["/metrics", "/api/devices", "/page/devices/dog"]:
        text = web.get(path).text
        assert "gps_fix" in text
        assert not any(secret in text for secret in ["latitude", "longitude", "47.1234", "-30.7654"])


def test_health_follows_the_broker_and_needs_no_token(lab, serve, web):
    serve(http(web, token="hunter2"))
    wait_until(lambda: web.get("/healthz").status == 200, "health")
    lab.broker.stop()
    wait_until(lambda: web.get("/healthz").status == 503, "ill health")
    assert web.get("/healthz").text == "the broker is not connected\n"
    assert "gateway_broker_connected 0\n" in web.get("/metrics", Authorization="Bearer hunter2").text


def test_health_tells_of_a_store_that_cannot_be_written(lab, serve, web):
    (lab.folder / "file").touch()
    serve(http(web) | {"gateway": {"state_dir": lab.folder / "file/state"}})
    wait_metrics(web, {"gateway_broker_connected": 1, "gateway_store_ok": 0})
    answer = web.get("/healthz")
    assert (answer.status, answer.text) == (503, "the store cannot be written\n")


def test_a_token_guards_all_else_and_follows_a_reload(lab, serve, web):
    gateway = serve(http(web, token="hunter2"), dog=lab.m20())
    login = "Basic " + base64.b64encode(b"anyone:hunter2").decode()
    for path in PRIVATE_PATHS:
        refusal = web.get(path)
        assert refusal.status == web.get(path, Authorization="Bearer hunter").status == 401
        assert refusal.headers["WWW-Authenticate"].startswith("Basic ")
        for header in ["Bearer hunter2", login]:
            answer = web.get(path, Authorization=header)
            assert answer.status == 200 and "hunter" not in answer.text

    gateway.configure(http(web, token="hunter3"))
    gateway.reload()
    wait_until(lambda: web.get("/", Authorization=login).status == 401, "the old token to lapse")
    assert web.get("/", Authorization="Bearer hunter3").status == 200
    assert "hunter" not in gateway.log


def test_a_foreign_host_name_is_refused_with_the_cure(serve, web):
    serve(http(web, hosts="robots.example"))
    for path in PRIVATE_PATHS:
        refusal = web.get(path, Host=f"other.example:{web.port}")
        assert refusal.status == 403 and "`hosts` in the [http] section" in refusal.text
    for host in ["robots.example", "localhost", socket.gethostname()]:
        assert web.get("/", Host=f"{host}:{web.port}").status == 200


def test_it_is_read_only_and_a_connection_can_be_used_again(serve, web):
    serve(http(web))
    for method in ["POST", "PUT", "DELETE", "OPTIONS"]:
        answer = web.request(method, "/api/devices")
        assert (answer.status, answer.headers["Allow"]) == (405, "GET, HEAD")

    with contextlib.closing(HTTPConnection("127.0.0.1", web.port)) as connection:
        for body in [None, b"ignored", None]:
            connection.request("GET", "/metrics", body)
            response = connection.getresponse()
            assert response.headers["Content-Type"].startswith("text/plain; version=0.0.4")
            assert "default-src 'none'" in response.headers["Content-Security-Policy"]
            assert response.read() and not response.will_close


@pytest.mark.parametrize("path", ["/", "/metrics"])
def test_nothing_follows_the_headers_of_a_head(serve, web, path):
    serve(http(web))
    with web.connect() as connection:
        connection.sendall(f"HEAD {path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n".encode())
        headers, _, rest = connection.makefile("rb").read().partition(b"\r\n\r\n")
    assert headers.startswith(b"HTTP/1.1 200 ")
    assert rest == b""


def test_what_is_no_request_harms_nothing(serve, web):
    serve(http(web))
    for junk in [
        b"\x16\x03\x01\x00\n\n",
        b"GET\r\n\r\n",
        b"GET  HTTP/1.1\r\n\r\n",
        b"GET /" + b"a" * 100_000,
    ]:
        with web.connect() as connection, contextlib.suppress(ConnectionError):
            connection.sendall(junk)
            assert b" 200 " not in connection.recv(100)
    assert web.get("/").status == 200


def test_the_port_follows_reloads(serve, web):
    other = Web(free_port())
    gateway = serve()
    for listen, wanted in [(web.port, [True, False]), (other.port, [False, True]), (None, [False, False])]:
        reloads = gateway.log.count("reloaded ")
        gateway.configure({"http": {"listen": listen}})
        gateway.reload()
        gateway.wait_log("reloaded ", reloads + 1)
        assert [web.listens(), other.listens()] == wanted


def test_a_taken_port_is_told_once_and_tried_again_while_telemetry_goes_on(lab, mqtt, serve, web):
    with socket.create_server(("127.0.0.1", web.port)):
        gateway = serve(http(web), dog=lab.m20())
        gateway.wait_log(f"cannot serve HTTP on 127.0.0.1:{web.port}: Address already in use; stop the")
        mqtt.wait_state("dog", battery_percent=82)
    gateway.wait_log(f"the status page is at {web.url}")
    assert web.get("/").status == 200
    assert gateway.log.count("cannot serve HTTP") == 1


def test_idle_connections_are_limited_and_lock_nobody_out(lab, serve, web):
    serve(http(web))

    def open_idle(source, count):
        connections = [lab.enter_context(web.connect(source)) for _ in range(count)]
        assert web.get("/metrics").status == 200
        return connections

    def count_open(connections):
        return sum(not is_closed(connection) for connection in connections)

    greedy = open_idle("127.0.0.1", 100)
    assert count_open(greedy) <= 64
    many = [connection for last in range(3, 8) for connection in open_idle(f"127.0.0.{last}", 40)]
    assert count_open(greedy + many) <= 128


def test_a_dribbled_request_is_cut_off(serve, web):
    serve(http(web))
    with web.connect() as connection:
        connection.sendall(b"GET / HTTP/1.1\r\nX-Slow: ")

        def dribble():
            with contextlib.suppress(ConnectionError):
                connection.sendall(b"a")
            return is_closed(connection)

        wait_until(dribble, "the end of the connection")
        with contextlib.suppress(ConnectionError):
            assert connection.recv(100) == b""


def test_a_reader_that_stalls_holds_up_nobody(lab, mqtt, serve, web):
    dog = lab.m20()
    mowers = {f"device m{n}": {"type": "novabot", "serial": f"LFIN{n:010}"} for n in range(300)}
    gateway = serve(http(web) | mowers, dog=dog)
    stalled = lab.enter_context(web.connect())
    # More answers than the kernel will hold.
    stalled.sendall(b"GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n" * 100)
    with ThreadPoolExecutor(8) as pool:
        for metrics in pool.map(lambda _: web.metrics(), range(16)):
            assert sum(name.startswith("device_online") for name in metrics) == 301
    dog.set(hard_stop=True)
    mqtt.wait_state("dog", activity="emergency_stop")
    gateway.stop()
