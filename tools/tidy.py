#!/usr/bin/python3
"""Runs clang-tidy on the given files or folders, or on all.

Nearly all of its time goes on library headers, so the files of a top folder are checked as one
unit, and those that passed before and have not changed are skipped.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "emiscan-tidy"
OWN_FOLDERS = "base|bench|clients|compliance|dsp|examples|measure|proto|recordings|sdr|server|tests"


@dataclass(frozen=True)
class Source:
    path: Path
    flags: tuple[str, ...]
    stamp: Path


def describe(entry: dict[str, str], settings: bytes) -> Source:
    """The stamp's name hashes the settings, the flags, the source and its own headers."""
    compiler, *words = shlex.split(entry["command"])
    # Without the precompiled header, which is GCC's, a missing include shows here.
    flags = tuple(word for word in words[:words.index("-o")]
                  if word != "-include" and "cmake_pch" not in word)
    rule = subprocess.run([compiler, *flags, "-MM", entry["file"]], cwd=BUILD,
                          capture_output=True, text=True).stdout
    digest = hashlib.sha256(settings + " ".join(flags).replace(str(ROOT), "").encode())
    for name in shlex.split(rule.replace("\\\n", " "))[1:] or [entry["file"]]:
        digest.update((BUILD / name).read_bytes())
    return Source(Path(entry["file"]), flags, CACHE / digest.hexdigest())


def joint_flags(unit: list[Source]) -> list[str]:
    """The include paths and macros of all its files."""
    flags = []
    for source in unit:
        flags += re.findall(r"(?:^|\n)(-(?:I|D|isystem\n|std=).*)", "\n".join(source.flags))
    return "\n".join(dict.fromkeys(flags)).split("\n")


def run_tidy(unit: list[Source]) -> subprocess.CompletedProcess[str]:
    with tempfile.NamedTemporaryFile("w", suffix=".cc") as joined:
        joined.writelines(f'#include "{source.path}"  // NOLINT\n' for source in unit)
        joined.flush()
        return subprocess.run(
            ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}",
             f"--header-filter=^{re.escape(str(ROOT))}/({OWN_FOLDERS})/", joined.name, "--",
             *joint_flags(unit), "-w", "-ferror-limit=0", "-DHWY_COMPILE_ONLY_STATIC"],
            cwd=BUILD, capture_output=True, text=True)


def private_names(source: Source) -> set[str]:
    """Roughly, what its unnamed namespaces declare, and its entry point."""
    text = source.path.read_text()
    blocks = re.findall(r"(?ms)^namespace \{$(.*?)^\}  // namespace$", text)
    return {*re.findall(r"(?m)^\w[^(=\n]*?[ &*](\w+)(?:\(| =| \{| :|\[)", "".join(blocks)),
            *re.findall(r"\bint (main|LLVMFuzzerTestOneInput)\(", text)}


def without_clashes(sources: list[Source]) -> list[list[Source]]:
    units: list[tuple[list[Source], set[str]]] = []
    for source in sources:
        names = private_names(source)
        place = next((i for i, (_, taken) in enumerate(units) if not names & taken), len(units))
        if place == len(units):
            units.append(([], set()))
        units[place][0].append(source)
        units[place][1].update(names)
    return [unit for unit, _ in units]


def count_failures(unit: list[Source]) -> int:
    run = run_tidy(unit)
    clashing = [source for source in unit if re.search(
        rf"^{re.escape(str(source.path))}:.*(\[clang-diagnostic-error|note: candidate found by)",
        run.stdout, re.MULTILINE)]
    # Files that still have a name in common are checked apart. An error in a header is no clash.
    if len(unit) > 1 and clashing:
        apart = clashing if len(clashing) < len(unit) else unit[:len(unit) // 2]
        return count_failures(apart) + count_failures([s for s in unit if s not in apart])
    found_in = {Path(name) for name in re.findall(r"^(.+?):\d+:\d+: error", run.stdout, re.M)}
    # A finding in a header may be any file's.
    if run.returncode == 0 or (found_in and found_in <= {source.path for source in unit}
                               and "[clang-diagnostic-error" not in run.stdout):
        for source in unit:
            if source.path not in found_in:
                source.stamp.touch()
    if run.returncode != 0:
        print(run.stdout or run.stderr, flush=True)
    return int(run.returncode != 0)


def compiled_files() -> dict[Path, dict[str, str]]:
    """Each with its command. The files of a unity build's unit share that of the unit."""
    files = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        path = Path(entry["file"])
        if path.parent == BUILD / "unity":
            for name in re.findall(r'#include "(.+)"', path.read_text()):
                files[ROOT / name] = entry | {"file": str(ROOT / name)}
        elif not path.is_relative_to(BUILD):
            files[path] = entry
    return files


def main() -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    settings = (ROOT / ".clang-tidy").read_bytes()
    settings += subprocess.check_output(["clang-tidy", "--version"]).splitlines()[0]
    wanted = [Path(name).resolve() for name in sys.argv[1:]] or [ROOT]
    entries = [entry for file, entry in compiled_files().items()
               if any(file.is_relative_to(path) for path in wanted)]
    with ThreadPoolExecutor(int(os.environ.get("JOBS", os.cpu_count() or 1))) as pool:
        folders = defaultdict(list)
        for source in pool.map(lambda entry: describe(entry, settings), entries):
            if not source.stamp.exists():
                parts = source.path.relative_to(ROOT).parts
                # The loader defines public names that the radios' back ends define too.
                folders["loader" if "loader" in parts else parts[0]].append(source)
        units = [unit for sources in folders.values() for unit in without_clashes(sources)]
        failures = sum(pool.map(count_failures, sorted(units, key=len, reverse=True)))
    print(f"clang-tidy: {len(entries)} files, {failures} units with findings")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
