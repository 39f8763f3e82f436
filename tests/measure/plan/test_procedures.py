"""What the standards have a tester do, beyond comparing a scan with a limit."""

import numpy as np
import pytest
from plans import FAIL, INCONCLUSIVE, MAINS, PASS, PRODUCT, TONE, Plan, record

QUICK = 'periodic = true\ndwell = "0.2ms"\n'
QUIET = 'source = "sim:tone,frequency=100MHz,level=-10dBuV,noise=-30dBuV"\n'
ANTENNA = '[[accessory]]\nname = "antenna"\nkind = "antenna"\ndb = 10\n'
CLAMP = '[[accessory]]\nname = "clamp"\nkind = "clamp"\ndb = 0\n'
ONE_LINE = 'lines = ["L"]\nambient = false\n'


def port(name, limit, *keys):
    return f'[[port]]\nname = "{name}"\nlimit = "{limit}"\n' + "\n".join(keys) + "\n"


def radiated(name, limit, *keys):
    return port(name, limit, 'chain = ["antenna"]\nambient = false', QUIET, QUICK, *keys)


def conditions(plan):
    return "; ".join(plan.status(PASS).get("conditions", []))


@pytest.mark.parametrize(
    ("seconds", "burst_dbuv", "status"), [(4, 70, FAIL), (4, 20, PASS), (1.8, 70, INCONCLUSIVE)]
)
def test_a_recording_must_hold_the_cycle(cli, tmp_path, seconds, burst_dbuv, status):
    record(tmp_path / "late", seconds, lambda s: np.where(abs(s - 2.4) < 0.3, burst_dbuv, 20))
    keys = ONE_LINE + 'source = "late.sigmf-meta"\ndwell = "1.5s"\n'
    Plan(cli, tmp_path, PRODUCT + 'cycle = "3s"\n' + MAINS + keys).run(status=status)


def test_a_pass_says_how_long_it_watched_unless_the_cycle_is_known(cli, tmp_path):
    plan = Plan(cli, tmp_path, PRODUCT + TONE + 'dwell = "2s"\n')
    assert "cycle is no longer than the 2 s watched" in plan.run().stdout
    plan.edit(PRODUCT, PRODUCT + 'cycle = "4s"\n')
    assert "cycle" not in plan.run().stdout


@pytest.mark.parametrize(
    ("voltage_dbuv", "current_dbua", "status"), [(68, 10, PASS), (68, 18, FAIL), (71, 0, FAIL)]
)
def test_the_current_excuses_up_to_6_db(cli, tmp_path, voltage_dbuv, current_dbua, status):
    """At 1 MHz the average limits are 64 dBµV and 20 dBµA."""
    span = 'start = "0.99MHz"\nstop = "1.01MHz"\nsource = "sim:tone,level={}dBuV"'
    plan = Plan(
        cli,
        tmp_path,
        PRODUCT
        + '[[accessory]]\nname = "probe"\nkind = "current-probe"\ndb = 0\n'
        + port("i", "cispr32-b-network-current", 'chain = ["probe"]', span.format(current_dbua))
        + port("u", "cispr32-b-network-voltage", 'current-port = "i"', span.format(voltage_dbuv)),
    )
    plan.run("u", status=INCONCLUSIVE if voltage_dbuv <= 70 else FAIL)
    cli("results", "show", "u/scan", status=INCONCLUSIVE if voltage_dbuv <= 70 else FAIL)
    plan.run(status=status)
    cli("results", "show", "u/scan", status=status)
    cli("judge", "u/scan", "i/scan", "--rule=probe-pair", status=status)
    allowance_db = min(6, 20 - current_dbua)
    expected_db = 64 - voltage_dbuv + allowance_db
    assert plan.margin_db("u/scan", status) == pytest.approx(expected_db, abs=0.3)


@pytest.mark.parametrize(("start", "is_whole"), [("200MHz", True), ("300MHz", False)])
def test_two_antennas_cover_one_range(cli, tmp_path, start, is_whole):
    low = radiated("low", "cispr32-b-radiated-3m", 'stop = "200MHz"')
    high = radiated("high", "cispr32-b-radiated-3m", f'start = "{start}"')
    plan = Plan(cli, tmp_path, PRODUCT + ANTENNA + low + high)
    plan.run()
    assert ("also met outside" in conditions(plan)) != is_whole


@pytest.mark.parametrize("link", ["", 'continues = "a"'])
def test_two_connectors_do_not_cover_for_each_other(cli, tmp_path, link):
    keys = 'source = "sim:tone,level=30dBuV"\nperiodic = true\ndwell = "2ms"'
    first = port("a", "cispr32-b-network-voltage", keys, 'stop = "5MHz"')
    second = port("b", "cispr32-b-network-voltage", keys, 'start = "5MHz"', link)
    plan = Plan(cli, tmp_path, PRODUCT + first + second)
    plan.run()
    assert ("also met outside" in conditions(plan)) == (link == "")


@pytest.mark.parametrize("kind", ["a", "b"])
def test_only_the_same_class_meets_the_range_above_1_ghz(cli, tmp_path, kind):
    high = radiated("high", f"cispr32-{kind}-above-1ghz", 'highest-internal = "200MHz"')
    text = PRODUCT + ANTENNA + radiated("low", "cispr32-b-radiated-3m") + high
    plan = Plan(cli, tmp_path, text.replace("0.2ms", "0.05ms"))
    plan.run()
    assert ("6 GHz" in conditions(plan)) == (kind == "a")


def test_a_port_that_claims_a_slower_clock_does_not_meet_the_range_above_1_ghz(cli, tmp_path):
    """CISPR 32 table 1: a clock of 200 MHz needs 2 GHz, and one of 800 MHz needs 5 GHz."""
    low = radiated("low", "cispr32-b-radiated-3m", 'highest-internal = "800MHz"')
    high = radiated("high", "cispr32-b-above-1ghz", 'highest-internal = "200MHz"')
    plan = Plan(cli, tmp_path, (PRODUCT + ANTENNA + low + high).replace("0.2ms", "0.05ms"))
    plan.run()
    assert "from 1 GHz to 5 GHz is also met" in conditions(plan)


@pytest.mark.parametrize(
    ("text", "steps"),
    [
        (radiated("p", "denan-ch6-radiated-3m", 'stop = "30MHz"'), "V"),
        (radiated("p", "cispr13-radiated-3m", "heights = [1, 2]"), "H/1m H/2m V/2m"),
        (radiated("p", "fcc15-b-radiated-3m", "heights = 1\nvertical-heights = 3"), "H/1m V/3m"),
        (port("p", "denan-ch3-mains-symmetric"), "ambient symmetric"),
    ],
)
def test_the_steps_follow_the_standard(cli, tmp_path, text, steps):
    plan = Plan(cli, tmp_path, PRODUCT + ANTENNA + text)
    assert list(plan.states(INCONCLUSIVE)) == ["p/" + step for step in steps.split()]


@pytest.mark.parametrize(("last_deg", "is_whole"), [(270, True), (200, False)])
def test_a_generator_needs_four_sides_at_3_m(cli, tmp_path, last_deg, is_whole):
    keys = f'heights = 3\nazimuths = [0, 90, 180, {last_deg}]\nstop = "110MHz"'
    text = radiated("p", "denan-ch9-radiated-10m", keys)
    plan = Plan(cli, tmp_path, PRODUCT + ANTENNA + text)
    plan.run()
    assert "antenna" not in conditions(plan) and "azimuth" not in conditions(plan)
    assert ("sides" in conditions(plan)) != is_whole


def test_the_clamp_follows_the_worst_mode_and_seeks_the_ambient(cli, tmp_path):
    keys = 'chain = ["clamp"]\npositions = [0.1, 1]\nworst-mode = true\nambient-along-lead = true'
    source = 'source = "sim:tone,frequency=100MHz,level={mode}dBuV,noise=-20dBuV"'
    text = PRODUCT + 'modes = ["10", "25", "15"]\n' + CLAMP
    plan = Plan(cli, tmp_path, text + port("p", "cispr13-power", keys, source, QUICK))
    plan.run()
    steps = "ambient ambient/1m 10/0.1m 25/0.1m 25/1m 15/0.1m"
    assert plan.states(PASS) == {"p/" + step: "done" for step in steps.split()}


def test_a_wrong_setting_is_refused_at_its_own_line(cli, tmp_path):
    text = PRODUCT + TONE + 'guard-band = "-3dB"\n'
    assert f"line {len(text.splitlines())}:" in Plan(cli, tmp_path, text).refusal()
