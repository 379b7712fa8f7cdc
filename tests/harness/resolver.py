"""Host names for tests, without a query that leaves the machine."""

from pathlib import Path

from harness.preload import preload


class Resolver:
    """A process that has `env` in its environment finds only the names given to `add`, at 127.0.0.1."""

    def __init__(self, folder: Path) -> None:
        self._names = folder / "names"
        self._names.mkdir(parents=True)
        self.env = preload("resolver", folder) | {"RESOLVER_NAMES": str(self._names)}

    def add(self, name: str, second_address: str = "") -> None:
        (self._names / name).write_text(second_address)
