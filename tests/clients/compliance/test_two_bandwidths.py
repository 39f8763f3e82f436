"""CISPR 25:2021 at 200 MHz: 20 dBµV/m peak in 120 kHz, and 30 dBµV/m peak in 1 MHz."""

import json

import numpy as np
import pytest
from standins.scenes import Sine
from standins.standin import serve as stand_in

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


def impulses(peak_dbuv, name="pulses.raw", seed=1):
    """One in each 2 ms. A Gaussian filter's impulse bandwidth is 1.0645 times its 6 dB width."""
    noise = np.random.default_rng(seed).standard_normal(32000, dtype="f4").view("c8")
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


@pytest.mark.parametrize("columns", ["1,2", "2,1"])
def test_both_channels_are_read_with_the_wider_filter(cli, tmp_path, columns):
    """A real impulse of area a reads √2 a times the impulse bandwidth."""
    rate_hz, peaks_dbuv = 500e6, np.array([5, 15])
    volts = 1e-9 * np.random.default_rng(1).standard_normal((100_000, 2))
    volts[50_000] += 1e-6 * 10 ** (peaks_dbuv / 20) * rate_hz / (2 ** 0.5 * 1.0645 * 120e3)
    rows = np.column_stack([np.arange(len(volts)) / rate_hz, volts])
    np.savetxt("two.csv", rows, "%.9g", ",", header="Time (s),CH1 (V),CH2 (V)", comments="")
    found = judgement(cli("scan", "two.csv", "--column", columns, "--periodic", *SPAN, *LIMIT,
                          "--format=json", status=1))
    assert found["worst"]["margin_db"] == pytest.approx(30 - 15 - WIDER_DB, abs=0.4)


def test_a_single_pass_names_the_other_as_a_condition(cli):
    done = cli("scan", impulses(15), *RAW, *SPAN, *LIMIT, "--bandwidth", "120kHz")
    assert "also passes with the bandwidth of 1 MHz" in done.stdout


def plan_texts(peak_dbuv):
    port = f"""
        [[port]]
        limit = "cispr25-class5-radiated"
        chain = ["antenna"]
        polarisations = ["V"]
        ambient = false
        start = "199MHz"
        stop = "201MHz"
        source = "{impulses(peak_dbuv)}"
        datatype = "cf32_le"
        rate = {RATE_HZ}
        center = "200MHz"
        full-scale = "120dBuV"
        periodic = true
    """
    head = '[product]\nname = "ECU"\n[[accessory]]\nname = "antenna"\nkind = "antenna"\ndb = 0\n'
    return head, port


def test_a_newer_edition_makes_a_step_without_its_second_pass_stale(cli, tmp_path):
    text = "".join(plan_texts(15)) + 'name = "alse"\n'
    (tmp_path / "plan.toml").write_text(text.replace('radiated"', 'radiated-2016"'))
    cli("plan", "run", "plan.toml", "--yes")
    (tmp_path / "plan.toml").write_text(text)
    assert "must come down" in cli("scan", "pulses.raw", *RAW, *SPAN, *LIMIT, status=1).stdout
    cli("plan", "run", "plan.toml", "--yes", status=1)


def test_a_second_port_meets_that_condition(cli, tmp_path):
    head, port = plan_texts(8)
    text = head + port + 'name = "narrow"\nbandwidth = "120kHz"\n'
    (tmp_path / "plan.toml").write_text(text)
    assert "bandwidth of 1 MHz" in cli("plan", "run", "plan.toml", "--yes").stdout
    (tmp_path / "plan.toml").write_text(text + port + 'name = "wide"\nlimit-bands = ["dab3"]\n')
    assert "bandwidth of 1 MHz" not in cli("plan", "run", "plan.toml", "--yes").stdout


@pytest.mark.parametrize("last_flags, status", [([], 1), (["--bandwidth", "120kHz"], 3)])
def test_a_production_run_keeps_the_wider_excess(cli, last_flags, status):
    """The span is wider than the second pass can cover. The last unit may have had no such pass."""
    for unit in 1, 2, 3:
        flags = last_flags if unit == 3 else []
        cli("scan", impulses(15, seed=unit), *RAW, "--start", "196.5MHz", "--stop", "203.5MHz",
            *LIMIT, "--label", f"unit{unit}", *flags, status=0 if flags else 1)
    cli("judge", "unit1", "unit2", "unit3", "--rule=production", status=status)


def test_an_ambient_of_one_filter_puts_the_others_excess_in_doubt(cli):
    cli("scan", impulses(30), *RAW, *SPAN, "--transducer", "antenna.csv", "--label", "off")
    cli("scan", impulses(30, seed=2), *RAW, *SPAN, *LIMIT, "--label", "on", status=1)
    cli("judge", "on", "--ambient", "off", status=3)


@pytest.mark.parametrize("peak_dbuv, status", [(8, 0), (15, 1)])
def test_the_limit_is_the_same_when_read_back_from_csv(cli, tmp_path, peak_dbuv, status):
    (tmp_path / "own.csv").write_text(cli("limits", "show", LIMIT[1], "--format=csv").stdout)
    cli("scan", impulses(peak_dbuv), *RAW, *SPAN, "--limit", "own.csv", *LIMIT[2:], status=status)


def test_an_analyser_settles_the_wider_filter_too(cli):
    """A tenth of the time on, 19 dBµV/m averages −1, under the lines of 10 and 20."""
    with stand_in("dsa815", [Sine(200e6, 79, on=1e-3, every=10e-3)]) as served:
        found = judgement(cli("scan", served.resource, *SPAN, *LIMIT, "--preamp", "60dB",
                              "--guard-band", "0.5dB", "--format=json"))
    assert any("1 MHz filter" in one.get("origin", "") for one in found["emissions"])
