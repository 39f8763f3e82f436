"""Measures the figures of docs/speed.md, and rewrites them there, in the README and in plots."""

import argparse
import os
import re
import subprocess
import tempfile
import textwrap
from pathlib import Path

import against_sweeps
import click_process
import live_oscilloscope
import plots
import scope_records
import whole_process
from harness import EMISCAN, ROOT, table

PAGE = ROOT / "docs" / "speed.md"
README = ROOT / "README.md"
PARTS = ["process", "periodic", "live", "radio", "catching", "clicks", "panel", "pulses"]


def publish(section: str, text: str, page: Path = PAGE) -> None:
    print(f"\n{text}", flush=True)
    page.write_text(re.sub(rf"(?s)(<!-- {section} -->\n).*?(<!-- end -->)",
                           lambda found: f"{found[1]}{text}\n{found[2]}", page.read_text()))


def hardware() -> str:
    details = Path("/proc/cpuinfo").read_text()
    fields = dict(re.findall(r"(?m)^(model name|cpu family|flags)\s*: (.*)$", details))
    flags = fields.get("flags", "").split()
    vectors = "AVX-512" if "avx512f" in flags else "AVX2" if "avx2" in flags else "narrow vectors"
    return (f"{len(os.sched_getaffinity(0))} cores of "
            f"{fields.get('model name', 'an unnamed processor')} "
            f"(family {fields.get('cpu family', 'unknown')}, {vectors})"
            f"{', in a virtual machine' if 'hypervisor' in flags else ''}")


def measure_process(folder: Path) -> None:
    floor, speeds = whole_process.measure(folder)
    publish("process", table(
        [["Spectrum", "Threads", "MS/s", "× floor", "× real time", "Memory, MB"]]
        + [[speed.spectrum, str(speed.threads), f"{speed.samples_per_s / 1e6:.0f}",
            f"{speed.samples_per_s / floor:.2f}", f"{speed.times_real_time:.2f}",
            f"{speed.peak_megabytes:.0f}"] for speed in speeds]
        + [["The FFT floor", "1", f"{floor / 1e6:.0f}", "1", "", ""]]))
    for page in (PAGE, README):
        publish("headline", textwrap.fill(
            "One processor core measures a span 49 MHz wide, with four detectors, "
            f"**{speeds[0].times_real_time:.2f} times as fast as the samples arrive**. That is for "
            f"the hardest of five test signals, on a computer with {hardware()}.", 120), page)
    plots.plot_speed({speed.spectrum: speed.times_real_time
                      for speed in speeds if speed.threads == 1})


def panel_rate() -> str:
    output = subprocess.check_output(["node", ROOT / "bench" / "front_panel.mjs"], text=True,
                                     env={**os.environ, "EMISCAN": EMISCAN})
    bins, per_s = re.findall(r"(\d+) bins: ([\d.]+) drawings", output)[0]
    return f"The page draws {per_s} spectra a second, each of {int(bins):,} bins."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append")
    parts = parser.parse_args().only or PARTS
    with tempfile.TemporaryDirectory() as folder:
        # Keeps these scans out of the user's stored results.
        os.environ["XDG_DATA_HOME"] = folder
        if "process" in parts:
            measure_process(Path(folder))
        if "periodic" in parts:
            publish("periodic", scope_records.measure(Path(folder)))
        if "live" in parts:
            publish("live", live_oscilloscope.measure())
        if "radio" in parts:
            publish("radio", against_sweeps.scan_times())
        if "catching" in parts:
            publish("catching", against_sweeps.catch_rates(Path(folder)))
        if "clicks" in parts:
            publish("all-frequencies", click_process.measure(Path(folder)))
        if "panel" in parts:
            publish("panel", panel_rate())
        if "pulses" in parts:
            plots.plot_pulse_response()


if __name__ == "__main__":
    main()
