#!/usr/bin/python3
"""Fails if the .proto files would break a client or a stored result of the last release.

    tools/check_proto.py           compares them with proto/baseline.txt
    tools/check_proto.py --update  makes them the baseline, at a release

The baseline has a line for each thing that others rely on. Names count as well as numbers,
since JSON and generated code use them. Adding is always allowed.
"""

import argparse
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from google.protobuf import descriptor_pb2  # type: ignore[import]

SCHEMAS = Path(__file__).resolve().parents[1] / "proto"
Field = descriptor_pb2.FieldDescriptorProto


def enum_facts(scope: str, enum: descriptor_pb2.EnumDescriptorProto) -> Iterator[str]:
    for value in enum.value:
        yield f"value {scope}.{enum.name}.{value.name} = {value.number}"


def message_facts(scope: str, message: descriptor_pb2.DescriptorProto) -> Iterator[str]:
    name = f"{scope}.{message.name}"
    yield f"message {name}"
    for field in message.field:
        kind = field.type_name[1:] or Field.Type.Name(field.type).removeprefix("TYPE_").lower()
        if field.label == Field.LABEL_REPEATED:
            kind = f"repeated {kind}"
        elif field.proto3_optional:
            kind = f"optional {kind}"
        elif field.HasField("oneof_index"):
            kind = f"{kind} in oneof {message.oneof_decl[field.oneof_index].name}"
        yield f"field {name}.{field.name} = {field.number}: {kind}"
    for nested in message.nested_type:
        yield from message_facts(name, nested)
    for enum in message.enum_type:
        yield from enum_facts(name, enum)


def file_facts(file: descriptor_pb2.FileDescriptorProto) -> Iterator[str]:
    # Generated code is imported by the name of its file.
    for item in (*file.message_type, *file.enum_type, *file.service):
        yield f"file {file.name} has {item.name}"
    for message in file.message_type:
        yield from message_facts(file.package, message)
    for enum in file.enum_type:
        yield from enum_facts(file.package, enum)
    for service in file.service:
        for method in service.method:
            takes = "stream " * method.client_streaming + method.input_type[1:]
            gives = "stream " * method.server_streaming + method.output_type[1:]
            yield f"rpc {file.package}.{service.name}.{method.name}({takes}) returns ({gives})"


def facts_of(folder: Path) -> set[str]:
    schemas = [str(path.relative_to(folder)) for path in folder.rglob("*.proto")]
    descriptors = subprocess.check_output(["protoc", "-I.", "-o/dev/stdout", *schemas], cwd=folder)
    files = descriptor_pb2.FileDescriptorSet.FromString(descriptors).file
    return {fact for file in files for fact in file_facts(file)}


def main() -> int:
    parser = argparse.ArgumentParser(description="Checks the API against its last release.")
    parser.add_argument("folder", nargs="?", type=Path, default=SCHEMAS)
    parser.add_argument("--update", action="store_true", help="write the baseline")
    arguments = parser.parse_args()
    baseline = arguments.folder / "baseline.txt"
    facts = facts_of(arguments.folder)
    if arguments.update:
        baseline.write_text("".join(f"{fact}\n" for fact in sorted(facts)))
        return 0
    lost = sorted(set(baseline.read_text().splitlines()) - facts)
    for fact in lost:
        print(f"breaking change: this was released, and is gone or different: {fact}")
    return 1 if lost else 0


if __name__ == "__main__":
    sys.exit(main())
