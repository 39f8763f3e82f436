"""The program behind Debian's own drivers, with stand-ins for the hardware beneath them."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

import pytest

STAND_INS = Path(os.environ["EMISCAN_BUILD_DIR"]) / "tests/libemiscan_stand_ins.so"


class Run:
    def __init__(self, done: "subprocess.CompletedProcess[str]", log: Path) -> None:
        self.status, self.out, self.err = done.returncode, done.stdout, done.stderr
        # What the hardware really did, at each start of a stream.
        self.streams = [json.loads(line) for line in log.read_text().splitlines()]


class Scan(Run):
    def __init__(self, done: "subprocess.CompletedProcess[str]", log: Path) -> None:
        super().__init__(done, log)
        self.result = json.loads(self.out or "{}")
        self.radio = self.result.get("scan", {}).get("radio", {})

    def top(self, detector: str = "AVERAGE") -> tuple[float, float]:
        """The frequency and the level of the highest bin."""
        spectrum = self.result["scan"]["spectrum"]
        (levels_db,) = [trace["level_db"] for trace in spectrum["traces"]
                        if trace["detector"] == f"DETECTOR_{detector}"]
        return max(zip(spectrum["frequency_hz"], levels_db), key=lambda point: point[1])

    def said(self, kind: str) -> str:
        return "\n".join(caveat["message"] for caveat in self.result.get("caveats", [])
                         if caveat["kind"] == f"KIND_{kind}")


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.log = folder / "hardware.log"
        self.environment = {
            **os.environ, "BENCH": str(folder / "scene"), "BENCH_LOG": str(self.log),
            "LD_PRELOAD": str(STAND_INS), "ASAN_OPTIONS": "verify_asan_link_order=0"}
        self.set()

    def set(self, *scene: str) -> None:
        """stand_ins/scene.h lists what a scene may hold."""
        (self.folder / "scene").write_text("".join(f"{line}\n" for line in scene))

    def start(self, command: list[str], **options: Any) -> "subprocess.CompletedProcess[str]":
        self.log.write_text("")
        return subprocess.run(command, capture_output=True, text=True, timeout=600,
                              cwd=self.folder, env=self.environment, **options)

    def run(self, line: str, status: int = 0) -> Run:
        done = self.start([os.environ["EMISCAN_PROGRAM"], *line.split()])
        assert done.returncode == status, done.stdout + done.stderr
        return Run(done, self.log)

    def scan(self, line: str, status: int | None = 0) -> Scan:
        done = self.start([os.environ["EMISCAN_PROGRAM"], "scan", *line.split(), "--format=json"])
        assert status in (None, done.returncode), done.stderr
        return Scan(done, self.log)


@pytest.fixture
def bench(private_network: None, tmp_path: Path) -> Bench:
    return Bench(tmp_path)
