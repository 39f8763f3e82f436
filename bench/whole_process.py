"""The whole `emiscan scan` process on a cached file."""

import statistics
import subprocess
from pathlib import Path

import numpy as np

from harness import EMISCAN, Timing, floor_samples_per_s, table, timed

FILE_BYTES = 4 * 4 * 61_440_000
ROUNDS = 5


def write_noise(path: Path, size_bytes: int) -> None:
    random = np.random.default_rng(1)
    piece_values = 6_144_000
    with path.open("wb") as file:
        for _ in range(size_bytes // (2 * piece_values)):
            (1000 * random.standard_normal(piece_values, np.float32)).astype("<i2").tofile(file)


def band_c(rate_hz: float) -> list[str]:
    return ["--datatype", "ci16_le", "--rate", str(rate_hz), "--center", "200MHz"]


def real_65m(start: str, stop: str) -> list[str]:
    return ["--datatype", "ri16_le", "--rate", "65e6", "--start", start, "--stop", stop]


def scan(path: Path, flags: list[str], threads: int) -> Timing:
    return timed([EMISCAN, "scan", str(path), *flags, "--threads", str(threads)])


def throughput(path: Path, address: str) -> tuple[str, dict[str, float]]:
    """The table, and each row's multiple of the floor."""
    remote = ["--server", address]
    cases = [
        ("Band C, 61.44 MS/s", band_c(61.44e6), 1),
        ("Band C, 61.44 MS/s", band_c(61.44e6), 2),
        ("Band C, 200 MS/s", band_c(200e6), 1),
        ("Band C, 200 MS/s", band_c(200e6), 2),
        ("Band C, 56,789,123 S/s", band_c(56_789_123), 1),
        ("Band C, 61.44 MS/s, over gRPC", band_c(61.44e6) + remote, 1),
        ("Band C, 61.44 MS/s, over gRPC", band_c(61.44e6) + remote, 2),
        ("Band B, 65 MS/s real", real_65m("150kHz", "30MHz"), 2),
        ("Band A, 65 MS/s real", real_65m("9kHz", "150kHz"), 2),
        ("1 to 1.2 MHz, 65 MS/s real", real_65m("1MHz", "1.2MHz"), 2),
    ]
    # Rounds interleave the cases and the floor, so that a slow minute hits them all alike.
    floors = []
    timings: list[list[Timing]] = [[] for _ in cases]
    for _ in range(ROUNDS):
        for index, (_, flags, threads) in enumerate(cases):
            if index % 4 == 0:
                floors.append(floor_samples_per_s())
            timings[index].append(scan(path, flags, threads))
    floor = statistics.median(floors)
    rows = [["Scan", "Threads", "MS/s", "× floor", "× real time", "Memory, MB"],
            ["The FFT floor", "1", f"{floor / 1e6:.0f}", "1", "", ""]]
    multiples = {}
    for (name, flags, threads), runs in zip(cases, timings):
        rate = FILE_BYTES / (4 if "ci16_le" in flags else 2)
        rate /= statistics.median(run.seconds for run in runs)
        memory = "" if remote[0] in flags else f"{max(run.peak_megabytes for run in runs):.0f}"
        rows.append([name, str(threads), f"{rate / 1e6:.0f}", f"{rate / floor:.2f}",
                     f"{rate / float(flags[3]):.2f}", memory])
        multiples[f"{name}, {threads} thread{'s' * (threads - 1)}"] = rate / floor
    return table(rows), multiples


def scaling(path: Path) -> str:
    rows = [["Band C, 61.44 MS/s, one thread", "Seconds", "Memory, MB"]]
    for dwell in ("1ms", "0.39s", "3.9s"):
        runs = [scan(path, band_c(61.44e6) + ["--dwell", dwell], 1) for _ in range(ROUNDS)]
        rows.append([f"`--dwell {dwell}`", f"{statistics.median(r.seconds for r in runs):.2f}",
                     f"{max(run.peak_megabytes for run in runs):.0f}"])
    for periodic in ("", "--periodic"):
        flags = real_65m("150kHz", "30MHz") + ["--dwell", "10ms", *periodic.split()]
        runs = [scan(path, flags, 1) for _ in range(ROUNDS)]
        rows.append([f"10 ms of band B, 65 MS/s real {periodic}".strip(),
                     f"{statistics.median(r.seconds for r in runs):.2f}",
                     f"{max(run.peak_megabytes for run in runs):.0f}"])
    return table(rows)


def measure(path: Path) -> tuple[str, dict[str, float]]:
    with subprocess.Popen([EMISCAN, "serve", "--listen", "127.0.0.1:0"], stderr=subprocess.PIPE,
                          text=True) as server:
        try:
            assert server.stderr is not None
            line = next(line for line in server.stderr if "listening on " in line)
            text, multiples = throughput(path, line.split("listening on ")[1].split()[0])
        finally:
            server.terminate()
    return text + "\n\n" + scaling(path), multiples
