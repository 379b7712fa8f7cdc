"""Small C libraries that change what the gateway's C library does."""

import subprocess
from pathlib import Path


def preload(name: str, folder: Path) -> dict[str, str]:
    """Build NAME.c of this package in that folder, and return the environment that loads it."""
    source, library = Path(__file__).with_name(f"{name}.c"), folder / f"{name}.so"
    subprocess.run(["gcc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
    return {"LD_PRELOAD": str(library), "ASAN_OPTIONS": "verify_asan_link_order=0"}
