"""A broker is reached wherever an ordinary client can reach it, and a wrong port is named for what it is."""

import socket
import threading

import pytest

from harness import free_port, wait_until
from harness.certificates import Authority
from harness.network import mount
from harness.resolver import Resolver
from harness.web_proxy import WebProxy


@pytest.fixture
def web_proxy(lab):
    def web_proxy(port, reply=WebProxy.reply):
        proxy = WebProxy(port)
        proxy.reply = reply
        lab.callback(proxy.refuse)
        proxy.heal()
        return proxy

    return web_proxy


def port_of(url):
    return int(url.rpartition(":")[2])


def test_a_link_that_breaks_inside_a_websocket_frame_comes_back(lab, serve):
    line = lab.proxy(port_of(lab.listener(scheme="ws")))
    mqtt, mower = lab.subscriber(), lab.mower()
    url = f"ws://127.0.0.1:{line.port}"
    gateway = serve({"mqtt": {"url": url}}, mower=mower)
    mqtt.wait_online("mower")
    line.cut_after(9, towards="client")
    gateway.wait_log("lost the broker")
    mower.set(battery=44)
    mqtt.wait_state("mower", battery_percent=44)


def test_two_websockets_keep_their_frames_apart(lab, serve, story):
    port = port_of(lab.listener(scheme="ws"))
    mqtt, mower, lines = lab.subscriber(), lab.mower(), [lab.proxy(port), lab.proxy(port)]
    mower.rate = 5
    for line in lines:
        line.trickle(301)
    main, own = ({"url": f"ws://127.0.0.1:{line.port}"} for line in lines)
    gateway = serve({"mqtt": main, "novabot": own}, dog=story.robot, mower=mower)
    mqtt.wait_event("dog", "online")
    story.begin(20)
    story.check(mqtt)
    mqtt.wait("mower/telemetry/+", count=30)
    mqtt.wait_state(gateway.topic, refused=0)
    assert [len(line.accepted) for line in lines] == [1, 1]


@pytest.mark.own_network
@pytest.mark.parametrize("address", ["127.0.0.2", "::1"])
def test_a_broker_on_a_names_second_address(lab, serve, tmp_path, address):
    port = port_of(lab.listener(address=address))
    resolver = Resolver(tmp_path)
    resolver.add("broker.test", address)
    gateway = serve({"mqtt": {"url": f"mqtt://broker.test:{port}"}}, start=False)
    gateway.env = resolver.env
    gateway.start()
    lab.subscriber().wait_online(gateway.topic)
    assert "cannot connect" not in gateway.log


@pytest.mark.own_network
def test_a_first_name_server_that_is_silent(lab, mqtt, serve, tmp_path):
    silent, second = (lab.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM)) for _ in range(2))
    silent.bind(("127.0.0.2", 53))
    second.bind(("127.0.0.3", 53))
    (tmp_path / "resolv.conf").write_text("nameserver 127.0.0.2\nnameserver 127.0.0.3\n")
    mount("--bind", str(tmp_path / "resolv.conf"), "/etc/resolv.conf")

    def answer_both_questions():
        for _ in range(2):
            query, client = second.recvfrom(512)
            wants_ipv4 = query[-3] == 1
            record = bytes.fromhex("c00c 0001 0001 0000003c 0004 7f000001") * wants_ipv4
            second.sendto(
                query[:2] + bytes([0x81, 0x80, 0, 1, 0, wants_ipv4, 0, 0, 0, 0]) + query[12:] + record, client
            )

    threading.Thread(target=answer_both_questions, daemon=True).start()
    gateway = serve({"mqtt": {"url": f"mqtt://broker.test:{lab.broker.port}"}})
    mqtt.wait_online(gateway.topic)
    assert "cannot connect" not in gateway.log


@pytest.mark.own_network
def test_ipv6_addresses_in_certificates_and_in_the_host_header(lab, serve, tmp_path):
    authority = Authority(tmp_path / "authority")
    port = port_of(lab.listener(scheme="mqtts", address="::1", identity=authority.issue("::1")))
    gateway = serve({"mqtt": {"url": f"mqtts://[::1]:{port}", "ca_file": authority.certificate}})
    lab.subscriber().wait_online(gateway.topic)

    server = lab.enter_context(socket.create_server(("::1", 8080), family=socket.AF_INET6))
    server.settimeout(30)
    gateway.configure({"mqtt": {"url": "ws://[::1]:8080", "ca_file": None}})
    gateway.reload()
    request = lab.enter_context(server.accept()[0]).recv(4096)
    assert request.startswith(b"GET /mqtt HTTP/1.1\r\nHost: [::1]:8080\r\n")


def test_websockets_take_the_environments_proxy_unless_no_proxy_has_the_host(lab, serve, web_proxy, tmp_path):
    port = port_of(lab.listener(scheme="ws"))
    mqtt, proxy, resolver = lab.subscriber(), web_proxy(port), Resolver(tmp_path)
    gateway = serve({"mqtt": {"url": f"ws://broker.test:{port}"}}, start=False)
    gateway.env = resolver.env | {
        "http_proxy": proxy.url.replace("//", "//robots:p%40ss@"),
        "no_proxy": "other.test",
    }
    gateway.start()
    mqtt.wait_online(gateway.topic)
    [request] = proxy.requests
    assert request.startswith(f"CONNECT broker.test:{port} ") and "Basic cm9ib3RzOnBAc3M=\r\n" in request

    gateway.stop()
    mqtt.wait_offline(gateway.topic)
    resolver.add("broker.test")
    gateway.env["no_proxy"] = "localhost, .test"
    gateway.start()
    mqtt.wait_online(gateway.topic)
    assert len(proxy.requests) == 1


def test_a_configured_proxy_carries_any_scheme_and_its_refusal_is_told(lab, mqtt, serve, web_proxy):
    proxy = web_proxy(lab.broker.port, b"HTTP/1.1 407 Who is it\r\n\r\n")
    gateway = serve({"mqtt": {"proxy": proxy.url.replace("//", "//robots:s3cret@")}})
    gateway.wait_log("status 407: it wants a user name and password")
    proxy.reply = WebProxy.reply
    mqtt.wait_online(gateway.topic)
    assert "s3cret" not in gateway.log


@pytest.mark.parametrize(
    ("scheme", "reply", "words"),
    [
        ("mqtt", b"HTTP/1.1 400 Bad Request\r\n\r\n", "a web server answers on this port"),
        ("mqtt", b"SSH-2.0-OpenSSH_9.2\r\n", "what answers on this port is not MQTT"),
        (
            "ws",
            b"HTTP/1.1 404 Not Found\r\n\r\n",
            "HTTP status 404, and opens no WebSocket; check the URL's path",
        ),
        ("ws", b"HTTP/1.1 101 Switching\r\n\r\n", "its WebSocket handshake is wrong"),
    ],
)
def test_another_server_on_the_port_is_named(serve, web_proxy, scheme, reply, words):
    server = web_proxy(free_port(), reply)
    serve({"mqtt": {"url": f"{scheme}://127.0.0.1:{server.port}"}}).wait_log(words)


@pytest.mark.parametrize(
    ("spoken", "tried", "words"),
    [
        ("ws", "mqtt", "ws://"),
        ("wss", "mqtts", "wss://"),
        ("wss", "ws", "this port speaks WebSockets over TLS; use wss://"),
        ("mqtt", "ws", "no WebSocket reply came"),
    ],
)
def test_the_wrong_scheme_for_a_brokers_port_is_named(lab, serve, tmp_path, spoken, tried, words):
    authority = Authority(tmp_path / "authority")
    url = lab.listener(scheme=spoken, identity=authority.issue("localhost") if spoken == "wss" else None)
    ca_file = authority.certificate if tried == "mqtts" else None
    gateway = serve({"mqtt": {"url": url.replace(spoken, tried, 1), "ca_file": ca_file}})
    gateway.wait_log("cannot connect")
    assert words in gateway.log


def test_reloads_while_the_second_broker_hangs_hold_up_nothing(lab, mqtt, serve, story):
    hanging = lab.proxy()
    hanging.stall()
    line = lab.proxy()
    gateway = serve({"mqtt": {"url": line.url}}, dog=story.robot)
    mqtt.wait_event("dog", "online")
    for count in range(1, 13):
        gateway.configure({"novabot": {"url": hanging.url, "keepalive": f"{count}min"}})
        gateway.reload()
        wait_until(lambda count=count: len(hanging.accepted) >= count, "its attempt")
    assert len(line.accepted) == 1

    # Twelve attempts in a queue would take a minute.
    line.cut()
    story.begin()
    story.check(mqtt)


@pytest.mark.once
@pytest.mark.own_network
def test_it_connects_without_proc(lab, mqtt, serve):
    gateway = serve(start=False)
    gateway.wrapper = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none /proc && exec "$@"', "-"]
    # LeakSanitizer itself needs /proc, also to read the option that would turn it off.
    gateway.start()
    mqtt.wait_online(gateway.topic)
    gateway.kill()


def test_robots_that_want_every_descriptor_leave_the_broker_its_own(lab, mqtt, serve, line):
    devices = {}
    for number in range(70):
        robot = lab.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        robot.bind(("127.0.0.1", 0))
        devices[f"device dog-{number}"] = {"type": "m20", "host": "127.0.0.1", "port": robot.getsockname()[1]}
    gateway = serve({"mqtt": {"url": line.url}, **devices}, start=False)
    gateway.wrapper = ["prlimit", "--nofile=64"]
    line.refuse()
    gateway.start()
    gateway.wait_log("Too many open files")
    for _ in range(2):
        line.heal()
        mqtt.wait_online(gateway.topic)
        line.refuse()
        mqtt.wait_offline(gateway.topic)
