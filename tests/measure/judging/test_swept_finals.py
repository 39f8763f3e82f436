"""Finals that a user sweeps and saves. From 0.5 to 5 MHz the lines are at 56 and 46 dBµV."""

import json

import numpy as np
import pytest

LIMIT = ["--limit", "cispr32-b-mains"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sweep(name, points_hz, emissions, headings=("Peak",), step_holds=False):
    """An emission has its frequency, and a level for each heading."""
    columns = []
    reach_hz = (points_hz[1] - points_hz[0]) / 2 if step_holds else 0
    for column in range(len(headings)):
        level_db = 20 - 4.0 * column + np.random.default_rng(1).uniform(0, 1, len(points_hz))
        for hz, *levels_db in emissions:
            off_hz = np.maximum(abs(points_hz - hz) - reach_hz, 0)
            level_db = np.maximum(level_db, levels_db[column] - 6.02 * (off_hz / 4.5e3) ** 2)
        columns.append(level_db)
    head = ",".join(["Frequency (Hz)", *(f"{one} (dBuV)" for one in headings)])
    np.savetxt(name, np.column_stack([points_hz, *columns]), "%.2f", ",", header=head, comments="")
    return name


def between(start_hz, stop_hz):
    return np.arange(start_hz, stop_hz + 1, 1e3)


def prescan(cli, emissions, label="pre", points_hz=between(500e3, 800e3), **options):
    name = sweep(f"{label}.csv", points_hz, emissions, **options)
    cli("scan", name, "--trace=9kHz", *LIMIT, "--label", label, f"--start={points_hz[0]}",
        f"--stop={points_hz[-1]}", status=3)


def coarse_prescan(cli, emissions):
    prescan(cli, emissions, points_hz=np.linspace(150e3, 30e6, 601), step_holds=True)


def finals(cli, *words, status):
    return cli("finals", *words, "--scan=pre", "--trace=9kHz", status=status)


def test_an_average_that_sees_only_a_skirt_settles_nothing(cli):
    prescan(cli, [(600e3, 50)])
    finals(cli, sweep("av.csv", between(592e3, 603e3), [(610e3, 50)], ["Average"]), status=3)
    finals(cli, sweep("av.csv", between(572e3, 628e3), [(610e3, 50)], ["Average"]), status=1)
    finals(cli, sweep("av.csv", between(572e3, 628e3), [(610e3, 40)], ["Average"]), status=0)


@pytest.mark.parametrize("points_hz", [between(642.5e3, 652.5e3), between(637e3, 658e3)])
def test_an_average_beside_a_coarse_sweeps_emission_settles_nothing(cli, points_hz):
    """The sweep shows 630 kHz at its point of 647.5 kHz."""
    coarse_prescan(cli, [(630e3, 52)])
    finals(cli, sweep("av.csv", points_hz, [(630e3, 52)], ["Average"]), status=3)


def test_a_marker_beside_a_coarse_sweeps_emission_settles_nothing(cli, tmp_path):
    coarse_prescan(cli, [(630e3, 52)])
    (tmp_path / "list.csv").write_text("Frequency (Hz),QP (dBuV),AV (dBuV)\n647500,21,16\n")
    finals(cli, "list.csv", status=3)


def test_the_finals_tell_where_a_coarse_sweeps_emission_is(cli):
    """The average line falls from 56 at 150 kHz to 46 at 500 kHz, and is at 53.2 here."""
    coarse_prescan(cli, [(210e3, 58)])
    name = sweep("all.csv", between(150e3, 290e3), [(210e3, 58, 56, 53)],
                 ["Peak", "QP", "Average"])
    found = json.loads(finals(cli, name, "--format=json", status=0).stdout)["scan"]["judgement"]
    assert found["emissions"][0]["frequency_hz"] == pytest.approx(210e3, abs=2.5e3)
    assert found["worst"]["margin_db"] == pytest.approx(0.2, abs=0.15)


@pytest.mark.parametrize("average_dbuv, status", [(40, 0), (48, 1)])
def test_finals_may_have_a_file_for_each_span_and_detector(cli, average_dbuv, status):
    prescan(cli, [(600e3, 50), (700e3, 50)])
    names = [sweep(f"{hz}-{heading}.csv", between(hz - 30e3, hz + 30e3), [(hz, level)], [heading])
             for hz, average in ((600e3, 40), (700e3, average_dbuv))
             for heading, level in (("Peak", 50), ("Average", average))]
    finals(cli, *names, status=status)


@pytest.mark.parametrize("quasi_peak, average, status, words", [
    ([(600e3, 49)], [(600e3, 40)], 0, "margin 6.0"),
    ([(600e3, 49)], [(615e3, 40)], 0, "margin 6.0"),
    ([(600e3, 49)], [(615e3, 48)], 1, "over"),
    ([(600e3, 49)], [(634e3, 48)], 3, "in their CISPR-average sweep"),
    ([(600e3, 49)], [], 0, "was there during the CISPR-average sweep"),
    ([], [], 3, "did not find the emission at 600 kHz"),
], ids=["in place", "drifted", "drifted and over", "at the edge", "rare bursts", "stopped"])
def test_each_saved_sweep_must_show_the_emission(cli, quasi_peak, average, status, words):
    prescan(cli, [(600e3, 50)])
    seen = {"Peak": [(600e3, 50)], "Quasi-peak": quasi_peak, "Average": average}
    names = [sweep(f"{one}.csv", between(570e3, 630e3), seen[one], [one]) for one in seen]
    said = " ".join(finals(cli, *names, status=status).stdout.split())
    assert words in said
    assert ("was there during" in said) == (status == 0 and not average)
    assert said.count("ran alike in each sweep") == (status == 0)


def test_a_ripple_of_noise_is_no_emission(cli):
    prescan(cli, [(600e3, 50)])
    finals(cli, sweep("av.csv", between(570e3, 630e3), [(603e3, 25)], ["Average"]), status=3)


def test_a_plan_waits_for_the_finals_of_a_saved_sweep(cli, tmp_path):
    sweep("L.csv", between(500e3, 800e3), [(600e3, 50)])
    (tmp_path / "plan.toml").write_text(
        '[product]\nname = "PSU"\n[[port]]\nname = "mains"\nlimit = "cispr32-b-mains"\n'
        'lines = ["L"]\nambient = false\nsource = "{line}.csv"\ntrace = "9kHz"\nfinals = true\n'
        'start = "500kHz"\nstop = "800kHz"\n')
    said = " ".join(cli("plan", "run", "plan.toml", "--yes", status=3).stdout.split())
    assert "mains/L/final missing" in said and "mains/L/final --source" in said
    sweep("new.csv", between(570e3, 630e3), [(600e3, 50, 40)], ["Peak", "Average"])
    cli("plan", "run", "plan.toml", "mains/L/final", "--source=new*.csv", "--yes")
    shown = json.loads(cli("results", "export", "mains/L").stdout)["scan"]["judgement"]["shown"]
    (average,) = [one["level_db"] for one in shown if one["detector"] == "DETECTOR_CISPR_AVERAGE"]
    assert np.nanmax(np.array(average, float)) == pytest.approx(40, abs=0.1)


def test_the_label_of_finals_names_the_verdict_of_both(cli):
    prescan(cli, [(600e3, 50)])
    quiet = sweep("quiet.csv", between(572e3, 628e3), [], ["Peak", "Average"])
    finals(cli, quiet, "--label=both", status=3)
    cli("results", "show", "both", status=3)


def test_one_lines_finals_do_not_settle_the_maximum_of_two(cli):
    prescan(cli, [(600e3, 52)], "L")
    prescan(cli, [(600e3, 50)], "N")
    cli("judge", "L", "N", "--label=both", status=3)
    name = sweep("f.csv", between(572e3, 628e3), [(600e3, 52, 37)], ["Peak", "Average"])
    cli("scan", name, "--trace=9kHz", "--label=finals")
    assert "its own finals" in cli("judge", "both", "finals", "--rule=finals", status=2).stderr
