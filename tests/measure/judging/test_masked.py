"""What stations and a recorder's own flaws do to a verdict. Near 1 MHz the lines are 56 and 46."""

import json
import re

import pytest
from records import MAINS, iq

PASS, FAIL, ERROR, INCONCLUSIVE = range(4)
STATION = (0, 2, 85, 40e3)


@pytest.fixture
def scan(cli, tmp_path):
    def run(name, bursts, status, *more, stop="1.07MHz"):
        iq(1.2, bursts, seed=len(name), rate_hz=200e3).tofile(tmp_path / name)
        return cli("scan", tmp_path / name, "--datatype=cf32_le", "--rate=200e3", "--center=1MHz",
                   "--full-scale=120dBuV", "--start=0.93MHz", f"--stop={stop}", "--limit", MAINS,
                   *more, status=status)

    return run


@pytest.fixture
def among_stations(cli, scan):
    def run(bursts, status, *more, detectors="pk,qp,cav"):
        on, off = (
            re.search(r"result id: (\w+)", scan(
                name, heard, INCONCLUSIVE if detectors == "pk" else FAIL,
                f"--detectors={detectors}").stderr)[1]
            for name, heard in (("on", bursts), ("off", [STATION])))
        done = cli("judge", on, "--ambient", off, "--format=json", *more, status=status)
        judgement = json.loads(done.stdout)["scan"]["judgement"]
        return judgement["worst"], {one["code"]: one for one in judgement["findings"]}

    return run


@pytest.mark.parametrize("detectors", ["pk,qp,cav", "pk"])
def test_a_quiet_product_has_its_own_margin(among_stations, detectors):
    worst, found = among_stations([STATION, (0, 2, 34, -40e3)], INCONCLUSIVE, detectors=detectors)
    assert worst["frequency_hz"] == pytest.approx(960e3, abs=1200)
    assert worst["margin_db"] == pytest.approx(46 - 34, abs=0.5)
    (masked,) = found["masked-by-ambient"]["ranges"]
    assert 1.02e6 < masked["start_hz"] < 1.04e6 < masked["stop_hz"] < 1.06e6
    assert "rest-passes" in found


def test_the_rest_must_keep_the_guard_band(among_stations):
    _, found = among_stations([STATION, (0, 2, 44, -40e3)], INCONCLUSIVE, "--guard-band=4dB")
    assert "inside-guard-band" in found and "rest-passes" not in found


def test_the_rest_can_fail(among_stations):
    worst, found = among_stations([STATION, (0, 2, 50, -40e3)], FAIL)
    assert worst["margin_db"] == pytest.approx(46 - 50, abs=0.2)
    assert "rest-passes" not in found


def test_a_product_far_above_a_station_is_not_left_out(among_stations):
    """Its skirts are over the limit beyond the station's, so it fails."""
    _, found = among_stations([(0, 2, 100, 40e3)], FAIL)
    assert found["over"]["numbers"][0] == pytest.approx(100, abs=0.2)
    assert "rest-passes" not in found


def test_a_pass_beyond_the_flat_part_is_conditional(scan):
    condition = "filter is flat from 1.08 MHz to 1.09 MHz"
    assert condition in scan("wide", [], PASS, stop="1.09MHz").stdout
    assert "is flat" not in scan("flat", [], PASS, "--usable=0.95", stop="1.09MHz").stdout


@pytest.mark.parametrize("offset_hz", [0, 10e3])
def test_only_an_excess_at_the_centre_is_named_as_the_offset(scan, offset_hz):
    assert ("DC offset" in scan("dc", [(0, 2, 50, offset_hz)], FAIL).stdout) == (offset_hz == 0)


def test_an_ambient_near_the_limit_does_not_lower_a_far_higher_excess(cli):
    """The average line is at 46 dBµV."""
    span = ["--start=550kHz", "--stop=650kHz", "--limit=cispr32-b-mains"]
    cli("scan", "sim:tone,frequency=600kHz,level=41dBuV", *span, "--label=off")
    cli("scan", "sim:tone,frequency=600kHz,level=70dBuV", *span, "--label=on", status=1)
    said = cli("judge", "on", "--ambient=off", status=1).stdout
    assert float(said.split("worst margin")[1].split()[0]) == pytest.approx(46 - 70, abs=0.1)
