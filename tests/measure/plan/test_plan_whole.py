"""What holds across the steps of a plan, and between a plan and its stored results."""

import pytest

PLAN = """
[product]
name = "ECU"
[[port]]
name = "port"
ambient = false
start = "1.49MHz"
stop = "1.51MHz"
"""
MAINS = PLAN + 'limit = "cispr32-b-mains"\nlines = ["L"]\n'


def tone(level_dbuv):
    return f'source = "sim:tone,frequency=1.5MHz,level={level_dbuv}dBuV"\n'


@pytest.fixture
def plan(tmp_path):
    return tmp_path / "plan.toml"


@pytest.mark.parametrize("level_dbuv, status", [(30, 0), (45, 1)])
def test_every_step_meets_the_same_of_two_lines(cli, plan, level_dbuv, status):
    """The pulses pass by quasi-peak alone, and a sine of 45 dBµV by peak alone."""
    (plan.parent / "own.limits").write_text(
        "limit own\nunit dBuV\neither pk qp\npk 1MHz..2MHz 54\nqp 1MHz..2MHz 41\n")
    plan.write_text(
        PLAN + 'limit = "own.limits"\nlines = ["a", "b"]\n'
        'step.a.source = "sim:impulses,band=B,repetition=10Hz,area=0.045uVs"\n'
        f"step.b.{tone(level_dbuv)}")
    cli("plan", "run", plan, "--yes", status=status)
    cli("results", "show", "port/b", status=status)


def test_a_stored_step_follows_its_plan_at_once(cli, plan):
    plan.write_text(MAINS + tone(44))
    cli("plan", "run", plan, "--yes")
    plan.write_text(MAINS + tone(44) + 'guard-band = "3dB"\n')
    cli("results", "show", "port/L", status=3)
    plan.write_text(MAINS + tone(50))
    assert "STALE" in cli("results", "show", "port/L", status=3).stderr
    plan.write_text(MAINS + tone(44))
    cli("results", "show", "port/L")
    plan.unlink()
    cli("results", "show", "port/L")


def test_the_report_proposes_the_filter_that_the_plan_describes(cli, plan):
    keys = {"margin": "12dB", "line-voltage": 120, "line-frequency": "60Hz", "leakage": 0.5}
    table = "".join(f'{key} = "{value}"\n' for key, value in keys.items())
    plan.write_text(MAINS + tone(60) + f'[port.filter]\n{table}part = ["CX1=680nF"]\n')
    report = plan.with_suffix(".html")
    cli("plan", "run", plan, "--yes", "--report", report, status=1)
    for words in "12 dB", "120 V and 60 Hz", "0.5 mA", "680 nF":
        assert words in report.read_text()


def test_a_step_for_both_lines_needs_both_channels(cli, plan):
    rows = "".join(f"{n}e-7,{(n * 7919 % 13) * 1e-7},{(n * 104729 % 11) * 1e-7}\n"
                   for n in range(20000))
    (plan.parent / "both.csv").write_text("Time (s),CH1 (V),CH2 (V)\n" + rows)
    text = PLAN + 'limit = "cispr32-b-mains"\nlines = ["L+N"]\nsource = "both.csv"\n'
    for column, status in ("1", 3), ("1,2", 0):
        plan.write_text(text + f'periodic = true\ncolumn = "{column}"\n')
        cli("plan", "run", plan, "--yes", status=status)
