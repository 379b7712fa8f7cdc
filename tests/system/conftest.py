"""The fixtures of the system tests. The parts themselves are in tests/harness."""

import pytest

from harness import Lab
from harness.network import is_inside, run_inside
from harness.ports import release_ports
from harness.story import Story


@pytest.fixture
def lab(tmp_path):
    """Ends all that it started, and then fails the test if a gateway did not stop cleanly."""
    with Lab(tmp_path) as lab:
        yield lab
    release_ports()


@pytest.fixture
def mqtt(lab):
    """A subscriber to the gateway's topics on the lab's broker."""
    return lab.subscriber()


@pytest.fixture
def serve(lab):
    """Starts a gateway with short intervals for the robots given by name: `serve(dog=lab.m20())`.

    `sections` are merged over that. The long `offline_after` keeps a busy machine from looking like
    a silent robot.
    """

    def serve(sections=None, *, offline_after="2min", start=True, **robots):
        devices = {
            f"device {name}": robot.settings() | {"offline_after": offline_after}
            for name, robot in robots.items()
        }
        quick = {"state_interval": "200ms", "alert_hold": "200ms"}
        gateway = lab.gateway({"gateway": quick, **devices}, start=False)
        gateway.configure(sections or {})
        if start:
            gateway.start()
        return gateway

    return serve


@pytest.fixture
def story(lab):
    """An M20 whose faults are numbered."""
    return Story(lab.m20())


@pytest.fixture
def line(lab):
    """A proxy to the lab's broker."""
    return lab.proxy()


@pytest.fixture(params=["one_broker", "two_brokers"])
def robots_broker(request, lab):
    """Where Novabots publish."""
    return lab.broker if request.param == "one_broker" else lab.new_broker()


@pytest.fixture
def serve_each_way(lab, serve, robots_broker):
    """`serve`, with Novabots on `robots_broker`. The test runs once for each."""

    def serve_each_way(sections=None, **options):
        own = {} if robots_broker is lab.broker else {"url": robots_broker.url}
        return serve({"novabot": own, **(sections or {})}, **options)

    return serve_each_way


def pytest_collection_modifyitems(items):
    """A test marked `own_network` gives way to one that runs it, with its fixtures, in a namespace."""
    for index, item in enumerate(items):
        if item.get_closest_marker("own_network") and not is_inside():

            def inside(tmp_path, test_id=item.nodeid):
                run_inside(test_id, tmp_path)

            items[index] = pytest.Function.from_parent(item.parent, name=item.name, callobj=inside)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.failed and (lab := (getattr(item, "funcargs", None) or {}).get("lab")):
        report.sections.append(("logs", lab.logs()))
    return report
