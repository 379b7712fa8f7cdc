"""`check --connect`: each cause is told apart, and a running gateway is left alone."""

import re
import socket
import threading

import pytest

from harness import free_port
from harness.certificates import Authority
from harness.resolver import Resolver

# A report ends the wait at once, so only a test of silence needs a short one.
LONG, SHORT = "30", "5"
TLS_ALERT = bytes.fromhex("15030300020246")


def check(gateway, wait=LONG):
    """The findings by subject. It must exit with 0 if, and only if, all are good."""
    done = gateway.command("check", "--connect", "--wait", wait)
    findings = {}
    for verdict, subject, text in re.findall(r"^  (ok|FAILED) +(\S+): (.*)$", done.stdout.decode(), re.M):
        findings.setdefault(subject, []).append(f"{verdict}: {text}")
    assert findings, done.stderr
    assert done.returncode == (b"FAILED" in done.stdout)
    return {subject: "\n".join(lines) for subject, lines in findings.items()}


def m20_at(port, **keys):
    return {"type": "m20", "host": "127.0.0.1", "port": port, **keys}


def test_all_is_well_and_no_trace_is_left(lab, serve):
    mqtt = lab.subscriber()
    gateway = serve(dog=lab.m20(), garden=lab.mower(), toy=lab.robomaster(), start=False)
    assert check(gateway) == {
        "[mqtt]": f"ok: connected to {lab.broker.url}",
        "dog": "ok: reports come (m20)",
        "garden": "ok: reports come (novabot-mower)",
        "toy": "ok: reports come (robomaster)",
    }
    mqtt.sync()
    assert mqtt.all("#") == [] and list(gateway.state_dir.iterdir()) == []


def test_each_url_of_each_broker_gets_its_own_cause(lab):
    server = Authority(lab.folder / "authority").issue("localhost")
    tls_port = free_port()
    tls = [f"listener {tls_port} 127.0.0.1", f"certfile {server.certificate}", f"keyfile {server.key}"]
    lab.broker = lab.new_broker(config=tls)
    locked = lab.new_broker(users={"gateway": "right"})
    stalled = lab.proxy()
    stalled.stall()
    causes = {
        lab.broker.url: "ok: connected",
        "mqtt://nowhere.example:1883": "FAILED: .*the name nowhere.example was not found",
        f"mqtt://127.0.0.1:{free_port()}": "FAILED: .*connection refused; start the broker",
        f"mqtts://127.0.0.1:{tls_port}": "FAILED: .*certificate is not trusted.*set ca_file",
        stalled.url: "FAILED: .*no MQTT reply came",
    }
    gateway = lab.gateway(
        {
            "mqtt": {"url": ", ".join(causes)},
            "novabot": {"url": locked.url, "username": "gateway", "password": "s3cret-but-wrong"},
            "device garden": {"type": "novabot", "serial": "LFIN0000000001"},
        },
        start=False,
    )
    gateway.env = Resolver(lab.folder / "resolver").env
    findings = check(gateway)
    for line, (url, cause) in zip(findings["[mqtt]"].split("\n"), causes.items(), strict=True):
        assert url in line and re.match(cause, line)
    assert re.match("FAILED: .*check username and password", findings["[novabot]"])
    assert findings["garden"] == "FAILED: not tried; mend its broker first"
    assert "s3cret" not in str(findings)


def test_a_robot_that_is_not_there(lab):
    devices = {
        "device lost": m20_at(free_port(), host="nowhere.example"),
        "device udp": m20_at(free_port()),
        "device tcp": m20_at(free_port(), transport="tcp"),
        "device toy": lab.robomaster(start=False).settings(),
    }
    gateway = lab.gateway(devices, start=False)
    gateway.env = Resolver(lab.folder / "resolver").env
    findings = check(gateway)
    assert re.match("FAILED: the name nowhere.example was not found.*DNS$", findings["lost"])
    for name, kind in [("udp", "UDP"), ("tcp", "TCP"), ("toy", "TCP")]:
        assert re.match(
            rf"FAILED: 127.0.0.1, {kind} port \d+: connection refused.*transport$", findings[name]
        )


def test_names_the_dialect_and_transport_that_work(lab):
    gateway = lab.gateway(
        {
            "device a": m20_at(lab.m20(wide=True).port),
            "device b": m20_at(lab.m20().port, dialect="wide"),
            "device c": m20_at(lab.m20(tcp=True).port),
            "device d": m20_at(lab.m20(wide=True).port, transport="tcp"),
        },
        start=False,
    )
    findings = check(gateway)
    for name, cure in {
        "a": "dialect = wide",
        "b": "dialect = classic",
        "c": "transport = tcp",
        "d": "transport = udp and dialect = wide",
    }.items():
        assert re.fullmatch(rf"FAILED: .* with {cure}; set that in \[device {name}\]", findings[name])


@pytest.fixture
def udp_server():
    """Gives the port of a server that answers each datagram with the same bytes, or not at all."""
    ending = threading.Event()
    threads = []

    def answer(server, reply):
        with server:
            while not ending.is_set():
                try:
                    _, address = server.recvfrom(65536)
                except TimeoutError:
                    continue
                if reply:
                    server.sendto(reply, address)

    def start(reply):
        server = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        server.bind(("127.0.0.1", free_port()))
        server.settimeout(0.1)
        threads.append(threading.Thread(target=answer, args=(server, reply)))
        threads[-1].start()
        return server.getsockname()[1]

    yield start
    ending.set()
    for thread in threads:
        thread.join()


def test_a_port_that_gives_no_report(lab, udp_server):
    mute = lab.m20()
    mute.mute()
    denial = mute.wire.message((100, 100), {"ErrorCode": 0xE007}, 0)
    gateway = lab.gateway(
        {
            "device silent": m20_at(udp_server(None)),
            "device encrypted": m20_at(udp_server(TLS_ALERT)),
            "device both": m20_at(udp_server(TLS_ALERT), transport="tcp"),
            "device junk": m20_at(udp_server(b"hello")),
            "device denied": m20_at(udp_server(denial)),
            "device mute": mute.settings(),
        },
        start=False,
    )
    findings = check(gateway, SHORT)
    assert re.match("FAILED: no reply from 127.0.0.1; .*firewall.*M20 S", findings["silent"])
    assert re.match(
        r"FAILED: what came was refused \(encrypted_link\).*enableTls = false", findings["encrypted"]
    )
    assert re.match("FAILED: it answers only with transport = udp.*encrypted_link", findings["both"])
    assert findings["junk"].startswith("FAILED: what came was refused (malformed)")
    assert findings["denied"].endswith("this client has no permission")
    assert findings["mute"].startswith("FAILED: it is there, but sent no report")


def test_a_real_tls_server_leads_to_the_encryption_switch(lab):
    server = Authority(lab.folder / "authority").issue("localhost")
    port = free_port()
    lab.new_broker(
        config=[f"listener {port} 127.0.0.1", f"certfile {server.certificate}", f"keyfile {server.key}"]
    )
    finding = check(lab.gateway({"device dog": m20_at(port, transport="tcp")}, start=False), "3")["dog"]
    assert re.match("FAILED: .*enableTls = false", finding)


@pytest.mark.own_network
def test_a_dds_robot_gets_its_links_own_words(lab, serve):
    gateway = serve(
        {"device dog": {"namespace": "misspelt"}}, lynx=lab.m20_ros(), dog=lab.cyberdog(), start=False
    )
    findings = check(gateway, "10")
    assert findings["lynx"] == "ok: reports come (m20)"
    assert findings["dog"].startswith("FAILED: no topic is matched, such as /misspelt/motion_status")


def test_a_novabot_that_never_comes(lab):
    section = {"type": "novabot", "serial": "LFIN0000000009"}
    gateway = lab.gateway({"novabot": {"discover": "no"}, "device garden": section}, start=False)
    absent = f"FAILED: nothing came from serial LFIN0000000009 on {lab.broker.url}. "
    assert check(gateway, "1")["garden"].startswith(absent + "A Novabot calls mqtt.lfibot.com")

    for robot in (lab.mower(), lab.charger()):
        robot.rate = 5
    came = "Check the serial; these did come: LFIC0000000002, LFIN0000000001"
    assert check(gateway, SHORT)["garden"] == absent + came


def test_discovery_on_a_broker_of_its_own(lab):
    theirs = lab.new_broker()
    gateway = lab.gateway({"novabot": {"discover": "yes", "url": theirs.url}}, start=False)
    assert f"FAILED: nothing came from any robot on {theirs.url}" in check(gateway, "1")["[novabot]"]
    lab.mower(theirs)
    assert check(gateway)["[novabot]"] == f"ok: connected to {theirs.url}\nok: these came: LFIN0000000001"


@pytest.mark.parametrize("subject", ["garden", "[novabot]"])
def test_a_payload_that_does_not_decrypt(lab, subject):
    mower = lab.mower()
    mower.rate = 5
    section = {"device garden": mower.settings()} if subject == "garden" else {}
    gateway = lab.gateway(
        {"novabot": {"discover": "yes", "key_prefix": "wrong-prefix"}, **section}, start=False
    )
    finding = check(gateway, SHORT)[subject]
    assert re.match(r"FAILED: .*\(undecryptable\).*does not decrypt.*key_prefix", finding)
    assert "wrong-prefix" not in finding


def test_a_running_gateway_is_not_disturbed(lab, mqtt, serve):
    toy = lab.robomaster()
    gateway = serve({"mqtt": {"client_id": "the-one"}}, dog=lab.m20(), garden=lab.mower(), toy=toy)
    for name in ("dog", "garden", "toy"):
        mqtt.wait_online(name)
    mark, connections = mqtt.mark(), toy.connection_count

    findings = check(gateway)
    assert findings["toy"].startswith("ok: a running gateway has it online")
    assert findings["dog"].startswith("ok: reports come") and findings["garden"].startswith(
        "ok: reports come"
    )
    mqtt.sync()
    assert toy.connection_count == connections
    assert mqtt.all("+/availability", since=mark) == mqtt.all("gateways/+/availability", since=mark) == []
    assert lab.broker.log.count(" as the-one ") == 1

    # Its robots' `online` outlives a gateway that is killed.
    gateway.kill()
    mqtt.wait_offline(gateway.topic)
    assert check(gateway)["toy"] == "ok: reports come (robomaster)"


def test_without_the_broker_a_robomaster_is_left_alone(lab, serve):
    toy = lab.robomaster()
    nowhere = {"mqtt": {"url": f"mqtt://127.0.0.1:{free_port()}"}}
    findings = check(serve(nowhere, dog=lab.m20(), toy=toy, start=False))
    assert findings["toy"].startswith("FAILED: not tried") and toy.connection_count == 0
    assert findings["dog"] == "ok: reports come (m20)"


@pytest.mark.parametrize(
    "options", [["--wait", "5"], ["--connect", "--wait", "0"], ["--connect", "--wait", "x"]]
)
def test_a_wrong_wait_is_wrong_usage(lab, options):
    assert lab.gateway(start=False).command("check", *options).returncode == 2
