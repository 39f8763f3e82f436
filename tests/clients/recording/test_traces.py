"""Swept analysers' traces. Class B's mains limits are 56 and 46 dBµV from 0.5 to 5 MHz."""

import math
import re
from pathlib import Path
from typing import Any, Callable

import pytest

from scans import ERROR, FAIL, INCONCLUSIVE, PASS, Scan, run, scan, write

MAINS = "--limit cispr32-b-mains"
DBM = 106.9897
TOP_HZ = 1_050_000


def rows(layout: str, top: float = 40, step_hz: int = 4500, floor: float = 20) -> str:
    """From 150 kHz to 30 MHz, with one point that stands out."""
    text = ""
    for hz in [*range(150_000, 30_000_000, step_hz), 30_000_000]:
        dbuv = top if hz == TOP_HZ else floor + math.sin(hz)
        text += layout.format(hz=hz, mhz=hz / 1e6, dbuv=dbuv, dbm=dbuv - DBM, less=dbuv - 12) + "\n"
    return text


PLAIN = rows("{hz},{dbuv:.2f}")
SCAN_RANGE = "Scan {}:\nStart;{};Hz\nStop;{};Hz\nStep;4500;Hz\nRBW;{};Hz\n"
MAKERS = {
    "X-Series, with a blank trace": (
        "Trace\nSwept SA\n526 508 EMC,1\nRBW,9000\nDetector,Peak,Normal\nX Axis Units,Hz\n"
        "Y Axis Units,dBuV\nDATA\n" + rows("{hz},{dbuv:.2f},-893.01"), ""),
    "handheld": (
        "VBW\0,30000\0,AUTO\0,RBW\0,9000\0,MAN\0\nMarker,Trace,Mode,X Axis\n1,1,Normal,1.05 MHz\n"
        "Trace Data:(Unit:dBm)\0\nFrequency(Hz)\0,Trace1\0,\n" + rows("{hz}\0,{dbm:.2f}\0,\0"),
        "--trace pk"),
    "FieldFox": ("! FILETYPE CSV\n! DATA Freq,SA Max Hold\n! FREQ UNIT Hz\n! DATA UNIT dBm\nBEGIN\n"
                 + rows("{hz},{dbm:.2f}") + "END\n", "--trace pk,9kHz"),
    "R&S": ("Type;ESR;\nMode;Receiver;\n" + SCAN_RANGE.format(1, 9000, 149_000, 200)
            + SCAN_RANGE.format(2, 150_000, 30_000_000, 9000)
            + "TRACE 1:\nDetector;MAX PEAK;\nx-Unit;Hz;\ny-Unit;dBµV;\n"
            + rows("{hz};{dbuv:.2f};").replace(".", ",")
            + "TRACE 2:\nTrace Mode;BLANK;\nTRACE 3:\nDetector;CISPR AVERAGE;\n"
            + rows("{hz};{less:.2f};").replace(".", ","), ""),
    "Rigol": ("Trace1,\nFreq,,Amp,,\n" + rows("{hz:20},Hz,{dbm:20.2f}, dBm,"), "--trace pk,9kHz"),
    "Siglent": ("Machine Module SSA3021X\nY Axis Unit,dBm\nStart Frequency,150000\n"
                "Stop Frequency,30000000\nRBW,9000\nTrace Name,Trace A\nTrace Type,Max Hold\n"
                "Trace Detector,Positive Peak\nTrace Data\n" + rows("{hz},{dbm:.2f}"), ""),
    "Narda": ("Temperature : --- °C\n250128_unit 28.01.2025\nFrequency \t Peak\t Avg\n"
              " [MHz] \t [dBµV]\t [dBµV]\n" + rows(" {mhz:g} \t {dbuv:.2f}\t {less:.2f}"),
              "--trace 9kHz"),
    "tinySA": (rows("{hz}, {dbm:.2f}", step_hz=60_000), "--trace pk,10kHz --table-unit Hz,dBm"),
    "levels first": ("Peak (dBuV),Frequency (Hz)\n" + rows("{dbuv:.2f},{hz}"), "--trace 9kHz"),
    "a laboratory's": ("No.,Frequency (MHz),Peak (dBuV),Limit (dBuV),Margin (dB),Line\n"
                       + rows("1,{mhz},{dbuv:.2f},99,50,L1"), "--trace cispr"),
}


@pytest.mark.parametrize("maker", MAKERS)
def test_each_makers_export_is_read_and_passes_on_a_condition(tmp_path: Path, maker: str) -> None:
    text, flags = MAKERS[maker]
    path = write(tmp_path / "a.csv", text)
    assert scan(path, flags).level(TOP_HZ) == pytest.approx(40, abs=0.011)
    done = scan(path, f"{flags} {MAINS}")
    assert re.search("(?m)^PASS .*provided that .*intermittent", done.out), done.said


def test_the_csv_has_the_traces_own_points(tmp_path: Path) -> None:
    text = rows("{hz},{dbuv:.2f}", step_hz=60_000)
    done = scan(write(tmp_path / "a.csv", text), "--trace av,9kHz --table-unit Hz,dBuV")
    assert done.out == "frequency_hz,av_dbuv\n" + text


def test_rtl_power_keeps_the_highest_of_its_sweeps(tmp_path: Path) -> None:
    path = write(tmp_path / "a.csv", "".join(
        f"2024-01-01, 12:00:0{sweep}, 30000000, 30300000, 100000.00, 16, -40, {db}, -41, -41\n"
        for sweep, db in enumerate([-30, -20, -35])))
    assert scan(path, "--trace av,100kHz").level(30.1e6, "av_dbfs") == -20
    assert scan(path, "--trace av,100kHz --full-scale 70dBuV").level(30.1e6, "av_dbuv") == 50


def judge(tmp_path: Path, heading: str, text: str, flags: str = "") -> Scan:
    return scan(write(tmp_path / "a.csv", f"{heading}\n{text}"), f"{flags} {MAINS}")


PEAK, QP, AV = (f"Frequency (Hz),{name} (dBuV)" for name in ("Peak", "QP", "Average"))
BOTH = PEAK + ",Average (dBuV)"


@pytest.mark.parametrize("heading, bandwidth, top, step_hz, status", [
    # The decision trees.
    (PEAK, "9kHz", 45.9, 4500, PASS),
    (PEAK, "9kHz", 46.1, 4500, INCONCLUSIVE),
    (PEAK, "9kHz", 90, 4500, INCONCLUSIVE),
    (QP, "9kHz", 45, 4500, PASS),
    (QP, "9kHz", 57, 4500, FAIL),
    (AV, "9kHz", 30, 4500, INCONCLUSIVE),
    (AV, "9kHz", 47, 4500, FAIL),
    (BOTH, "9kHz", 55, 4500, PASS),
    (BOTH, "9kHz", 59, 4500, FAIL),
    # Other bandwidths. An impulse gains 20 lg(9/8) = 1.02 dB.
    (QP, "1kHz", 30, 900, INCONCLUSIVE),
    (QP, "1kHz", 57, 900, FAIL),
    (PEAK, "8kHz", 44.5, 4500, PASS),
    (PEAK, "8kHz", 45.5, 4500, INCONCLUSIVE),
    (QP, "30kHz", 45, 4500, PASS),
    (QP, "30kHz", 57, 4500, INCONCLUSIVE),
    # Points that are further apart.
    (PEAK, "9kHz", 45, 60_000, PASS),
    (QP, "9kHz", 30, 60_000, INCONCLUSIVE),
    (QP, "9kHz", 57, 60_000, FAIL),
    (BOTH, "9kHz", 45, 60_000, PASS),
    (BOTH, "9kHz", 55, 60_000, INCONCLUSIVE),
    ("Step,60000\n" + PEAK, "9kHz", 30, 60_000, INCONCLUSIVE),
    # Settings that read low.
    ("Detector,Sample\nFrequency (Hz),Level (dBuV)", "9kHz", 30, 4500, INCONCLUSIVE),
    ("Trace Type,Average\n" + PEAK, "9kHz", 30, 4500, INCONCLUSIVE),
    ("VBW,100\n" + PEAK, "9kHz", 30, 4500, INCONCLUSIVE),
])
def test_what_a_sweep_can_prove(tmp_path: Path, heading: str, bandwidth: str, top: float,
                                step_hz: int, status: int) -> None:
    layout = "{hz},{dbuv:.2f},{less:.2f}" if heading == BOTH else "{hz},{dbuv:.2f}"
    done = judge(tmp_path, heading, rows(layout, top, step_hz), f"--trace {bandwidth}")
    assert done.status == status, done.said


def test_a_sine_between_two_points_is_allowed_for(tmp_path: Path) -> None:
    """Midway between points a bandwidth apart, it is 6 dB above both."""
    for floor, status in (38, PASS), (42, INCONCLUSIVE):
        text = rows("{hz},{dbuv:.2f}", floor, 9000, floor)
        assert judge(tmp_path, QP, text, "--trace 9kHz").status == status


def test_a_peak_may_lie_on_the_strict_side_of_a_step(tmp_path: Path) -> None:
    """The point at 5.01 MHz stands for 4.98 to 5.04 MHz, and the limit rises to 50 at 5 MHz."""
    text = re.sub("(?m)^5010000,.*", "5010000,48", rows("{hz},{dbuv:.2f}", step_hz=60_000))
    assert judge(tmp_path, PEAK, text, "--trace 9kHz").status == INCONCLUSIVE


@pytest.mark.parametrize("text", [
    "150000,20\n1000000,30\n9000000,25\n30000000,20\n",
    PLAIN[:len(PLAIN) // 2].rsplit("\n", 1)[0],
    re.sub(r"(?m)^(2\d{6}),.*", r"\1,", PLAIN),
], ids=["a list", "half a sweep", "blank cells"])
def test_what_was_not_swept_does_not_pass(tmp_path: Path, text: str) -> None:
    assert judge(tmp_path, PEAK, text, "--trace 9kHz").status == INCONCLUSIVE


@pytest.mark.parametrize("text, flags, words", [
    (PLAIN, "", "--trace"),
    (PLAIN, "--rate 1e8 --periodic", "--trace"),
    (PLAIN, "--trace pk,9kHz", "--trace-units"),
    (PLAIN, "--trace loud,9kHz", "as in pk,9kHz"),
    (f"{PEAK}\n{PLAIN}", "--trace 9kHz --rate 1e8", "leave out --rate"),
    (f"Frequency (Hz),Peak (dBm/Hz)\n{PLAIN}", "--trace 9kHz", "dbm/hz"),
    (f"RBW,9000\nX Axis Units,s\n{PLAIN}", "", "zero span"),
    (f"RBW,9000\nNumber of Points,9999\n{PEAK}\n{PLAIN}", "", "cut short"),
    (f"{PEAK}\n" + PLAIN.replace("1050000,40.00", "1050000,4O.00"), "--trace 9kHz", "line 202"),
    (f"{PEAK}\n" + PLAIN.replace("1050000,40.00", "#REF!,80"), "--trace 9kHz", "line 202"),
    (f"{PEAK}\n#REF!,80\n{PLAIN}", "--trace 9kHz", "line 2"),
], ids=range(11))
def test_nothing_is_guessed(tmp_path: Path, text: str, flags: str, words: str) -> None:
    done = scan(write(tmp_path / "a.csv", text), flags)
    assert done.status == ERROR and words in done.said, done.said


def id_of(done: Scan) -> str:
    return re.findall(r"result id: (\w+)", done.said)[0]


def sine(tmp_path: Path, dbuv: float) -> Path:
    volts = math.sqrt(2) * 10 ** (dbuv / 20 - 6)
    return write(tmp_path / "sine.csv", "Time (s),V(lisn)\n" + "".join(
        f"{index * 1e-7:.7e},{volts * math.sin(2 * math.pi * 1.07e6 * index * 1e-7):.9f}\n"
        for index in range(10_000)))


def test_a_trace_is_corrected_combined_and_reported(
        tmp_path: Path, serve: Callable[..., Any]) -> None:
    remote = ["--server", serve().address]
    path = write(tmp_path / "a.csv", f"RBW,10000\n{QP}\n{PLAIN}")
    quiet = run("scan", path, *remote)
    loud = run("scan", path, "--attenuator", "17dB", *remote)
    assert run("judge", id_of(quiet), *MAINS.split(), *remote).status == PASS
    report = tmp_path / "a.html"
    done = run("judge", id_of(loud), *MAINS.split(), "--report", report, *remote)
    assert done.status == FAIL and "quasi-peak 57.0 dBµV at 1.05 MHz" in done.out
    assert "10 kHz" in report.read_text()
    ours = run("scan", sine(tmp_path, 60), "--periodic", "--start", "150kHz", *remote)
    assert run("judge", id_of(quiet), id_of(ours), *MAINS.split(), *remote).status == FAIL


@pytest.mark.parametrize("text, row", [
    (f"{PEAK}\n" + rows("{hz},{dbuv:.2f}", 57, 60_000), r"1\.0[57] MHz +pk"),
    ("Frequency (MHz),QP (dBuV),AV (dBuV)\n1.07,57,50\n", r"1\.07 MHz +qp"),
], ids=["a sweep", "a list"])
def test_compare_takes_a_traces_file(tmp_path: Path, text: str, row: str) -> None:
    ours = id_of(scan(sine(tmp_path, 60), "--periodic --start 150kHz"))
    done = run("compare", write(tmp_path / "lab.csv", text), ours, "--trace", "9kHz")
    assert re.search(row + r" +57\.0 +(59\.[6-9]|60\.0)", done.out), done.said


def test_every_reading_of_a_laboratorys_table_is_compared(tmp_path: Path) -> None:
    table = write(tmp_path / "lab.csv", "Frequency (MHz),QP (dBuV),AV (dBuV)\n1.07,57,50\n")
    ours = id_of(scan(sine(tmp_path, 60), "--periodic --start 150kHz --detectors pk,qp"))
    done = run("compare", table, ours, "--trace", "9kHz", "--report", str(tmp_path / "r.html"))
    assert re.search(r"1\.07 MHz +qp +57\.0 +60\.0 +3\.0 *\n", done.out), done.said
    assert re.search(r"1\.07 MHz +cav +50\.0 +60\.0 +10\.0 +the scan has only its peak", done.out)
    report = (tmp_path / "r.html").read_text()
    assert "table, quasi-peak" in report and "Difference, dB" in report and "Before" not in report


@pytest.mark.parametrize("width, is_told", [("10kHz", True), ("9kHz", False)])
def test_a_failure_says_how_it_took_a_round_bandwidth(tmp_path: Path, width, is_told) -> None:
    trace = write(tmp_path / "a.csv", rows("{hz},{dbuv:.2f}", 58))
    done = run("scan", trace, "--trace", f"qp,{width}", "--trace-units", "Hz,dBuV", "--limit",
               "cispr32-b-mains")
    assert done.out.startswith("FAIL") or "\nFAIL" in done.out
    assert ("14.1 kHz wide" in " ".join(done.said.split())) == is_told, done.said


def test_traces_are_the_steps_of_a_plan(tmp_path: Path) -> None:
    plan = write(tmp_path / "plan.toml", '[product]\nname = "PSU"\n[[port]]\nname = "mains"\n'
                 'limit = "cispr32-b-mains"\nlines = ["L", "N"]\nsource = "{line}.csv"\n'
                 'ambient = false\ntrace = "qp,9kHz"\ntrace-units = "Hz,dBuV"\n')
    write(tmp_path / "L.csv", PLAIN)
    write(tmp_path / "N.csv", rows("{hz},{dbuv:.2f}", 41))
    done = run("plan", "run", plan, "--yes")
    assert done.status == PASS and "intermittent" in done.out, done.said
    write(tmp_path / "N.csv", rows("{hz},{dbuv:.2f}", 57))
    assert run("plan", "run", plan, "mains/N", "--yes").status == FAIL


def test_both_lines_tell_each_emissions_mode(tmp_path: Path) -> None:
    """The average limit is 50.24 dBµV at 300 kHz, and 50 at 6 MHz."""
    text = "Time (s),L (V),N (V)\n"
    for index in range(40_000):
        common, differential = (math.sqrt(2) * volts * math.sin(2 * math.pi * hz * index / 20e6)
                                for volts, hz in ((1e-3, 6e6), (1e-2, 3e5)))
        text += f"{index / 20e6:.8e},{common + differential:.9e},{common - differential:.9e}\n"
    path = write(tmp_path / "a.csv", text)
    done = scan(path, f"--column L,N --periodic --stop 9MHz {MAINS}")
    assert done.status == FAIL
    assert re.search(r"300 kHz is differential mode.* 29\.[78] dB.*X capacitor", done.out)
    assert re.search(r"6 MHz is common mode.* 10\.0 dB.*choke", done.out)
    for mode, hz, level in ("common", 6e6, 60), ("differential", 3e5, 80):
        flags = f"--column L,N --mode {mode} --periodic --start {hz} --stop {hz}"
        assert scan(path, flags).level(hz) == pytest.approx(level, abs=0.05)
    alone = scan(path, f"--column L,N --mode common --periodic --stop 1MHz {MAINS}")
    assert re.search("(?m)^PASS .*provided that .*each line", alone.out), alone.said
    assert "--column L,N" in scan(path, "--mode common").said
