"""Builds config/grafana/dashboards/ with Grafana's Foundation SDK. `./dev dashboards` writes the files."""

import enum
import sys
import typing

# These two names are all that the SDK needs of Python 3.11.
if sys.version_info < (3, 11):
    vars(typing)["Self"] = typing.Any
    vars(enum)["StrEnum"] = enum.Enum("StrEnum", {}, type=str)
