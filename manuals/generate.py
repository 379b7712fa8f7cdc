"""Usage: generate.py PROGRAM FOLDER. Writes the man pages and shell completions into that folder.

They are committed, so that a build needs no Python and need not run the program that it makes.
"""

import re
import sys
from pathlib import Path

import roff
from command_line import Command, Option, markdown, read_commands

HERE = Path(__file__).resolve().parent
CONFIGURATION = (HERE.parent / "docs/configuration.md").read_text()
MAKES = re.findall(r"^\w+", (HERE.parent / "codecs/makes.txt").read_text(), re.MULTILINE)
PROFILES = sorted(path.stem for path in HERE.parent.glob("profiles/*.conf"))
TYPES = " ".join(MAKES + PROFILES).replace("_", "-")
FILE_NAMES = {"FILE", "IN", "OUT"}


def command_page(commands: list[Command]) -> str:
    return roff.page("robot2mqtt", 1, markdown(commands))


def configuration_page() -> str:
    start = "## Name\n\nrobot2mqtt.conf - configuration of robot2mqtt\n\n## Description\n"
    end = "\n## See also\n\n`robot2mqtt`(1)\n"
    return roff.page("robot2mqtt.conf", 5, start + CONFIGURATION.partition("\n")[2] + end)


def takes_type(command: Command) -> bool:
    return re.match(r"\[?(CODEC|TYPE)", command.operands) is not None


def takes_file(command: Command) -> bool:
    return bool(FILE_NAMES & set(re.findall(r"\w+", command.operands)))


def spellings(options: list[Option]) -> str:
    return " ".join(spelling for option in options for spelling in option.spellings)


def bash(commands: list[Command]) -> str:
    valued = {
        word
        for command in commands
        for option in command.options
        if option.argument
        for word in option.spellings
    }
    cases = "".join(
        f"    {command.name}) options='{spellings(command.options)}'"
        + (f" types='{TYPES}'" if takes_type(command) else "")
        + " ;;\n"
        for command in commands
    )
    return f"""\
# Written by ./dev docs. Where this offers nothing, bash offers file names.
_robot2mqtt() {{
    local word=${{COMP_WORDS[COMP_CWORD]}} options='' types='' choices i
    case ${{COMP_WORDS[1]}} in
{cases}    esac

    choices=$types
    for ((i = 2; i < COMP_CWORD; i++)); do
        case ${{COMP_WORDS[i]}} in
        {" | ".join(sorted(valued))}) ((++i < COMP_CWORD)) || return 0 ;;
        -*) ;;
        *) choices='' ;;
        esac
    done
    [[ $word != -* ]] || choices=$options
    ((COMP_CWORD > 1)) || choices='{" ".join(command.name for command in commands)} --help --version'
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}}
complete -o default -F _robot2mqtt robot2mqtt
"""


def fish(commands: list[Command]) -> str:
    def about(text: str) -> str:
        return "-d '" + text.removesuffix(".").replace("'", "\\'") + "'"

    rules = ["-f"]
    for command in commands:
        within = f"-n '__fish_seen_subcommand_from {command.name}'"
        rules.append(f"-n __fish_use_subcommand -a {command.name} {about(command.summary)}")
        if takes_type(command):
            rules.append(f"{within} -a '{TYPES}'")
        if takes_file(command):
            rules.append(f"{within} -F")
        for option in command.options:
            letter = f" -s {option.letter}" if option.letter else ""
            value = " -rF" if option.argument in FILE_NAMES else " -x" if option.argument else ""
            rules.append(f"{within}{letter} -l {option.name}{value} {about(option.help)}")
    return "# Written by ./dev docs.\n" + "".join(f"complete -c robot2mqtt {rule}\n" for rule in rules)


def main(program: str, folder: str) -> None:
    commands = read_commands(program)
    Path(folder, "robot2mqtt.1").write_text(command_page(commands))
    Path(folder, "robot2mqtt.conf.5").write_text(configuration_page())
    Path(folder, "completion.bash").write_text(bash(commands))
    Path(folder, "completion.fish").write_text(fish(commands))


if __name__ == "__main__":
    main(*sys.argv[1:])
