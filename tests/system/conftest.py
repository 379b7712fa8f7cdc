"""The fixtures of the system tests. The parts themselves are in tests/harness."""

import pytest

from harness import Lab
from harness.ports import release_ports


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


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.failed and (lab := (getattr(item, "funcargs", None) or {}).get("lab")):
        report.sections.append(("logs", lab.logs()))
    return report
