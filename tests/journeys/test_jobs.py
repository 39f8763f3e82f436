"""Five users' jobs from start to end, on the command line and in Python.

Expected margins are the limit's table less the level of the sine that was put in. The mains limit
of CISPR 32 class B is 56 dBµV quasi-peak and 46 dBµV average from 0.5 to 5 MHz.
"""

import contextlib
import re
from pathlib import Path

import numpy as np
import pytest
from standins.scenes import Sine, volts
from standins.standin import serve as stand_in
from users import CommandLineUser, PythonUser

import emiscan

MAINS = {"limit": "cispr32-b-mains", "start_hz": 550e3, "stop_hz": 1300e3}
MAINS_PORT = """
[[port]]
name = "mains"
limit = "cispr32-b-mains"
start = "550kHz"
stop = "1300kHz"
"""
RATE_HZ = 10e6


def near(db):
    return pytest.approx(db, abs=0.5)


def supply(lower_db=0):
    """It switches at 200 kHz, and is 8 dB over the average limit at 600 kHz."""
    return [Sine(hz, dbuv - lower_db, "differential")
            for hz, dbuv in [(600e3, 54), (800e3, 50), (1000e3, 48), (1200e3, 44)]]


def write_plan(ports):
    Path("plan.toml").write_text(f'[product]\nname = "Prototype"\n{ports}')


def write_record(name, scene, channels=(1,)):
    count = 10000
    lines_v = np.array([volts(scene, n, 0, RATE_HZ, count, lambda hz: 1) for n in channels])
    lines_v += np.random.default_rng(list(name.encode())).normal(0, 3e-6, lines_v.shape)
    np.savetxt(name, np.c_[np.arange(count) / RATE_HZ, lines_v.T], delimiter=",", comments="",
               header=",".join(["Time (s)", *(f"CH{n} (V)" for n in channels)]))


def plan_margin_db(user, port):
    return user.client.open_plan("plan.toml").status().ports[port].margin_db


@pytest.fixture(params=[CommandLineUser, PythonUser])
def sit_down(request, tmp_path, monkeypatch):
    """Gives the user, at a bench with these instruments."""
    monkeypatch.chdir(tmp_path)
    with contextlib.ExitStack() as stack:
        yield lambda *radios: request.param(
            stack.enter_context(emiscan.LocalServer(radios=list(radios))))


def test_a_lisn_and_an_oscilloscope_on_the_network(sit_down):
    both_lines = {"column": "1,2", "rate_hz": 4e6, **MAINS}
    with stand_in("rtb2004", []) as scope:
        user = sit_down(scope.resource)
        write_plan(f'{MAINS_PORT}source = "{scope.resource}"\nrate = "4MHz"\ncaptures = 1\n'
                   'step.L.column = "1"\nstep.N.column = "2"\n')
        assert user.run_plan("mains/ambient") == "INCONCLUSIVE"
        scope.device.scene = supply()
        assert user.run_plan("mains/L") == user.run_plan("mains/N") == "FAIL"
        assert plan_margin_db(user, "mains") == near(46 - 54)

        before = user.scan(scope.resource, label="before", **both_lines)
        assert before.verdict == "FAIL" and before.emissions[0].mode == "differential"
        assert before.emissions[0].fundamental_hz == pytest.approx(200e3, rel=0.01)
        assert "CX1" in user.filter_parts("before")

        scope.device.scene = supply(lower_db=15)
        user.scan(scope.resource, label="after", **both_lines)
    change = user.compare("before", "after")
    assert (change.verdict, change.margin_db) == ("PASS", near(46 - 39))
    assert change.changes[0].after_db - change.changes[0].before_db == near(-15)
    assert "Before and after" in user.report(change.id)


def test_files_that_are_saved_over_the_old_ones(sit_down):
    user = sit_down()
    write_plan(MAINS_PORT + 'source = "{line}.csv"\nperiodic = true\n')
    write_record("ambient.csv", [])
    for lower_db, verdict in (0, "FAIL"), (15, "PASS"):
        write_record("L.csv", supply(lower_db), [1])
        write_record("N.csv", supply(lower_db), [2])
        write_record("both.csv", supply(lower_db), [1, 2])
        assert user.step_states()["mains/L"] == ("stale" if lower_db else "missing")
        assert user.run_plan() == verdict
        for line in "L", "N":
            user.scan(f"{line}.csv", periodic=True, label=line, **MAINS)
        for scan in (user.judge("L", "N"),
                     user.scan("both.csv", column="1,2", periodic=True, **MAINS)):
            assert (scan.verdict, scan.margin_db) == (verdict, near(46 - 54 + lower_db))
        assert plan_margin_db(user, "mains") == near(46 - 54 + lower_db)
    assert "PASS" in user.plan_report()


def test_a_swept_analyser_and_the_laboratorys_table(sit_down):
    bursts = [Sine(hz, 50, on=2e-3, every=1 / 120) for hz in (600e3, 900e3, 1200e3)]
    with stand_in("dsa815", bursts) as analyser:
        user = sit_down(analyser.resource)
        sweep = user.scan(analyser.resource, detectors="pk", label="sweep", **MAINS)
        assert sweep.verdict == "INCONCLUSIVE"
        over_hz = sorted(one.frequency_hz for one in sweep.emissions if one.margin_db["av"] < 0)
        assert over_hz == pytest.approx([one.hz for one in bursts], abs=5e3)
        finals = user.finals(analyser.resource, "sweep")
    assert finals.verdict == "PASS", finals
    switching_khz = re.search(r"switches at ([\d.]+) kHz", user.report(finals.id))[1]
    assert float(switching_khz) == pytest.approx(300, abs=0.5)
    Path("lab.csv").write_text("Frequency (MHz),QP (dBµV),AV (dBµV)\n" + "".join(
        f"{one.hz / 1e6},{one.reading('qp') + 2:.1f},{one.reading('av') + 2:.1f}\n"
        for one in bursts))
    overlay = user.compare("lab.csv", finals.id, trace="cispr", **MAINS)
    assert overlay.verdict == "PASS"
    assert [one.after_db - one.before_db for one in overlay.changes
            if one.detector == "qp"] == near([-2, -2, -2])
    assert [one.detector for one in overlay.table] == ["qp", "cav"] * 3
    assert [one.after_db - one.before_db for one in overlay.table] == near([-2] * 6)
    assert "lab.csv" in user.report(overlay.id)


def test_a_dc_converter_under_cispr_25(sit_down):
    """In the medium-wave band, class 5 allows an average of 34 dBµV and of 6 dBµA."""
    user = sit_down()
    write_plan("""
[[accessory]]
name = "network"
kind = "lisn"
db = 1
[[accessory]]
name = "probe"
kind = "current-probe"
db = 14
[[port]]
name = "supply"
limit = "cispr25-class5-voltage"
limit-bands = ["mw"]
chain = ["network"]
lines = ["plus", "return"]
source = "{line}.csv"
periodic = true
[[port]]
name = "harness"
limit = "cispr25-class5-current"
limit-bands = ["mw"]
chain = ["probe"]
source = "probe-{product}.csv"
periodic = true
""")
    for name in "ambient.csv", "probe-off.csv":
        write_record(name, [])
    for dbuv, verdict in (40, "FAIL"), (25, "PASS"):
        for name in "plus.csv", "return.csv":
            write_record(name, [Sine(800e3, dbuv)])
        write_record("probe-on.csv", [Sine(800e3, dbuv - 10)])
        assert user.run_plan() == verdict
        assert plan_margin_db(user, "supply") == near(34 - (dbuv + 1))
        assert plan_margin_db(user, "harness") == near(6 - (dbuv - 10 - 14))
    assert "dBµA" in user.plan_report()


def test_an_antenna_and_a_radio_among_broadcast_stations(sit_down, private_network):
    """At 3 m, class B allows 40 dBµV/m here. The antenna's factor is 10 dB/m."""
    def radio(*tones):
        return "soapy:driver=virtual,pace=off,noise=-20dBuV" + "".join(
            f",signal{n if n > 1 else ''}=tone/frequency:{mhz}MHz/level:{dbuv}dBuV"
            for n, (mhz, dbuv) in enumerate(tones, 1))

    station = (100.3, 45)
    generator, town = radio((100, 60), (102, 60)), radio(station)
    horizontal, vertical = radio(station, (101.5, 26)), radio(station, (101.5, 22))
    user = sit_down(generator, town, horizontal, vertical)
    user.calibrate(generator, "radio.csv", [100e6, 102e6], 60, 20)
    write_plan(f"""
[[accessory]]
name = "antenna"
kind = "antenna"
db = 10
[[port]]
name = "enclosure"
limit = "cispr32-b-radiated-3m"
chain = ["antenna"]
start = "100MHz"
stop = "102MHz"
calibration = "radio.csv"
gain = 20
finals = true
source = "{town}"
step.H.source = "{horizontal}"
step.V.source = "{vertical}"
""")
    assert user.run_plan() == "INCONCLUSIVE"
    states = user.step_states()
    assert set(states.values()) == {"done"} and any("final" in step for step in states), states
    assert plan_margin_db(user, "enclosure") == near(40 - (26 + 10))
    assert "101.5" in user.plan_report()
    if isinstance(user, CommandLineUser):
        said = user.type("plan", "run", "plan.toml", "enclosure/H", "--yes").stderr
        assert float(re.search(r"worst margin is (\S+) dB", said)[1]) == near(40 - (26 + 10))
