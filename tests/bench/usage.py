"""What a process has used, from /proc."""

import re
from pathlib import Path


def _sum(paths: list[Path], key: str) -> int:
    return sum(
        int(number) for path in paths for number in re.findall(rf"^{key}:\s+(\d+)", path.read_text(), re.M)
    )


def cpu_seconds(pid: int) -> float:
    """User and system time of all its threads, to the nanosecond."""
    return (
        sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9
    )


def wake_ups(pid: int) -> int:
    return _sum(list(Path(f"/proc/{pid}/task").glob("*/status")), "voluntary_ctxt_switches")


def peak_resident_mb(pid: int) -> float:
    return _sum([Path(f"/proc/{pid}/status")], "VmHWM") * 1024 / 1e6


def private_mb(pid: int) -> float:
    """Memory that no file backs: heap, stacks and the libraries' written pages."""
    return _sum([Path(f"/proc/{pid}/status")], "RssAnon") * 1024 / 1e6
