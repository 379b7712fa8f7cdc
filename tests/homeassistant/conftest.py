"""One Home Assistant and one broker serve all tests, since a start is slow. Each has its own gateway."""

import pytest
from instance import HomeAssistant

from harness import Lab, wait_until


@pytest.fixture(scope="session")
def house(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("house")) as house:
        yield house


@pytest.fixture(scope="session")
def running_home(house):
    home = HomeAssistant(house.folder / "homeassistant")
    house.callback(home.stop)
    home.start()
    mqtt = house.subscriber("homeassistant")
    home.join(house.broker)
    mqtt.wait("status")
    home.use_blueprint("robot_alerts", "robot_alerts.yaml", {"notify_action": "script.robot_alerts"})
    # As the first release had its users set it up, with its blueprint and with today's in its place.
    for name, path in (("released", "released/robot_alerts.yaml"), ("upgraded", "robot_alerts.yaml")):
        inputs = {"severity": "error", "notify_action": f"script.{name}", "memory": f"input_text.{name}"}
        home.use_blueprint(name, path, inputs)
    return home


@pytest.fixture
def home(running_home):
    """Fails the test if Home Assistant has logged a warning or an error meanwhile."""
    yield running_home
    assert not (complaints := running_home.complaints()), "\n".join(complaints)


@pytest.fixture
def lab(house, home, tmp_path):
    with Lab(tmp_path) as lab:
        lab.broker = house.broker
        yield lab


@pytest.fixture
def serve(lab, home):
    """Starts a gateway for the robots given by name, and waits until Home Assistant has them.

    A name must be new to Home Assistant. `keys` go into each robot's section.
    """

    def serve(keys=None, **robots):
        sections = {
            f"device {name}": robot.settings() | {"offline_after": "8s"} | (keys or {})
            for name, robot in robots.items()
        }
        quick = {"state_interval": "200ms", "alert_hold": "200ms", "incident_hold": "1s"}
        gateway = lab.gateway({"gateway": quick, **sections})
        for name in robots:
            home.wait(f"binary_sensor.{name.replace('-', '_')}_online", "on")
            wait_until(lambda name=name: len(home.entities(name)) > 6, f"the fields of {name}")
        return gateway

    return serve
