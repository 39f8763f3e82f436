"""tools/check_proto.py, on the real schema and on changes to a small one."""

import subprocess
import sys
from pathlib import Path

import pytest

SCHEMA = """syntax = "proto3"; package p;
enum Unit { UNIT_UNSPECIFIED = 0; UNIT_DBUV = 1; }
message Scan { double start_hz = 1; message Trace { repeated float level_db = 1; } }
service Receiver { rpc Watch(Scan) returns (stream Scan); }
"""


def check(*arguments):
    script = Path(__file__).parents[2] / "tools/check_proto.py"
    return subprocess.run([sys.executable, script, *arguments], capture_output=True, text=True)


def test_the_api_keeps_all_that_was_released():
    done = check()
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    "old, new, breaks",
    [
        ("start_hz = 1;", "start_hz = 1; double stop_hz = 2;", False),
        ("UNIT_DBUV = 1;", "UNIT_DBUV = 1; UNIT_DBUA = 2;", False),
        ("double start_hz = 1;", "", True),
        ("start_hz = 1", "start_hz = 2", True),
        ("start_hz", "first_hz", True),
        ("double", "float", True),
        ("repeated ", "", True),
        ("UNIT_DBUV = 1", "UNIT_DBUV = 2", True),
        ("stream ", "", True),
        ("package p", "package q", True),
    ],
)
def test_only_additions_pass(tmp_path, old, new, breaks):
    (tmp_path / "p.proto").write_text(SCHEMA)
    assert check(tmp_path, "--update").returncode == 0
    (tmp_path / "p.proto").write_text(SCHEMA.replace(old, new))
    done = check(tmp_path)
    assert (done.returncode, "breaking change" in done.stdout) == (int(breaks), breaks)
