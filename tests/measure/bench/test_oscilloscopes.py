"""Scans with the stand-ins of oscilloscopes. Narrow spans and low rates keep them quick."""

import csv
import io
import signal

import pytest
from standins.keysight import DSOX1204
from standins.scenes import Sine
from standins.standin import SCOPES, serve

PASS, FAIL, ERROR, INCONCLUSIVE = range(4)
# The limit is 56 dBµV quasi-peak and 46 dBµV average there.
NARROW = ("--limit=cispr32-b-mains", "--start=0.9MHz", "--stop=1.1MHz", "--rate=5MHz")
LOUD, QUIET = Sine(1e6, 70), Sine(1e6, 36)


@pytest.fixture
def scan(cli):
    def run(model, scene, *flags, status, **options):
        with serve(model, scene, **options) as served:
            done = cli("scan", served.resource, *NARROW, *flags, status=status)
        assert not served.device.unknown
        return done

    return run


def level_dbuv(done, hz=1e6, detector="pk"):
    rows = csv.DictReader(io.StringIO(done.stdout))
    return max(
        float(row[f"{detector}_dbuv"]) for row in rows if abs(float(row["frequency_hz"]) - hz) < 2e4
    )


def said(done):
    return " ".join((done.stdout + done.stderr).split())


def front_panel(device):
    keys = "on scale offset probe limit coupling invert level mode timebase trigger".split()
    numbers = [device.get(key, channel) for key in keys for channel in range(1, 5)]
    return [*numbers, device.depth(), device.phase]


@pytest.mark.parametrize("model", SCOPES)
def test_each_family_reads_its_channel_and_is_left_as_it_was(cli, model):
    with serve(model, [Sine(0.95e6, 70, "L"), Sine(1e6, 64, "N")]) as served:
        before = front_panel(served.device)
        flags = "--column=CH2", "--captures=1", "--format=csv"
        done = cli("scan", served.resource, *NARROW, *flags, status=FAIL)
        assert front_panel(served.device) == pytest.approx(before)
    assert not served.device.unknown
    assert level_dbuv(done) == pytest.approx(64, abs=0.5)
    assert level_dbuv(done, 0.95e6) < 44


def test_ctrl_c_puts_the_settings_back(spawn, eventually):
    log = io.StringIO()
    with serve("dho804", [QUIET], log=log) as served:
        before = front_panel(served.device)
        process = spawn("scan", served.resource, *NARROW, "--repeat")
        eventually(lambda: log.getvalue().count(":WAV:DATA?") > 2)
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=60)
        assert front_panel(served.device) == pytest.approx(before)


def test_a_pass_needs_the_settling_time_or_the_cycle_and_names_the_terminator(scan):
    whole = said(scan("dho804", [QUIET], status=PASS))
    assert "saw 1.6 s of the signal" in whole and "50 Ω terminator" in whole
    brief = scan("dho804", [QUIET], "--dwell=0.2s", status=INCONCLUSIVE)
    assert "a pass needs 960 ms" in said(brief)


@pytest.mark.parametrize("level_dbuv, flags, selects, asks", [
    (70, [], True, False),
    (70, ["--terminator"], False, False),
    (130, [], False, True),
    (130, ["--terminator"], False, False),
])
def test_its_own_50_ohms_take_only_a_small_signal_without_a_terminator(
        scan, monkeypatch, level_dbuv, flags, selects, asks):
    monkeypatch.setattr(DSOX1204, "IDENTITY", DSOX1204.IDENTITY.replace("1204G", "3024T"))
    monkeypatch.setattr(DSOX1204, "IMPEDANCES", "ONEMeg FIFTy")
    log = io.StringIO()
    done = scan("dsox1204", [Sine(1e6, level_dbuv)], *flags, status=FAIL, log=log)
    assert ("IMP FIFT" in log.getvalue()) == selects
    assert ("give --terminator" in said(done)) == asks


def test_both_lines_come_from_one_capture_and_an_excess_ends_the_scan(scan):
    scene = [Sine(0.95e6, 70, "differential"), LOUD]
    words = said(scan("mso5074", scene, "--column=1,2", status=FAIL))
    assert "950 kHz is differential mode" in words and "1 MHz is common mode" in words
    assert "in 3 records" in words


def test_a_rare_burst_fails(scan):
    scan("mso5074", [QUIET, Sine(1.05e6, 76, on=0.06, every=0.4)], status=FAIL)


def test_a_spike_that_clips_is_measured_on_a_coarser_scale(scan):
    spike = Sine(1e6, 97, on=20e-6, every=0.06)
    flags = "--captures=2", "--format=csv", "--volts-per-division=0.005"
    done = scan("dho804", [spike], *flags, status=FAIL)
    assert level_dbuv(done) == pytest.approx(spike.reading("pk"), abs=1)


def test_the_rate_is_raised_until_nothing_folds_into_the_span(scan):
    """At 5 MS/s and at 10 MS/s, 9 MHz would show at 1 MHz."""
    done = scan("dho804", [Sine(9e6, 70)], "--captures=1", "--format=csv", status=INCONCLUSIVE)
    assert level_dbuv(done) < 40


@pytest.mark.parametrize("quirk", ["slow-arm", "short-pieces", "empty-first-block"])
def test_odd_transfers_read_right(scan, quirk):
    done = scan("dho804", [LOUD], "--captures=1", "--format=csv", status=FAIL, quirks=[quirk])
    assert level_dbuv(done) == pytest.approx(70, abs=0.5)


@pytest.mark.parametrize("quirk", ["ignores-mode", "ignores-limit", "ignores-probe", "drop"])
def test_a_setting_that_does_not_take_or_a_broken_link_is_an_error(scan, quirk):
    assert not scan("mso5074", [LOUD], "--format=csv", status=ERROR, quirks=[quirk]).stdout


@pytest.mark.parametrize("column", ["5", "1,1", "1,2,3", "1;*RST"])
def test_a_channel_that_it_lacks_is_refused(scan, column):
    assert "--column" in scan("dho804", [LOUD], f"--column={column}", status=ERROR).stderr
