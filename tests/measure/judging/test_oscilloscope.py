"""What an oscilloscope's short, noisy records can prove, and what they cannot."""

import json
import re

import numpy as np
import pytest
from records import MAINS, amplitude

PASS, FAIL, INCONCLUSIVE = 0, 1, 3
RATE_HZ = 8e6
STEP_V = 4e-5


def sine(level_dbuv, turns):
    return 2**0.5 * amplitude(level_dbuv) * np.sin(2 * np.pi * turns)


def times(length_s):
    return np.arange(round(length_s * RATE_HZ)) / RATE_HZ


@pytest.fixture
def scan(cli, tmp_path):
    """Scans volts that went through an 8-bit converter with a step of noise."""
    def run(volts, status, *flags, step_v=STEP_V):
        noise = np.random.default_rng(volts.size).standard_normal(volts.shape)
        np.save(tmp_path / "record.npy", np.rint(volts / step_v + noise).astype("i1"))
        return cli("scan", tmp_path / "record.npy", "--rate", RATE_HZ, "--scale", step_v,
                   "--periodic", "--limit", MAINS, "--stop=2.5MHz", *flags, status=status)

    return run


def rectified(level_dbuv, time_s):
    """Its average is 12 dB under its peak."""
    return sine(level_dbuv, 0.9e6 * time_s) * (time_s * 100 % 1 < 0.25)


def spread_over_the_mains_cycle(records):
    return np.arange(records)[:, None] * (0.1 + 0.01 / records) + times(0.001)


def test_a_failure_by_a_millisecond_says_what_it_rests_on(scan):
    scan(rectified(52, times(0.02)), PASS)
    assert "shorter than a mains cycle" in scan(rectified(52, times(0.001)), FAIL).stdout


def test_records_decide_only_beyond_their_scatter(scan, cli, tmp_path):
    done = scan(rectified(55, spread_over_the_mains_cycle(10)), INCONCLUSIVE)
    more = int(re.search(r"about (\d+) more would decide, or one record of 100 ms", done.stdout)[1])
    enough = rectified(55, spread_over_the_mains_cycle(10 + more + more // 4))
    assert "taken at random times of the mains cycle" in scan(enough, PASS).stdout
    assert "not by a trigger" in scan(rectified(64, spread_over_the_mains_cycle(20)), FAIL).stdout

    id = re.search(r"result id: (\w+)", done.stderr)[1]
    exported = json.loads(cli("results", "export", id).stdout)
    (tmp_path / "copy.json").write_text(json.dumps(exported))
    cli("results", "import", tmp_path / "copy.json", "--data-dir", tmp_path / "other")
    cli("judge", id, "--data-dir", tmp_path / "other", status=INCONCLUSIVE)


def test_pooled_records_read_the_mean(scan):
    rows = scan(rectified(48, spread_over_the_mains_cycle(20)), PASS, "--format=json").stdout
    worst = json.loads(rows)["scan"]["judgement"]["worst"]
    assert worst["limit_db"] - worst["margin_db"] == pytest.approx(
        48 if worst["limit_db"] == 56 else 48 - 12.04, abs=1.5)


def test_a_single_burst_shows_no_rate(scan):
    time_s = times(0.02)
    burst = abs(time_s - 0.007) < 0.002
    assert "record's single one" in scan(sine(52, 0.9e6 * time_s) * burst, PASS).stdout
    long_burst = sine(55.5, 0.9e6 * time_s) * (abs(time_s - 0.007) < 0.005)
    assert "rests on a single burst" in scan(long_burst, INCONCLUSIVE).stdout
    assert "single" not in scan(rectified(52, time_s), PASS).stdout


@pytest.mark.parametrize("rate_hz, length_s", [(100, 0.02), (120, 0.1), (23, 0.1), (1000, 0.1)])
def test_only_bursts_at_twice_the_mains_frequency_come_with_the_mains(scan, rate_hz, length_s):
    time_s = times(length_s)
    done = scan(sine(45, 0.9e6 * time_s) * (time_s * rate_hz % 1 < 0.25), PASS)
    assert ("come and go with the mains" in done.stderr) == (rate_hz in (100, 120))


def test_a_widened_filter_proves_no_excess(scan):
    time_s = times(280e-6)
    swept = np.cumsum(820e3 * (0.94 + 0.12 * time_s / time_s[-1])) / RATE_HZ
    assert "widened filter, which proves no" in scan(sine(58, swept), INCONCLUSIVE).stdout


def test_the_converters_own_spur_fails_no_product(scan, cli):
    def record(step_v, status):
        spur = step_v * np.resize([1, 1, -1, -1], 400_000) / 2
        done = scan(spur, status, step_v=step_v)
        return re.search(r"result id: (\w+)", done.stderr)[1], done.stdout

    coarse, said = record(6e-4, INCONCLUSIVE)
    assert "own interleaving spur" in said
    cli("judge", coarse, "--ambient", record(STEP_V, PASS)[0], status=INCONCLUSIVE)
    scan(sine(60, 2e6 * times(0.05)), FAIL, step_v=6e-4)


@pytest.mark.parametrize("spikes, status, words", [(5, PASS, "not clipping"), (40, 3, "clipped")])
def test_spikes_that_end_on_one_rail_are_seen(cli, tmp_path, spikes, status, words):
    codes = np.random.default_rng(1).normal(0, 1, 160_000).round()
    codes[np.random.default_rng(2).choice(len(codes), spikes)] = 127
    np.save(tmp_path / "volts.npy", codes * 1e-5)
    done = cli("scan", tmp_path / "volts.npy", "--rate", RATE_HZ, "--scale=1", "--periodic",
               "--limit", MAINS, "--stop=2.5MHz", status=status)
    assert words in done.stdout


def test_a_dwell_that_cuts_a_record_is_a_condition(scan):
    late = sine(60, 0.9e6 * times(0.02)) * (times(0.02) > 0.012)
    assert "which the dwell left out" in scan(late, PASS, "--dwell=10ms").stdout


def test_a_plan_takes_a_periodic_record_whole(cli, tmp_path):
    late = sine(75, 0.9e6 * times(0.02)) * (times(0.02) > 0.012) + sine(20, 0.7e6 * times(0.02))
    np.save(tmp_path / "late.npy", late)
    (tmp_path / "plan.toml").write_text(f"""
        [product]
        name = "PSU"
        [[port]]
        name = "mains"
        limit = "{MAINS}"
        source = "late.npy"
        rate = {RATE_HZ}
        scale = 1
        stop = "2MHz"
        lines = ["L"]
        ambient = false
        periodic = true
        dwell = "10ms"
    """)
    cli("plan", "run", tmp_path / "plan.toml", "--yes", status=FAIL)


@pytest.mark.parametrize("harmonics", [3, 5, 6])
def test_a_short_records_noise_does_not_hide_the_switching_frequency(cli, tmp_path, harmonics):
    time_s = np.arange(100_000) / 100e6
    volts = 1e-4 * np.random.default_rng(1).standard_normal(time_s.size)
    for order in range(1, harmonics + 1):
        volts += 2e-3 / order * np.sin(2 * np.pi * order * 250e3 * time_s)
    np.save(tmp_path / "L.npy", np.column_stack([time_s, volts]))
    done = cli("scan", tmp_path / "L.npy", "--periodic", "--limit=cispr32-b-mains", status=1)
    assert "Something switches at 250 kHz" in done.stdout
