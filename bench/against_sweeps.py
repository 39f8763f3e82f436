"""emiscan against a swept receiver: the time for a scan, and the chance to catch an emission."""

import csv
import subprocess
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from harness import BUILD, EMISCAN, table, timed

# CISPR 16-2-2 table 1, quasi-peak.
SWEPT_SECONDS = {"B": 5970, "C and D": 19400}
SPANS = {"B": ("150kHz", "30MHz"), "C and D": ("30MHz", "1GHz")}

RATE_HZ = 1e6
SPAN_HZ = 0.8 * RATE_HZ
BANDWIDTH_HZ = 9e3
BURST_S = 0.005
TRIALS = 50


def scan_times() -> str:
    rows = [["Band", "emiscan, measured", "Outcome", "Swept minimum, computed", "Ratio"]]
    for band, (start, stop) in SPANS.items():
        # Opening a radio can broadcast, so it gets a network of its own.
        run = timed(["unshare", "--map-root-user", "--net", "env",
                     f"SOAPY_SDR_PLUGIN_PATH={BUILD / 'lib' / 'soapy'}", EMISCAN, "scan",
                     "uhd:type=soapy,driver=virtual,signal=clock", "--start", start, "--stop", stop,
                     "--dwell", "1s", "--full-scale", "100dBuV"])
        rows.append([band, f"{run.seconds:.1f} s",
                     "inconclusive" if "INCONCLUSIVE" in run.output else "no gap",
                     f"{SWEPT_SECONDS[band]:,} s", f"{SWEPT_SECONDS[band] / run.seconds:,.0f}"])
    return table(rows)


def emiscan_catches(path: Path, offset_hz: float, is_on: NDArray[np.bool_]) -> bool:
    phase = 2 * np.pi * offset_hz / RATE_HZ * np.flatnonzero(is_on)
    samples = np.zeros(is_on.size, np.complex64)
    samples[is_on] = 0.1 * np.exp(1j * phase)
    samples.tofile(path)
    output = subprocess.run(
        [EMISCAN, "scan", path, "--datatype", "cf32_le", "--rate", str(RATE_HZ), "--center", "5MHz",
         "--detectors", "pk", "--format", "csv"], capture_output=True, text=True, check=True).stdout
    return max(float(row["pk_dbfs"]) for row in csv.DictReader(output.splitlines())) > -26


def sweep_catches(offset_hz: float, is_on: NDArray[np.bool_]) -> bool:
    """One linear sweep; the emission must be on at some time while within the 6 dB bandwidth."""
    tuned_hz = np.linspace(-SPAN_HZ / 2, SPAN_HZ / 2, is_on.size)
    return bool(np.any(is_on & (np.abs(tuned_hz - offset_hz) <= BANDWIDTH_HZ / 2)))


def catch_rates(folder: Path) -> str:
    random = np.random.default_rng(2)
    times_s = np.arange(int(RATE_HZ)) / RATE_HZ
    rows = [["A 5 ms burst every", "emiscan", "Simulated sweep"]]
    for period_s in (0.01, 0.1, 0.9, 3.0):
        ours = swept = 0
        for _ in range(TRIALS):
            offset_hz = random.uniform(-SPAN_HZ / 2, SPAN_HZ / 2)
            is_on = (times_s + random.uniform(0, period_s)) % period_s < BURST_S
            ours += emiscan_catches(folder / "burst.bin", offset_hz, is_on)
            swept += sweep_catches(offset_hz, is_on)
        rows.append([f"{period_s:g} s", f"{ours} of {TRIALS}", f"{swept} of {TRIALS}"])
    return table(rows)
