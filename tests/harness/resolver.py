"""Host names for tests, without a query that leaves the machine."""

import subprocess
from pathlib import Path


class Resolver:
    """A process that has `env` in its environment finds only the names given to `add`, at 127.0.0.1."""

    def __init__(self, folder: Path) -> None:
        self._names = folder / "names"
        self._names.mkdir(parents=True)
        source, library = Path(__file__).with_suffix(".c"), folder / "resolver.so"
        subprocess.run(
            ["gcc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True
        )
        self.env = {
            "LD_PRELOAD": str(library),
            "RESOLVER_NAMES": str(self._names),
            "ASAN_OPTIONS": "verify_asan_link_order=0",
        }

    def add(self, name: str) -> None:
        (self._names / name).touch()
