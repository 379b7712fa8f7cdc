"""What the gateway tells systemd."""

import signal

from harness import wait_until


def status(gateway):
    return "".join(gateway.notify.values("STATUS")[-1:])


def test_it_is_ready_and_feeds_the_watchdog_while_the_broker_is_down(lab, serve):
    lab.broker = lab.new_broker(start=False)
    gateway = serve(start=False)
    gateway.env["WATCHDOG_USEC"] = "400000"
    gateway.start()
    assert gateway.notify.values("READY") == ["1"]
    wait_until(lambda: len(gateway.notify.values("WATCHDOG")) >= 5, "watchdog pings")


def test_the_watchdog_is_fed_while_the_broker_hangs(lab, mqtt, serve):
    proxy = lab.proxy()
    gateway = serve({"mqtt": {"url": proxy.url}}, dog=lab.m20(), start=False)
    gateway.env["WATCHDOG_USEC"] = "400000"
    gateway.start()
    mqtt.wait_online("dog")
    proxy.stall()
    before = len(gateway.notify.values("WATCHDOG"))
    wait_until(lambda: len(gateway.notify.values("WATCHDOG")) >= before + 5, "watchdog pings")
    proxy.heal()


def test_the_status_line_follows_robots_and_broker(lab, mqtt, serve):
    gateway = serve(dog=lab.m20(), absent=lab.m20(start=False))
    mqtt.wait_online("dog")
    wait_until(lambda: "1 of 2" in status(gateway), lambda: f"the count of robots in {status(gateway)!r}")
    connected = status(gateway)
    lab.broker.stop()
    wait_until(lambda: status(gateway) != connected, "the status to tell of the broker")


def test_a_stop_is_announced(serve):
    gateway = serve()
    gateway.stop()
    wait_until(lambda: gateway.notify.values("STOPPING") == ["1"], "STOPPING=1")


def test_ctrl_c_is_a_clean_stop_too(lab, mqtt, serve):
    gateway = serve(dog=lab.m20())
    mqtt.wait_online("dog")
    assert gateway.end(signal.SIGINT) == 0
    mqtt.wait_offline("dog")
