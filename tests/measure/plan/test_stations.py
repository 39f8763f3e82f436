"""A plan among transmitters, which are there whether the product is on or off."""

import json

import numpy as np
import pytest
from plans import FAIL, INCONCLUSIVE, PASS, PRODUCT, Plan

RATE_HZ = 4e6
MAINS = ('[[port]]\nname = "mains"\nlimit = "cispr32-b-mains"\nlines = ["L"]\nperiodic = true\n'
         'source = "{line}.csv"\nstart = "500kHz"\nstop = "1.5MHz"\n')


def save(path, *channels):
    """Each channel maps frequencies to levels in dBµV."""
    time_s = np.arange(8000) / RATE_HZ
    noise = np.random.default_rng(len(path.name)).standard_normal((len(channels), len(time_s)))
    volts = [1e-6 * own + sum(1e-6 * 2 ** 0.5 * 10 ** (db / 20) * np.sin(2 * np.pi * hz * time_s)
                              for hz, db in sines.items()) for own, sines in zip(noise, channels)]
    head = "Time (s)," + ",".join(f"CH{n + 1} (V)" for n in range(len(channels)))
    np.savetxt(path, np.column_stack([time_s, *volts]), "%.9g", ",", header=head, comments="")
    return path


def test_a_failed_step_and_its_filter_are_about_the_product(cli, tmp_path):
    """The average line is at 46 dBµV."""
    save(tmp_path / "ambient.csv", {700e3: 70})
    save(tmp_path / "L.csv", {700e3: 70, 1.2e6: 49})
    Plan(cli, tmp_path, PRODUCT + MAINS).run(status=FAIL)
    shown = json.loads(cli("results", "show", "mains/L", "--format=json", status=FAIL).stdout)
    assert shown["scan"]["judgement"]["worst"]["margin_db"] == pytest.approx(-3, abs=0.1)
    proposal = json.loads(cli("filter", "mains/L", "--format=json").stdout)
    assert proposal["measured_margin_db"] == pytest.approx(-3, abs=0.1)
    assert any("ambient masks, as at 700 kHz" in note for note in proposal["notes"])
    assert min(abs(np.array(proposal["frequency_hz"]) - 700e3)) > 15e3


@pytest.mark.parametrize("flags, is_told", [([], True), (["--column=1"], False)])
def test_a_pass_says_that_it_left_a_channel_out(cli, tmp_path, flags, is_told):
    both = save(tmp_path / "both.csv", {1e6: 36}, {1e6: 52})
    done = cli("scan", both, "--periodic", "--limit=cispr32-b-mains", "--start=0.5MHz",
               "--stop=1.5MHz", *flags, status=PASS)
    assert ("that only the file's first channel" in " ".join(done.stdout.split())) == is_told


@pytest.mark.parametrize("has_both", [False, True])
def test_a_transmitter_that_is_polarised_vertically(cli, tmp_path, has_both):
    """Only V hears it, 5 dB over the limit of 40 dBµV/m."""
    quiet, loud = (f'"sim:tone,frequency=100MHz,level={db}dBuV,noise=-30dBuV"' for db in (0, 45))
    text = (PRODUCT + '[[accessory]]\nname = "antenna"\nkind = "antenna"\ndb = 0\n[[port]]\n'
            'name = "e"\nlimit = "cispr32-b-radiated-3m"\nchain = ["antenna"]\nperiodic = true\n'
            f'dwell = "0.2ms"\nstart = "99MHz"\nstop = "101MHz"\nsource = {quiet}\n'
            f"step.V.source = {loud}\n")
    if has_both:
        text += f'ambient-both-polarisations = true\nstep."ambient/V".source = {loud}\n'
    plan = Plan(cli, tmp_path, text)
    status = INCONCLUSIVE if has_both else FAIL
    plan.run("--report", tmp_path / "r.html", status=status)
    assert ("e/ambient/V" in plan.steps(status)) == has_both
    assert ("is no transmitter" in (tmp_path / "r.html").read_text()) == (not has_both)
    assert ("may mask it" in (tmp_path / "r.html").read_text()) == has_both
