#!/usr/bin/env python3
"""Fails on an include that runs the wrong way, and on a circle among folders or among one folder's files."""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path, PurePosixPath

CORE = ["base", "codecs", "gateway/runtime", "gateway/config", "gateway/mqtt", "gateway/model"]

# What each folder may include, beside itself. A name stands for the folders below it too.
ALLOWED = {
    "base": [],
    "crypto": ["base"],
    "codecs": ["base", "crypto"],
    "gateway/runtime": ["base"],
    "gateway/config": ["base", "codecs"],
    "gateway/mqtt": ["base", "gateway/runtime", "gateway/config"],
    "gateway/model": ["base", "codecs", "gateway/runtime/clock.h", "gateway/config"],
    "gateway/profiles": ["base", "codecs", "gateway/config", "gateway/model"],
    "gateway/inputs": CORE,
    "gateway/storage": [*CORE, "gateway/profiles"],
    "gateway/outputs": [*CORE, "gateway/storage"],
    "gateway/commands": [*CORE, "gateway/inputs", "gateway/storage", "gateway/outputs/topics"],
    "gateway/service": [
        *CORE,
        "gateway/profiles",
        "gateway/inputs",
        "gateway/storage",
        "gateway/outputs",
        "gateway/commands",
    ],
    "gateway/cli": ["base", "codecs", "gateway"],
    "gateway/main.c": ["base", "gateway/cli"],
}
# In these, no files may include each other either. A .c file and its header count as one.
LAYERED_WITHIN = ["base", "gateway/config", "gateway/model"]
MODEL_HEADER = PurePosixPath("gateway/model/model.h")

Include = tuple[PurePosixPath, PurePosixPath]


def read_includes(top: Path) -> Iterator[Include]:
    for folder in ("base", "crypto", "codecs", "gateway"):
        for path in sorted((top / folder).rglob("*.[ch]")):
            for name in re.findall(r'^#include "(\w+/.+\.h)"', path.read_text(), re.MULTILINE):
                yield PurePosixPath(path.relative_to(top)), PurePosixPath(name)


def objection(source: PurePosixPath, header: PurePosixPath) -> str | None:
    layer = next((name for name in ALLOWED if source.is_relative_to(name)), None)
    if layer is None:
        return "its folder has no row in ALLOWED"
    if header.is_relative_to(layer):
        return None
    if not any(header.is_relative_to(name) for name in ALLOWED[layer]):
        return f"{layer} may include only {', '.join(ALLOWED[layer]) or 'itself'}"
    if header.is_relative_to(MODEL_HEADER.parent) and header != MODEL_HEADER:
        return f"include {MODEL_HEADER}"
    if header.is_relative_to("codecs") and len(header.parts) > 2:
        return "only codecs/ may know a make"
    return None


def circle(edges: list[Include]) -> str | None:
    sorter: TopologicalSorter[PurePosixPath] = TopologicalSorter()
    for source, target in edges:
        if source != target:
            sorter.add(target, source)
    try:
        sorter.prepare()
    except CycleError as error:
        return " -> ".join(map(str, error.args[1]))
    return None


def problems(top: Path) -> Iterator[str]:
    includes = list(read_includes(top))
    if not includes:
        yield f"{top} has no sources"
    for source, header in includes:
        if reason := objection(source, header):
            yield f"{source} includes {header}: {reason}"
    if found := circle([(source.parent, header.parent) for source, header in includes]):
        yield f"a circle of folders: {found}"
    for folder in LAYERED_WITHIN:
        files = [(a.with_suffix(""), b.with_suffix("")) for a, b in includes if a.is_relative_to(folder)]
        if found := circle(files):
            yield f"a circle of files: {found}"


if __name__ == "__main__":
    sys.exit("\n".join(problems(Path(sys.argv[1] if sys.argv[1:] else "."))) or 0)
