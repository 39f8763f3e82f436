"""A plan passes only when every step is there, sound and covers its range."""

import itertools
import math
import random

import pytest
from plans import AVERAGE_LIMIT_DBUV, FAIL, INCONCLUSIVE, MAINS, PASS, PRODUCT, TONE, Plan, record
from pytest import approx

FILES = MAINS + 'source = "{line}.sigmf-meta"\n'
LIMITER = '[[accessory]]\nname = "limiter"\nkind = "limiter"\nfile = "limiter.csv"\n'


def test_the_verdict_is_that_of_the_newest_attempts(cli, tmp_path):
    plan = Plan(cli, tmp_path, PRODUCT + MAINS)
    chance = random.Random(16)
    newest = {}
    for _ in range(14):
        step = chance.choice(["ambient", "L", "N"])
        newest[step] = 10 if step == "ambient" else chance.choice([30, 40, 50])
        expected = PASS if len(newest) == 3 else INCONCLUSIVE
        expected = FAIL if max(newest.values()) > AVERAGE_LIMIT_DBUV else expected
        plan.run(f"mains/{step}", f"--source=sim:tone,level={newest[step]}dBuV", status=expected)
    assert sum(int(row["attempts"]) for row in plan.steps(expected).values()) == 14


def test_half_of_each_line_is_no_pass(cli, tmp_path):
    plan = Plan(cli, tmp_path, PRODUCT + FILES.replace('start = "0.99MHz"\nstop = "1.01MHz"\n', ""))
    for seed, name in enumerate(["ambient", "L", "N"]):
        record(tmp_path / name, 1.5, 20, seed)
    plan.run(status=INCONCLUSIVE)
    assert {row["outcome"] for row in plan.steps(INCONCLUSIVE).values()} == {"INCONCLUSIVE"}


def test_one_recording_is_not_both_lines(cli, tmp_path):
    plan = Plan(cli, tmp_path, PRODUCT + FILES)
    record(tmp_path / "ambient", 1.5)
    record(tmp_path / "L", 1.5, 30, seed=2)
    record(tmp_path / "N", 1.5, 30, seed=2)
    assert "same samples as mains/L" in plan.run(status=INCONCLUSIVE).stdout
    record(tmp_path / "N", 1.5, 31, seed=3)
    plan.run("mains/N")


def test_an_unsound_ambient_bars_a_pass(cli, tmp_path):
    plan = Plan(cli, tmp_path, PRODUCT + TONE)
    plan.run()
    short = record(tmp_path / "short", 1.5)
    data = short.with_suffix(".sigmf-data")
    data.write_bytes(bytes(data.stat().st_size))
    plan.run("mains/ambient", f"--source={short}", status=INCONCLUSIVE)


def test_an_ambient_never_fails_a_plan_but_puts_an_excess_in_doubt(cli, tmp_path):
    plan = Plan(cli, tmp_path, PRODUCT + TONE.replace("30dBuV", "50dBuV"))
    plan.run(status=FAIL)
    done = plan.run("mains/ambient", "--source=sim:tone,level=49dBuV", status=INCONCLUSIVE)
    assert "in doubt" in done.stdout


def test_a_pass_says_what_it_assumed(cli, tmp_path):
    plan = Plan(cli, tmp_path, PRODUCT + MAINS + 'lines = ["L"]\nsource = "sim:tone,level=off"')
    plan.run()
    plan.edit('"PSU"', '"PSU"\nserial = "2"')
    verdict = plan.run().stdout.splitlines()[-1]
    assert verdict.startswith("PASS against cispr32-b-mains for PSU (simulated), worst margin")
    for words in [
        "no other line",
        "met outside 990 kHz",
        "was on and connected",
        "measured as PSU",
    ]:
        assert words in verdict


@pytest.mark.parametrize(
    "old, new, stale",
    [
        ("b-mains", "a-mains", []),
        ("# last", 'guard-band = "2dB"\nemissions = 3', []),
        ("1.01MHz", "1.02MHz", ["ambient", "L", "N"]),
        ('kind = "limiter"', 'kind = "amplifier"', ["ambient", "L", "N"]),
        ("# last", 'conditions = "110 V"', ["ambient", "L", "N"]),
        ("# last", '[port.step.N]\ndwell = "2s"', ["N"]),
        ("1.01MHz", "1010 kHz", []),
        ("# last", 'uncertainty = 3\n[test]\noperator = "A"', []),
        ('kind = "limiter"', 'kind = "limiter"\nserial = "7"\ncalibrated = 2026-01-31', []),
    ],
)
def test_a_step_is_stale_if_its_own_part_changed(cli, tmp_path, old, new, stale):
    (tmp_path / "limiter.csv").write_text("MHz,dB\n0.1,10\n30,10\n")
    plan = Plan(cli, tmp_path, PRODUCT + LIMITER + TONE + 'chain = ["limiter"]\n# last')
    plan.run()
    plan.edit(old, new)
    states = plan.states(INCONCLUSIVE if stale else PASS)
    assert [name[6:] for name, state in states.items() if state == "stale"] == stale
    assert plan.run().stderr.count("Measured") == len(stale)


def test_a_table_makes_steps_stale_by_its_numbers_alone(cli, tmp_path):
    table = tmp_path / "limiter.csv"
    table.write_text("MHz,dB\n0.1,10\n30,10\n")
    plan = Plan(cli, tmp_path, PRODUCT + LIMITER + TONE + 'chain = ["limiter"]')
    plan.run()
    table.write_bytes(b"MHz,dB\r\n0.1,10.0\r\n30,10\r\n")
    assert set(plan.states(PASS).values()) == {"done"}
    table.write_text("MHz,dB\n0.1,10\n30,11\n")
    assert set(plan.states(INCONCLUSIVE).values()) == {"stale"}


@pytest.mark.parametrize("head, moved", [('id = "one"\n', PASS), ("", INCONCLUSIVE)])
def test_results_follow_the_id_or_else_the_path(cli, tmp_path, head, moved):
    Plan(cli, tmp_path, head + PRODUCT + TONE).run()
    (tmp_path / "other").mkdir()
    Plan(cli, tmp_path / "other", head + PRODUCT + TONE).steps(moved)


def test_each_place_of_the_antenna_reads_its_own_level(cli, tmp_path):
    text = """
        [[accessory]]
        name = "antenna"
        kind = "antenna"
        db = 22
        [[port]]
        name = "e"
        limit = "cispr32-b-radiated-3m"
        chain = ["antenna"]
        start = "119.8MHz"
        stop = "120.2MHz"
        heights = [1, 3]
        azimuths = [0, 90]
        source = '''sim:radiator,polarisation={polarisation},height={height},azimuth={azimuth},
                    noise=-50dBuV'''
        dwell = "1.5s"
        finals = true
    """
    plan = Plan(cli, tmp_path, PRODUCT + text)
    plan.run(status=FAIL)
    steps = plan.steps(FAIL)
    for side, height_m, angle in itertools.product("HV", [1, 3], [0, 90]):
        off_db = 6 * (1 - math.sin(math.radians(angle))) + 3 * (3 - height_m) + 10 * (side == "V")
        margin_db = float(steps[f"e/{side}/{height_m}m/{angle}deg"]["margin_db"])
        assert margin_db == approx(40 - (20 + 22 - off_db), abs=0.5)
    assert [name for name in steps if "final" in name] == [
        "e/H/3m/90deg/final",
        "e/V/3m/90deg/final",
    ]


def test_each_channel_is_judged_with_its_own_oscillator(cli, tmp_path):
    text = """
        [[port]]
        name = "tuner"
        limit = "cispr13-antenna-fm"
        start = "98MHz"
        stop = "101MHz"
        ambient = false
        source = "sim:tone,frequency=98.7MHz,level=50dBuV"
        periodic = true
        dwell = "10ms"
        channel = [{name = "own", oscillator = "98.7MHz"}, {name = "other", oscillator = "100MHz"}]
    """
    plan = Plan(cli, tmp_path, PRODUCT + text)
    plan.run(status=FAIL)
    # Table 2 of CISPR 13 allows an oscillator 54 dBµV, and anything else 46.
    assert plan.margin_db("tuner/own", FAIL) == approx(4, abs=0.2)
    assert plan.margin_db("tuner/other", FAIL) == approx(-4, abs=0.2)


@pytest.mark.parametrize("scene, status", [("thermostat", PASS), ("thermostat-worn", FAIL)])
def test_a_click_run_is_a_step(cli, tmp_path, scene, status):
    port = MAINS.replace("cispr32-b-mains", "cispr14-mains")
    plan = Plan(
        cli, tmp_path, f'{PRODUCT}{port}source = "sim:{scene}"\nlines = ["L"]\n[port.clicks]'
    )
    plan.run("--report", tmp_path / "report.html", status=status)
    assert list(plan.steps(status)) == ["mains/ambient", "mains/L/clicks"]
    assert "mains/L/clicks" in (tmp_path / "report.html").read_text()
    assert "makes no clicks" not in plan.run(status=status).stdout


def test_other_click_rules_are_judged_from_the_same_run(cli, tmp_path):
    port = MAINS.replace("cispr32-b-mains", "cispr14-mains") + 'lines = ["L"]\nambient = false\n'
    plan = Plan(cli, tmp_path, f'{PRODUCT}{port}source = "sim:thermostat"\n[port.clicks]\n')
    plan.run()
    before = plan.steps(PASS)["mains/L/clicks"]["id"]
    # A factor asks for the switching operations, and there is no pass without their count.
    plan.edit("[port.clicks]", "[port.clicks]\nfactor = 0.5")
    plan.run(status=INCONCLUSIVE)
    assert plan.steps(INCONCLUSIVE)["mains/L/clicks"]["id"] == before
