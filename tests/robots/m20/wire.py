"""The M20's frames: a 16-byte header, then a `PatrolDevice` in JSON or XML."""

import json
import struct
import time
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from robots.m20.model import M20Model
from robots.m20.reports import BUILDERS, Items

# A message's Type and Command.
Numbers = tuple[int, int]

SYNC = b"\xeb\x91\xeb\x90"
HEADER = struct.Struct("<4sHHBxB5x")
PERIODS = {"basic": 0.5, "motion": 0.1, "device": 0.5, "errors": 0.5, "navigation": 1.0}
CLASSIC = {
    "heartbeat": (100, 100),
    "basic": (1002, 6),
    "motion": (1002, 4),
    "device": (1002, 5),
    "errors": (1002, 3),
    "navigation": (1002, 7),
}
WIDE = {
    "heartbeat": (1048676, 5),
    "basic": (1048676, 15728640),
    "motion": (1048577, 15728640),
    "device": (1048578, 15728640),
    "errors": (1048703, 15728640),
    "navigation": (1048579, 15728640),
}


@dataclass(frozen=True)
class Request:
    """A frame that the robot got. `time` is on the monotonic clock."""

    numbers: Numbers
    items: Items
    message_id: int
    wide: bool
    xml: bool
    time: float = field(default_factory=time.monotonic)


def frame(body: bytes, *, xml: bool = False, wide: bool = False, message_id: int = 0) -> bytes:
    """Put the header in front of any body."""
    return HEADER.pack(SYNC, len(body), message_id, not xml, wide) + body


def _element(name: str, value: object) -> str:
    if isinstance(value, list):
        return "".join(_element(name, entry) for entry in value) or f"<{name}/>"
    if isinstance(value, dict):
        inner = "".join(_element(key, member) for key, member in value.items())
    else:
        inner = escape(value) if isinstance(value, str) else json.dumps(value)
    return f"<{name}>{inner}</{name}>"


@dataclass(frozen=True)
class Wire:
    """One robot's way to spell its messages."""

    wide: bool = False
    xml: bool = False

    @property
    def numbers(self) -> dict[str, Numbers]:
        return WIDE if self.wide else CLASSIC

    def message(self, numbers: Numbers, items: Items, message_id: int = 0) -> bytes:
        # Robots' clocks can be years off.
        tree = {"Type": numbers[0], "Command": numbers[1], "Time": "2023-11-02 22:10:05.668", "Items": items}
        if "ErrorCode" in items:  # A reply starts with its Items.
            tree = {"Items": items} | tree
        if self.xml:
            body = '<?xml version="1.0" encoding="UTF-8"?>\n' + _element("PatrolDevice", tree)
        else:
            body = json.dumps({"PatrolDevice": tree}, separators=(",", ":"), sort_keys=self.wide)
        return frame(body.encode(), xml=self.xml, wide=self.wide, message_id=message_id)

    def report(self, name: str, model: M20Model) -> bytes:
        items = BUILDERS[name](model, self.wide)
        if self.xml and not self.wide and items == {"ErrorList": []}:
            items = {}
        return self.message(self.numbers[name], items)


def take_request(stream: bytearray) -> Request | None:
    """Remove the first frame and parse it. None if it is not whole yet; ValueError if it is bad."""
    if len(stream) < HEADER.size:
        return None
    sync, size, message_id, is_json, wide = HEADER.unpack_from(stream)
    if sync != SYNC or is_json > 1:
        raise ValueError("bad header")
    if len(stream) < HEADER.size + size:
        return None
    body = bytes(stream[HEADER.size : HEADER.size + size])
    del stream[: HEADER.size + size]
    try:
        if is_json:
            tree = json.loads(body)["PatrolDevice"]
        else:
            root = ElementTree.fromstring(body)
            tree = {child.tag: child.text for child in root}
            tree["Items"] = {item.tag: json.loads(item.text or "") for item in root.iterfind("Items/*")}
        numbers = int(tree["Type"]), int(tree["Command"])
        return Request(numbers, tree["Items"], message_id, bool(wide), not is_json)
    except (KeyError, TypeError, ElementTree.ParseError) as error:
        raise ValueError("bad body") from error
