"""Several files as the acquisitions of one measurement."""

import json
import tarfile
from pathlib import Path

import numpy as np
import pytest

from scans import ERROR, INCONCLUSIVE, PASS, dbuv_of_peak, run, write
from support import instrument_files as files

SPAN = "--periodic --start 1MHz --stop 2.1MHz --detectors pk --format csv".split()
SETTINGS = {"periodic": True, "start_hz": 1e6, "stop_hz": 2.1e6}
STEP_S = 1e-7


def tone(hz: float, count: int = 4000, peak: int = 100) -> list[int]:
    codes = peak * np.sin(2 * np.pi * hz * STEP_S * np.arange(count) + 0.3)
    return [int(code) for code in np.rint(codes).clip(-127, 127)]


def level(volts: float) -> object:
    return pytest.approx(dbuv_of_peak(volts), abs=0.1)


@pytest.fixture
def pair(tmp_path: Path) -> list[Path]:
    """0.1 V at 1 MHz, and 0.5 V at 1.9 MHz on another scale and for longer."""
    return [write(tmp_path / "a.isf", files.tektronix_isf(tone(1e6), 1e-3, STEP_S)),
            write(tmp_path / f"{'µ' * 90}.trc",
                  files.lecroy_trc([tone(1.9e6, 6000)], 5e-3, STEP_S))]


def test_names_a_pattern_and_a_tar_file_read_alike(tmp_path: Path, pair: list[Path]) -> None:
    with tarfile.open(tmp_path / ".both.tar", "w", format=tarfile.GNU_FORMAT) as archive:
        for path in pair:
            archive.add(path, path.name)
    for sources in pair, [tmp_path / "*.???"], [tmp_path / ".both.tar"]:
        done = run("scan", *sources, *SPAN)
        assert done.status == PASS and "2 files, 1 ms in all" in done.said, done.said
        assert (done.level(1e6), done.level(1.9e6)) == (level(0.1), level(0.5))


def test_the_same_samples_count_once(tmp_path: Path, pair: list[Path]) -> None:
    copy = write(tmp_path / "copy.isf", pair[0].read_bytes())
    done = run("scan", *pair, pair[0], copy, *SPAN)
    assert "2 files" in done.said and "copy.isf has the same samples as a.isf" in done.said


@pytest.mark.parametrize("step_s, unit, words", [(2e-7, "V", "rate"), (STEP_S, "A", "amperes")])
def test_files_that_disagree_are_refused(
        tmp_path: Path, pair: list[Path], step_s: float, unit: str, words: str) -> None:
    odd = write(tmp_path / "odd.isf", files.tektronix_isf(tone(1e6), 1e-3, step_s, unit=unit))
    done = run("scan", *pair, odd, *SPAN)
    assert done.status == ERROR and "odd.isf" in done.said and words in done.said, done.said


def test_only_files_can_be_several(tmp_path: Path, pair: list[Path]) -> None:
    for other in "sim:tone", "-", tmp_path / "gone.csv", tmp_path / "gone*.csv":
        done = run("scan", pair[0], other, *SPAN)
        assert done.status == ERROR and str(other) in done.said, done.said
    assert "a.isf" in run("scan", *pair, "--trace", "pk,9kHz").said


@pytest.mark.parametrize("peak, mode, words", [(200, "Sample", "clipped"), (9, "Average", "b.isf")])
def test_a_fault_of_any_file_counts(
        tmp_path: Path, pair: list[Path], peak: int, mode: str, words: str) -> None:
    content = files.tektronix_isf(tone(1e6, peak=peak), 1e-3, STEP_S, mode=mode)
    done = run("scan", pair[0], write(tmp_path / "b.isf", content), pair[1], *SPAN)
    assert done.status == INCONCLUSIVE and words in done.said, done.said


def test_both_lines_of_recordings_in_two_files(tmp_path: Path) -> None:
    for name, lines in ("a", [tone(1e6), tone(1e6, peak=50)]), ("b", [tone(1e6), tone(1.9e6)]):
        header, samples = files.rohde_schwarz(lines, 1e-3, STEP_S)
        write(tmp_path / f"{name}.bin", header)
        write(tmp_path / f"{name}.Wfm.bin", samples)
    done = run("scan", *tmp_path.glob("*.bin"), "--column", "1,2", *SPAN)
    assert "2 files" in done.said, done.said
    assert (done.level(1e6), done.level(1.9e6)) == (level(0.1), level(0.1))


def test_each_keeps_its_calibration(tmp_path: Path) -> None:
    for name, hz, full_scale_dbuv in ("a", 1e6, 80), ("b", 1.9e6, 100):
        (np.array(tone(hz)) / 1000).astype("<f4").tofile(tmp_path / f"{name}.sigmf-data")
        write(tmp_path / f"{name}.sigmf-meta", json.dumps({
            "global": {"core:datatype": "rf32_le", "core:sample_rate": 1 / STEP_S},
            "captures": [{"core:sample_start": 0, "emiscan:full_scale_dbuv": full_scale_dbuv}]}))
    done = run("scan", tmp_path / "*.sigmf-meta", *SPAN)
    assert (done.level(1e6), done.level(1.9e6)) == pytest.approx((60, 80), abs=0.1)


def test_python_takes_a_list_of_files_or_of_arrays(client, pair: list[Path]) -> None:
    arrays = [np.array(tone(1e6)) * 1e-3, np.array(tone(1.9e6, 6000)) * 5e-3]
    for done in (client.scan(pair, **SETTINGS),
                 client.scan(arrays, rate_hz=1e7, full_scale_dbuv=dbuv_of_peak(1), **SETTINGS)):
        for hz, volts in (1e6, 0.1), (1.9e6, 0.5):
            assert done.level_db["pk"][abs(done.frequency_hz - hz) < 1e4].max() == level(volts)
    with pytest.raises(ValueError, match="one type"):
        client.scan([arrays[0], arrays[1].astype("f4")], rate_hz=1e7)
