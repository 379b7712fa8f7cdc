"""Each test runs in a network namespace of its own, with the system tests' fixtures."""

from system.conftest import lab, mqtt, pytest_collection_modifyitems, pytest_runtest_makereport

__all__ = ["lab", "mqtt", "pytest_collection_modifyitems", "pytest_runtest_makereport"]
