"""What `--periodic` costs on an oscilloscope's records, against one pass over the same file."""

import dataclasses
import resource
import statistics
import sys
from pathlib import Path

import numpy as np

from harness import EMISCAN, Timing, table, timed

RATE_HZ = 100e6
SWITCHING_HZ = 65e3
ROUNDS = 5
# Points, and by what share the switching frequency wanders.
RECORDS = [(100_000, 0.05), (2_000_000, 0.05), (2_000_000, 0.0), (10_000_000, 0.05),
           (100_000_000, 0.05)]


def write_converter(path: Path, points: int, jitter: float) -> None:
    """A converter's ringing edges over one step of noise, in 8 bits."""
    signal = np.random.default_rng(1).standard_normal(points, np.float32)
    cycles = np.arange(int(points / RATE_HZ * SWITCHING_HZ))
    for edge in np.cumsum(RATE_HZ / SWITCHING_HZ * (1 + jitter * np.sin(cycles / 37))):
        first = int(np.ceil(edge))
        ringing = signal[first:first + 300]
        since_s = (first - edge + np.arange(len(ringing))) / RATE_HZ
        ringing += 50 * np.exp(-since_s / 200e-9) * np.sin(2 * np.pi * 11e6 * since_s)
    np.rint(signal, out=signal).astype("i1").tofile(path)


def children_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def scan(path: Path, *flags: str) -> Timing:
    """In processor time, since waiting for the disk would flatter the ratio of such short runs."""
    start_s = children_s()
    run = timed([EMISCAN, "scan", str(path), "--datatype", "ri8", "--rate", str(RATE_HZ),
                 "--start", "150kHz", "--stop", "30MHz", "--threads", "1", *flags])
    return dataclasses.replace(run, seconds=children_s() - start_s)


def row(path: Path, points: int, jitter: float) -> list[str]:
    write_converter(path, points, jitter)
    record = [f"{points:,}", "jittered" if jitter else "steady"]
    try:
        rounds = [(scan(path), scan(path, "--periodic")) for _ in range(ROUNDS)]
    except RuntimeError as error:
        print(error, file=sys.stderr)
        return [*record, "", "refused", "", ""]
    return [*record,
            *(f"{statistics.median(run.seconds for run in runs):.3f}" for runs in zip(*rounds)),
            f"{statistics.median(looped.seconds / once.seconds for once, looped in rounds):.1f}",
            f"{max(looped.peak_megabytes for _, looped in rounds):.0f}"]


def measure(folder: Path) -> str:
    return table([["Points", "Switching", "Plain, s", "`--periodic`, s", "Ratio", "Memory, MB"]]
                 + [row(folder / "converter.bin", *record) for record in RECORDS])
