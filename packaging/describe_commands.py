"""Writes the manual page and the Bash completion: describe_commands.py PROGRAM FOLDER."""

import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

TEMPLATES = Path(__file__).parent


@dataclass
class Help:
    """What --help says of one command."""

    name: str
    summary: str
    usage: str = ""
    terms: list[list[str]] = field(default_factory=list)
    subcommands: list[str] = field(default_factory=list)
    footer: list[str] = field(default_factory=list)


def parse_help(name: str, text: str) -> Help:
    summary, *lines = text.splitlines()
    parsed = Help(name, summary)
    heading = ""
    for line in filter(str.strip, lines):
        if line.startswith("Usage: "):
            parsed.usage = line.removeprefix("Usage: ")
        elif not parsed.footer and re.fullmatch(r"(?!Example)\w[\w ,]*:", line):
            heading = line
        elif parsed.footer or not line.startswith(" "):
            parsed.footer.append(line)
        elif line.startswith("   "):
            if heading != "Subcommands:":
                parsed.terms[-1][1] += line.strip()
        elif heading == "Subcommands:":
            parsed.subcommands.append(line.split()[0])
        else:
            # CLI11 starts a description in column 30, or on the next line if the term is too long.
            has_description = line[29:30] == " " and not line[30:].startswith(("REQUIRED", "..."))
            term, description = (line[:30], line[30:]) if has_description else (line, "")
            parsed.terms.append([term.strip(), description])
    return parsed


def all_help(program: str, words: tuple[str, ...] = ()) -> Iterator[Help]:
    text = subprocess.check_output([program, *words, "--help"], encoding="utf-8")
    parsed = parse_help(" ".join(["emiscan", *words]), text)
    yield parsed
    for subcommand in parsed.subcommands:
        yield from all_help(program, (*words, subcommand))


def roff(text: str) -> str:
    escaped = text.replace("\\", r"\e").replace("-", r"\-")
    return r"\&" + re.sub(r"[^ -~]", lambda match: rf"\[u{ord(match[0]):04X}]", escaped)


def manual_section(command: Help) -> Iterator[str]:
    yield from (f".SS {roff(command.usage)}", roff(command.summary) + ".")
    for term, description in command.terms:
        if not term.startswith("-h,"):
            name = re.sub(r" (TEXT )?REQUIRED", "", term)
            yield from (".TP", rf"\fB{roff(name)}\fR", roff(description))
    if command.footer:
        yield from (".PP", ".nf", *map(roff, command.footer), ".fi")


def completions(command: Help, program: Help) -> Iterator[tuple[str, list[str]]]:
    """What may follow the command, a dash, and each flag whose values are a choice of words."""
    terms = [term for term, _ in command.terms + program.terms]
    yield command.name, command.subcommands
    yield f"{command.name} --", sorted(set(re.findall(r"--[\w-]+", " ".join(terms))))
    for term in dict.fromkeys(terms):
        if match := re.fullmatch(r"(--[\w-]+) ((?:(?:[a-z-]+|[A-Z])\|)+\S+)", term):
            yield f"{command.name} {match[1]}", match[2].split("|")


def main() -> None:
    program, folder = sys.argv[1], Path(sys.argv[2])
    commands = list(all_help(program))
    fillings = {
        "VERSION": subprocess.check_output([program, "--version"], encoding="utf-8").strip(),
        "COMMANDS": "\n".join(line for command in commands for line in manual_section(command)),
        "WORDS": "\n".join(
            f"    [{shlex.quote(key)}]={shlex.quote(' '.join(words))}"
            for command in commands
            for key, words in completions(command, commands[0])
        ),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("emiscan.1", "emiscan.bash"):
        template = (TEMPLATES / f"{name}.in").read_text()
        (folder / name).write_text(re.sub("@([A-Z]+)@", lambda found: fillings[found[1]], template))


if __name__ == "__main__":
    main()
