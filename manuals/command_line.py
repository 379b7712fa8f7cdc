"""The program's commands and options, read from its own --help."""

import re
import subprocess
from dataclasses import dataclass


@dataclass
class Option:
    letter: str
    name: str
    argument: str
    help: str

    @property
    def spellings(self) -> list[str]:
        return [f"-{self.letter}", f"--{self.name}"] if self.letter else [f"--{self.name}"]


@dataclass
class Command:
    name: str
    operands: str
    summary: str
    options: list[Option]


def ask(*command: str) -> str:
    return subprocess.run([*command, "--help"], check=True, capture_output=True, text=True).stdout


def read_command(program: str, name: str) -> Command:
    usage, summary, options = ask(program, name).split("\n\n")[:3]
    rows = re.findall(r"^ +(?:-(\w), )?--([\w-]+)(?: ([A-Z]+))? +(.*)", options, re.MULTILINE)
    operands = usage.partition("[OPTIONS]")[2].strip()
    return Command(name, operands, summary, [Option(*row) for row in rows])


def read_commands(program: str) -> list[Command]:
    return [read_command(program, name) for name in re.findall(r"^  ([a-z]+) ", ask(program), re.MULTILINE)]
