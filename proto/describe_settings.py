#!/usr/bin/python3
"""Makes from settings.textproto what the clients and the manual need.

    proto/describe_settings.py FILE...

A file's ending tells what it gets: .json the table for Python and the page, .py the types of
Python's keywords, and .md the manual's page.
"""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from google.protobuf import (  # type: ignore[import]
    descriptor_pb2,
    descriptor_pool,
    json_format,
    message_factory,
    text_format,
)

FOLDER = Path(__file__).parent
Row = dict[str, Any]

PYTHON_TYPES = {
    "FLAG": "bool",
    "COUNT": "int",
    "TEXT": "str | int",
    "CHOICE": "str",
    "FILE": "FilePath",
    "TABLE": "FilePath",
    "LIMIT": "FilePath",
    "TABLE_UNITS": "str",
    "TABLE_COLUMN": "str | int",
}
INTRODUCTION = """\
# Settings

<!-- proto/describe_settings.py makes this page from proto/settings.textproto. -->

A setting means the same as a flag, as a key of a [plan](plans.md), as a keyword in
[Python](python.md) and on the [front panel](front-panel.md). Python takes plain numbers, in the
unit that ends the keyword. Defaults are in parentheses. A dash means that the interface has no
setting of that name; in a plan, for example, corrections are accessories.
`emiscan COMMAND --help` lists those that a command takes.
"""


def schema() -> Any:
    schemas = [f"emiscan/v1/{name}.proto" for name in ("settings", "measurement", "filter")]
    command = ["protoc", "-I.", "--include_imports", "-o/dev/stdout", *schemas]
    descriptors = subprocess.check_output(command, cwd=FOLDER)
    pool = descriptor_pool.DescriptorPool()
    for file in descriptor_pb2.FileDescriptorSet.FromString(descriptors).file:
        pool.Add(file)
    return pool


def has_presence(request: Any, path: str) -> bool:
    """Whether the field tells a zero from nothing."""
    names = path.split(".")
    if names[0] == "kind":
        kinds = request.oneofs_by_name["kind"].fields
        names[0] = next(one.name for one in kinds if names[1] in one.message_type.fields_by_name)
    for name in names[:-1]:
        request = request.fields_by_name[name].message_type
    return request.fields_by_name[names[-1]].containing_oneof is not None


def as_json(message: Any) -> Row:
    """Every plain field is there, as in the frames of the page's bridge."""
    try:
        return dict(json_format.MessageToDict(message, including_default_value_fields=True))
    except TypeError:  # Protobuf 5 renamed the option.
        return dict(json_format.MessageToDict(message, always_print_fields_with_no_presence=True))


def read_table() -> dict[str, list[Row]]:
    """Each setting has what its group says for it, and the group's title."""
    pool = schema()
    descriptor = pool.FindMessageTypeByName("emiscan.v1.SettingTable")
    class_of = getattr(message_factory, "GetMessageClass", None)
    table = (class_of or message_factory.MessageFactory(pool).GetPrototype)(descriptor)()
    text_format.Parse((FOLDER / "settings.textproto").read_text(encoding="utf-8"), table)
    measuring = pool.FindMessageTypeByName("emiscan.v1.MeasurementRequest")
    filtering = pool.FindMessageTypeByName("emiscan.v1.ProposeFilterRequest")
    settings = []
    for group in table.group:
        for setting in group.setting:
            setting.commands[:] = list(setting.commands or group.commands)
            setting.sources[:] = list(setting.sources or group.sources)
            setting.topic = setting.topic or group.topic
            request = filtering if setting.field.startswith("filter.") else measuring
            row = as_json(setting)
            row.update(group=group.title, hasPresence=has_presence(request, setting.field))
            settings.append(row)
    return {"sources": [as_json(kind) for kind in table.source], "settings": settings}


def help_of(row: Row, command: str, spellings: dict[str, str]) -> str:
    """Other settings are named in it as ‹name› or ‹name=value›."""
    def spelt(match: re.Match[str]) -> str:
        return "`" + f"{spellings[match[1]]} {match[2]}".strip() + "`"

    return re.sub(r"‹([\w-]+)=?(.*?)›", spelt, row["helpIn"].get(command, row["help"]))


def keyword_types(settings: list[Row]) -> Iterator[str]:
    yield '"""The keywords of each command, made from proto/settings.textproto."""\n'
    yield "from collections.abc import Iterable\nfrom typing import TypedDict\n"
    yield "from .connection import FilePath"
    keywords = {row["name"]: row["keyword"] for row in settings}
    for command in sorted({command for row in settings for command in row["commands"]}):
        yield f"\n\nclass {command.title().replace('-', '')}Settings(TypedDict, total=False):"
        for row in settings:
            # The frequencies are an argument of their own, which may be given by position.
            if command not in row["commands"] or row["keyword"] == "frequency_hz":
                continue
            one = PYTHON_TYPES.get(row["type"], "float")
            several = f" | Iterable[{one}]" if row["isList"] or row["sharesWith"] else ""
            yield f"    {row['keyword']}: {one}{several} | None"
            yield f"    {help_of(row, command, keywords)!r}"


def manual_page(settings: list[Row]) -> Iterator[str]:
    yield INTRODUCTION.rstrip()
    flags = {row["name"]: f"--{row['name']}" for row in settings}
    for title in dict.fromkeys(row["group"] for row in settings):
        yield f"\n## {title}\n\n| Flag | Plan | Python | Meaning |\n| --- | --- | --- | --- |"
        for row in (row for row in settings if row["group"] == title):
            is_key = row["topic"] != "TOPIC_UNSPECIFIED" and not row["planWords"]
            names = [
                "" if row["hasNoFlag"] else flags[row["name"]],
                (row["planKey"] or row["name"]) if is_key else "",
                row["keyword"],
            ]
            cells = [f"`{name}`" if name else "–" for name in names]
            yield f"| {' | '.join(cells)} | {help_of(row, '', flags)} |"


def main() -> None:
    table = read_table()
    contents = {
        ".json": [json.dumps(table)],
        ".py": keyword_types(table["settings"]),
        ".md": manual_page(table["settings"]),
    }
    for path in map(Path, sys.argv[1:]):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(f"{line}\n" for line in contents[path.suffix]), encoding="utf-8")


if __name__ == "__main__":
    main()
