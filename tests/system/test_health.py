"""`robot2mqtt health`, and proxies that log their users in themselves."""

import signal

from harness import free_port, wait_until
from harness.web import Web


def test_health_tells_of_the_broker_and_of_a_stuck_gateway(lab, serve):
    gateway = serve(start=False)

    def health():
        done = gateway.command("health")
        return done.returncode, (done.stdout + done.stderr).decode()

    assert health()[0] == 1 and "no gateway runs" in health()[1]
    gateway.start()
    wait_until(lambda: health() == (0, "ok\n"), "a healthy gateway")
    gateway.send_signal(signal.SIGSTOP)
    try:
        assert health() == (1, "robot2mqtt: the gateway does not answer\n")
    finally:
        gateway.send_signal(signal.SIGCONT)
    lab.broker.stop()
    wait_until(lambda: health() == (1, "robot2mqtt: the broker is not connected\n"), "the lost broker")


def test_only_a_trusted_proxy_gets_in_without_the_token(lab, serve):
    web = Web(free_port())
    serve({"http": {"listen": web.port, "token": "secret", "trusted_proxies": "127.0.0.2"}})

    def ask(source, host, more=""):
        with web.connect(source) as connection:
            connection.sendall(f"GET / HTTP/1.0\r\nHost: {host}\r\n{more}\r\n".encode())
            return connection.makefile().read()

    by_proxy = ask("127.0.0.2", "home.example")
    assert " 200 " in by_proxy[:20] and "frame-ancestors 'self'" in by_proxy
    claiming = ask("127.0.0.3", "localhost", "X-Forwarded-For: 127.0.0.2\r\n")
    assert " 401 " in claiming[:20] and "frame-ancestors 'none'" in claiming
    assert " 403 " in ask("127.0.0.3", "home.example")[:20]
