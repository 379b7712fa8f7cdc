"""The program's commands and options, read from its own --help.

Usage: command_line.py PROGRAM. Prints docs/command-line.md.
"""

import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path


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


def describe(command: Command) -> str:
    rows = [
        f"| `{'`, `'.join(option.spellings)}` {option.argument} | {option.help} |"
        for option in command.options
        if option.name not in ("help", "version")
    ]
    parts = [
        f"### robot2mqtt {command.name} {'[OPTIONS] ' if rows else ''}{command.operands}".strip(),
        command.summary,
    ]
    if rows:
        parts.append("\n".join(["| option | meaning |", "| --- | --- |", *rows]))
    return "\n\n".join(parts)


def markdown(commands: list[Command]) -> str:
    text = Path(__file__).with_name("robot2mqtt.md").read_text()
    return text.replace("@commands@", "\n\n".join(map(describe, commands)))


def manual_page(commands: list[Command]) -> str:
    """The man page without the sections that only a man page has."""
    body = markdown(commands).partition("## Commands\n\n")[2].partition("\n## See also")[0]
    # A heading of one word gives each command a plain anchor.
    body = re.sub(r"^### robot2mqtt (\w+)(.*)", r"## \1\n\n`robot2mqtt \1\2`", body, flags=re.MULTILINE)
    return "# Command line\n\n<!-- Written by ./dev docs. -->\n\n" + body


if __name__ == "__main__":
    print(manual_page(read_commands(sys.argv[1])), end="")
