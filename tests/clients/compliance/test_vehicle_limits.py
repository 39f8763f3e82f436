"""CISPR 25's radiated and current-probe tables, and bands that need two bandwidths."""

import csv
import io

import pytest

# Class 5: start and stop in MHz, peak, quasi-peak, average, and the bandwidth in kHz.
RADIATED = """lw .15 .3 46 33 26 9; mw .53 1.8 40 27 20 9; sw 5.9 6.2 40 27 20 9;
    cb 26 28 40 27 20 9; vhf30 30 54 40 27 20 120; tv1 41 88 28 - 18 120; vhf68 68 87 35 22 15 120;
    fm 76 108 38 25 18 120; vhf142 142 175 35 22 15 120; rke300 300 330 32 - 18 120;
    uhf380 380 512 38 25 18 120; rke420 420 450 32 - 18 120; uhf820 820 960 44 31 24 120;"""
SCANS = [
    ("radiated", RADIATED + """tv3 174 230 20 - 10 120; tv4 470 944 41 - 31 120;
     gps-l5 1156.45 1196.45 - - 20 9; beidou 1553.098 1569.098 - - 5.5 9;
     gps-l1 1567.42 1583.42 - - 10 9; glonass 1590.781 1616.594 - - 10 9"""),
    ("radiated", """dab3 171 245 30 - 20 1000; tv3-digital 174 230 30 - 20 1000;
     dttv 470 770 46 - 36 1000; dab-l 1447 1494 54 - 44 1000; sdars 2320 2345 58 - 48 1000;
     wifi2402 2402 2494 52 - 32 1000; wifi5150 5150 5350 59 - 39 1000;
     wifi5470 5470 5725 59 - 39 1000; v2x 5850 5925 84 - 64 1000"""),
    ("radiated-2016", RADIATED + """tv3 174 230 32 - 22 120; dab3 171 245 26 - 16 120;
     tv4 468 944 41 - 31 120; dttv 470 770 45 - 35 120; gsm860 860 895 44 - 24 120;
     gsm925 925 960 44 - 24 120; dab-l 1447 1494 28 - 18 120; sdars 2320 2345 34 - 24 120;
     gps-l1 1567 1583 - - 10 9; glonass 1591 1616 - - 10 9; gsm1803 1803 1882 44 - 24 120;
     gsm1850 1850 1990 44 - 24 120; 3g 1900 1992 44 - 24 120; 3g 2010 2025 44 - 24 120;
     3g 2108 2172 44 - 24 120; wifi2400 2400 2500 44 - 24 120"""),
    ("current", """lw .15 .3 50 37 30 9; mw .53 1.8 26 13 6 9; sw 5.9 6.2 19 6 -1 9;
     cb 26 28 10 -3 -10 9; vhf30 30 54 10 -3 -10 120; tv1 41 88 0 - -10 120;
     vhf68 68 87 4 -9 -16 120; fm 76 108 4 -9 -16 120; vhf142 142 175 4 -9 -16 120"""),
]
OWN_BANDWIDTH_HZ = {"B": 9e3, "C": 120e3, "D": 120e3, "E": 1e6}


def segments(cli, *words):
    text = cli("limits", "show", *words, "--format=csv").stdout
    return sorted(
        (row[0], round(float(row[1])), round(float(row[2])), float(row[3]),
         float("".join(row[7:]) or 0) or OWN_BANDWIDTH_HZ[row[6]])
        for row in list(csv.reader(io.StringIO(text)))[1:])


@pytest.mark.parametrize("grade", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("method, table", SCANS, ids=["narrow", "wide", "2016", "current"])
def test_each_band_has_its_levels_and_bandwidth(cli, method, table, grade):
    bands = [band.split() for band in table.split(";")]
    expected = sorted(
        (line, round(float(start) * 1e6), round(float(stop) * 1e6),
         float(level) + (5 - grade) * {"lw": 10, "mw": 8}.get(name, 6), float(khz) * 1e3)
        for name, start, stop, *levels, khz in bands
        for line, level in zip(["pk", "qp", "av"], levels) if level != "-")
    names = ",".join(band[0] for band in bands)
    assert segments(cli, f"cispr25-class{grade}-{method}", f"--limit-bands={names}") == expected


def test_overlapping_bands_keep_both_bandwidths(cli):
    rows = segments(cli, "cispr25-class5-radiated", "--limit-bands=tv3,dab3")
    assert [row[1:] for row in rows if row[0] == "pk"] == [
        (171e6, 174e6, 30, 1e6), (174e6, 230e6, 20, 120e3), (174e6, 230e6, 30, 1e6),
        (230e6, 245e6, 30, 1e6)]
