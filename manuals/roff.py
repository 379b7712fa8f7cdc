"""Turns the Markdown that our pages use into a man page."""

import re


def escape(text: str) -> str:
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("~", r"\(ti").replace('"', r"\(dq")
    return r"\&" + text if text.startswith((".", "'")) else text


def inline(text: str) -> str:
    text = re.sub(r"\[([^][]+)\]\([^)]+\)", r"\1", text)
    return re.sub(r"`([^`]+)`|\*\*(.+?)\*\*", lambda match: rf"\fB{match[1] or match[2]}\fR", escape(text))


def table(lines: list[str]) -> list[str]:
    """Each row becomes a paragraph under its key, or else its first cell. Other cells keep their headings."""
    headings, _, *rows = ([cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in lines)
    out = []
    above = ""
    for row in rows:
        above = row[0] = row[0] or above
        *cells, meaning = row
        tag = cells[headings.index("key") if "key" in headings else 0]
        notes = [
            f"{name}: {cell}" for name, cell in zip(headings, cells, strict=False) if cell not in ("", tag)
        ]
        out += [".TP", inline(tag)]
        if notes:
            out += [inline(f"({'; '.join(notes)})")]
        if meaning:
            out += [inline(meaning.removesuffix(".") + ".")]
    return out


def block(text: str) -> list[str]:
    lines = text.splitlines()
    if text.startswith("```"):
        return [".IP", ".EX", *map(escape, lines[1:-1]), ".EE"]
    if text.startswith("|"):
        return table(lines)
    if heading := re.fullmatch(r"(#+) (.*)", text):
        title = heading[2] if "[" in heading[2] or heading[1] != "##" else heading[2].upper()
        return [f"{'.SH' if heading[1] == '##' else '.SS'} {inline(title)}"]
    if text.startswith("- "):
        return [
            line
            for item in text[2:].split("\n- ")
            for line in (r".IP \(bu 2", inline(" ".join(item.split())))
        ]
    if text.startswith("1. "):
        return [
            line
            for number, item in enumerate(re.split(r"^\d+\. ", text, flags=re.MULTILINE)[1:], 1)
            for line in (f".IP {number}. 3", inline(" ".join(item.split())))
        ]
    return [".PP", inline(" ".join(text.split()))]


def page(name: str, section: int, markdown: str) -> str:
    blocks = re.findall(r"^```.*?^```|\S.*?(?=\n\n|\n?\Z)", markdown, re.MULTILINE | re.DOTALL)
    body = "\n".join(line for text in blocks for line in block(text))
    # A heading starts a paragraph by itself.
    body = re.sub(r"^(\.S[HS] .*\n)\.PP\n", r"\1", body, flags=re.MULTILINE)
    # No hyphenation: it would split keys and paths.
    head = [
        '.\\" Written by ./dev docs.',
        f'.TH {name.upper()} {section} "" robot2mqtt',
        ".nr HY 0",
        ".nh",
    ]
    return "\n".join([*head, ".ad l", body, ""])
