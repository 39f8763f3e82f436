#!/usr/bin/python3
"""Runs clang-tidy on the given sources, or on all, skipping those that passed unchanged before."""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "emiscan-tidy"
OWN_HEADERS = f"^{re.escape(str(ROOT))}/(base|bench|clients|compliance|dsp|sdr|server|tests)/"


def fingerprint(entry: dict[str, str], settings: bytes) -> str:
    """Hashes all that the outcome depends on: settings, flags, the source and its own headers."""
    words = shlex.split(entry["command"])
    output = words.index("-o")
    del words[output:output + 2]
    rule = subprocess.run([*words, "-MM"], cwd=entry["directory"], capture_output=True, text=True)
    digest = hashlib.sha256(settings + entry["command"].replace(str(ROOT), "").encode())
    for name in shlex.split(rule.stdout.replace("\\\n", " "))[1:] or [entry["file"]]:
        digest.update((Path(entry["directory"]) / name).read_bytes())
    return digest.hexdigest()


def passes(entry: dict[str, str], settings: bytes) -> bool:
    stamp = CACHE / fingerprint(entry, settings)
    if stamp.exists():
        return True
    run = subprocess.run(
        ["clang-tidy", "-p", str(BUILD), "--quiet", f"--header-filter={OWN_HEADERS}",
         "--extra-arg=-w", "--extra-arg=-DHWY_COMPILE_ONLY_STATIC", entry["file"]],
        capture_output=True, text=True)
    if run.returncode == 0:
        stamp.touch()
    else:
        print(run.stdout or run.stderr, flush=True)
    return run.returncode == 0


def main() -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    settings = (ROOT / ".clang-tidy").read_bytes()
    settings += subprocess.check_output(["clang-tidy", "--version"]).splitlines()[0]
    wanted = [Path(name).resolve() for name in sys.argv[1:]] or [ROOT]
    entries = {
        entry["file"]: entry
        for entry in json.loads((BUILD / "compile_commands.json").read_text())
        if not Path(entry["file"]).is_relative_to(BUILD)
        and any(Path(entry["file"]).is_relative_to(path) for path in wanted)
    }
    with ThreadPoolExecutor(int(os.environ.get("JOBS", os.cpu_count() or 1))) as pool:
        results = list(pool.map(lambda entry: passes(entry, settings), entries.values()))
    print(f"clang-tidy: {results.count(False)} of {len(results)} files have findings")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
