"""CISPR 25:2021 at 200 MHz: 20 dBµV/m peak in 120 kHz, and 30 dBµV/m peak in 1 MHz."""

import json

import numpy as np
import pytest

LIMIT = ["--limit", "cispr25-class5-radiated", "--transducer", "antenna.csv"]
SPAN = ["--start", "199MHz", "--stop", "201MHz"]
RATE_HZ = 8e6
RAW = ["--datatype", "cf32_le", "--rate", RATE_HZ, "--center", "200MHz", "--full-scale", "120dBuV",
       "--periodic"]
WIDER_DB = 20 * np.log10(1e6 / 120e3)
"""By how much more an impulse reads in the wider filter."""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "antenna.csv").write_text("Frequency (Hz),Antenna factor (dB/m)\n30e6,0\n1e9,0\n")


def impulses(peak_dbuv, name="pulses.raw"):
    """One in each 2 ms. A Gaussian filter's impulse bandwidth is 1.0645 times its 6 dB width."""
    noise = np.random.default_rng(1).standard_normal(32000, dtype="f4").view("c8")
    samples = noise * np.float32(1e-7)
    samples[8000] += 10 ** ((peak_dbuv - 120) / 20) * RATE_HZ / (1.0645 * 120e3)
    samples.tofile(name)
    return name


def judgement(done):
    return json.loads(done.stdout)["scan"]["judgement"]


@pytest.mark.parametrize("peak_dbuv, status", [(8, 0), (15, 1)])
@pytest.mark.parametrize("is_remote", [False, True])
def test_one_scan_reads_with_both_filters(cli, serve, is_remote, peak_dbuv, status):
    remote = ["--server", serve().address] if is_remote else []
    found = judgement(cli("scan", impulses(peak_dbuv), *RAW, *SPAN, *LIMIT, *remote,
                          "--format=json", status=status))
    assert found["worst"]["margin_db"] == pytest.approx(30 - peak_dbuv - WIDER_DB, abs=0.4)
    assert found["emissions"][0]["origin"] == "1 MHz filter"
    assert "wider-unmeasured" not in [one["code"] for one in found["findings"]]


def test_the_wider_readings_are_kept_and_judged_again(cli):
    cli("scan", impulses(15), *RAW, *SPAN, *LIMIT, "--label", "pulses", status=1)
    cli("judge", "pulses", status=1)
    cli("judge", "pulses", "--limit", "cispr25-class4-radiated")
    cli("judge", "pulses", "--preamp", "5dB")
    cli("scan", impulses(0, "quiet.raw"), *RAW, *SPAN, *LIMIT, "--label", "quiet")
    assert "pulses, 1 MHz filter" in cli("judge", "quiet", "pulses", status=1).stdout
    cli("results", "export", "pulses", "--output", "pulses.json")
    cli("results", "delete", "pulses")
    cli("results", "import", "pulses.json")
    cli("results", "show", "pulses", status=1)


def test_a_single_pass_names_the_other_as_a_condition(cli):
    done = cli("scan", impulses(15), *RAW, *SPAN, *LIMIT, "--bandwidth", "120kHz")
    assert "also passes with the bandwidth of 1 MHz" in done.stdout


def test_a_second_port_meets_that_condition(cli, tmp_path):
    port = f"""
        [[port]]
        limit = "cispr25-class5-radiated"
        chain = ["antenna"]
        polarisations = ["V"]
        ambient = false
        start = "199MHz"
        stop = "201MHz"
        source = "{impulses(8)}"
        datatype = "cf32_le"
        rate = {RATE_HZ}
        center = "200MHz"
        full-scale = "120dBuV"
        periodic = true
    """
    text = ('[product]\nname = "ECU"\n[[accessory]]\nname = "antenna"\nkind = "antenna"\ndb = 0\n'
            + port + 'name = "narrow"\nbandwidth = "120kHz"\n')
    (tmp_path / "plan.toml").write_text(text)
    assert "bandwidth of 1 MHz" in cli("plan", "run", "plan.toml", "--yes").stdout
    (tmp_path / "plan.toml").write_text(text + port + 'name = "wide"\nlimit-bands = ["dab3"]\n')
    assert "bandwidth of 1 MHz" not in cli("plan", "run", "plan.toml", "--yes").stdout
