"""The rules that a limit file gives beyond its levels, with tones whose level is known."""

import numpy as np
import pytest

PAIRS = "either pk qp\nqp 1MHz..2MHz 40\npk 1MHz..2MHz 53\nav 1MHz..2MHz 50"
SPAN = ["--start", "1.49MHz", "--stop", "1.51MHz"]


@pytest.mark.parametrize("rules, level_dbuv, status, said", [
    (PAIRS, 35, 0, "by both"),
    (PAIRS, 45, 0, "by peak"),
    (PAIRS, 52, 1, "average"),
    ("either pk qp\nqp 1MHz..2MHz 60\npk 1MHz..2MHz 40", 45, 0, "by quasi-peak"),
    ("either pk qp\nqp 1MHz..2MHz 60\npk 1MHz..2MHz 70\npk 1MHz..3MHz 40", 45, 1, "peak"),
    ("av 1MHz..2MHz 46 or=49", 45, 0, "PASS"),
    ("av 1MHz..2MHz 46 or=49", 48, 3, "sources disagree"),
    ("av 1MHz..2MHz 46 or=49", 50, 1, "FAIL"),
    ("detector-unknown\npk 1MHz..2MHz 46", 45, 0, "PASS"),
    ("detector-unknown\npk 1MHz..2MHz 46", 48, 1, "FAIL"),
    ("fail-assumes the horn is off\npk 1MHz..2MHz 46", 48, 1, "this holds if the horn is off"),
    ("watch 15s every-reading\nqp 1MHz..2MHz 46", 20, 0, "15 s"),
    ("continues-to 6GHz\npk 1MHz..2MHz 46", 20, 0, "to 6 GHz is also met"),
    ("av 1MHz..2MHz 46 or=40", 45, 2, "no lower"),
    ("either pk pk\npk 1MHz..2MHz 46", 45, 2, "two detectors"),
    ("network 50uH\npk 1MHz..2MHz 46", 45, 2, "mains, 5uH or none"),
])
def test_a_rule_decides_the_verdict(cli, tmp_path, rules, level_dbuv, status, said):
    (tmp_path / "own.limits").write_text(f"limit own\nunit dBuV\n{rules}\n")
    done = cli("scan", f"sim:tone,frequency=1.5MHz,level={level_dbuv}dBuV", *SPAN, "--dwell", "2s",
               "--limit", "own.limits", cwd=tmp_path, status=status)
    assert said in " ".join((done.stdout + done.stderr).split())


def test_a_chosen_line_of_cispr25_holds_alone(cli):
    """The pulses are over the peak line of 54 dBµV, and under the other two."""
    scan = ["scan", "sim:impulses,band=B,repetition=10Hz,area=0.045uVs", *SPAN,
            "--limit", "cispr25-class5-voltage"]
    cli(*scan)
    cli(*scan, "--limit-set", "qp")
    cli(*scan, "--limit-set", "pk", status=1)
    assert "pk or qp" in cli(*scan, "--limit-set", "av", status=2).stderr


def test_the_network_decides_which_filter_is_proposed(server, cli):
    def failed(limit):
        return server.client.scan("sim:tone,frequency=1.5MHz,level=80dBuV", limit=limit,
                                  start_hz=1.49e6, stop_hz=1.51e6)

    supply, telecom = failed("cispr25-class5-voltage"), failed("cispr32-b-network-voltage")
    assert "DC filter" in server.client.measurement(supply).report()
    assert "Proposed filter" not in server.client.measurement(telecom).report()
    refusal = cli("filter", telecom.id, "--server", server.address, status=2)
    assert "not for a supply" in refusal.stderr


@pytest.mark.parametrize("sound_dbuv, status, said", [
    (58, 1, "sound carrier must be 9 dB under"), (63, 1, "sound carrier must be 9 dB under"),
    (50, 0, "sound carrier is 10.0 dB under"), (-60, 0, "sound carrier is at least 9 dB")])
def test_a_modulators_sound_carrier_is_measured(cli, tmp_path, sound_dbuv, status, said):
    """DENAN chapter 8, 2 (1). Channel 1 has its video at 91.25 MHz and its sound at 95.75 MHz."""
    time_s = np.arange(16000) / 16e6
    samples = 1e-6 * np.random.default_rng(1).standard_normal(32000).view(complex)
    for offset_hz, level_dbuv in (-2.75e6, 60), (1.75e6, sound_dbuv):
        samples += 10 ** ((level_dbuv - 120) / 20) * np.exp(2j * np.pi * offset_hz * time_s)
    samples.astype("c8").tofile(tmp_path / "rf.raw")
    done = cli("scan", tmp_path / "rf.raw", "--datatype=cf32_le", "--rate=16e6", "--center=94MHz",
               "--full-scale=120dBuV", "--periodic", "--start=89MHz", "--stop=99MHz",
               "--limit=denan-ch8-output", status=status)
    assert said in " ".join((done.stdout + done.stderr).split())


def modulator(cli, folder, carriers, *flags, seed=1, status=None):
    """Each carrier is given by its distance from 94 MHz, and its level."""
    time_s = np.arange(16000) / 16e6
    samples = 1e-6 * np.random.default_rng(seed).standard_normal(32000).view(complex)
    for offset_hz, level_dbuv in carriers:
        samples += 10 ** ((level_dbuv - 120) / 20) * np.exp(2j * np.pi * offset_hz * time_s)
    samples.astype("c8").tofile(folder / "rf.raw")
    return cli("scan", folder / "rf.raw", "--datatype=cf32_le", "--rate=16e6", "--center=94MHz",
               "--full-scale=120dBuV", "--periodic", "--limit=denan-ch8-output", *flags,
               status=status)


def test_the_sound_carrier_fails_joined_scans_and_a_production_run(cli, tmp_path):
    loud = [(-2.75e6, 60), (1.75e6, 58)]
    modulator(cli, tmp_path, loud, "--start=90MHz", "--stop=94MHz", "--label=video", status=0)
    modulator(cli, tmp_path, loud, "--start=94MHz", "--stop=97MHz", "--label=sound", status=0)
    cli("judge", "video", "sound", status=1)
    for unit in "123":
        modulator(cli, tmp_path, loud, "--start=90MHz", "--stop=97MHz", f"--label=unit{unit}",
                  seed=int(unit), status=1)
    cli("judge", "unit1", "unit2", "unit3", "--rule=production", status=1)


def test_a_second_channel_leaves_the_sound_carrier_a_condition(cli, tmp_path):
    carriers = [(-5.75e6, 60), (-1.25e6, 48), (0.25e6, 55), (4.75e6, 52)]
    done = modulator(cli, tmp_path, carriers, "--start=88MHz", "--stop=100MHz", status=0)
    assert "sound carrier is at least 9 dB" in " ".join(done.stdout.split())


def test_a_failure_by_clicks_points_to_the_click_test(cli):
    done = cli("scan", "sim:thermostat", "--limit=denan-ch5-mains", "--start=530kHz",
               "--stop=560kHz", "--dwell=60s", status=1)
    assert "a click test applies" in " ".join(done.stdout.split())


@pytest.mark.parametrize("limit", ["cispr14-mains", "denan-ch5-mains"])
def test_a_scan_names_the_clicks_that_it_did_not_count(cli, limit):
    done = cli("scan", "sim:tone,frequency=1.5MHz,level=20dBuV", *SPAN, "--limit", limit)
    assert "makes no clicks" in done.stdout


def test_a_files_rules_stay_with_a_result_that_is_made_from_others(cli, tmp_path):
    (tmp_path / "own.limits").write_text("limit own\nunit dBuV\nav 1MHz..2MHz 46 or=49\n")
    cli("scan", "sim:tone,frequency=1.5MHz,level=48dBuV", *SPAN, "--dwell", "2s", "--label", "one",
        "--limit", tmp_path / "own.limits", status=3)
    cli("judge", "one", "--label", "two", status=3)
    cli("judge", "two", status=3)
