"""Prompts, commands, resuming, templates and the report."""

import base64
import os
import re
import shutil
import subprocess
import sys

import pytest
from plans import ERROR, FAIL, INCONCLUSIVE, MAINS, PASS, PRODUCT, TONE, Plan, record

ONE_PIXEL_PNG = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAA"
    "AABJRU5ErkJggg=="
)
LOG = f'["{sys.executable}", "-c", "import sys; print(sys.argv[1:], file=open(\'log\', \'a\'))"'


def test_it_warns_waits_and_goes_on_another_day(cli, tmp_path):
    plan = Plan(cli, tmp_path, PRODUCT + TONE)
    said = cli("plan", "run", plan.path, input="\ns\nq\n", status=INCONCLUSIVE).stderr
    assert said.index("Unplug the receiver") < said.index("Switch PSU off") < said.index("Enter")
    assert list(plan.states(INCONCLUSIVE).values()) == ["done", "missing", "missing"]
    said = cli("plan", "run", plan.path, input="\n\n").stderr
    assert "mains/ambient" not in said and said.count("Unplug the receiver") == 2


def test_nothing_is_measured_without_an_answer(cli, tmp_path):
    plan = Plan(cli, tmp_path, PRODUCT + TONE)
    assert "--yes" in cli("plan", "run", plan.path, input="", status=ERROR).stderr
    assert set(plan.states(INCONCLUSIVE).values()) == {"missing"}
    assert "no step 'mains/X'" in plan.run("mains/X", status=ERROR).stderr


def test_a_command_gets_its_words_as_they_are(cli, tmp_path):
    text = f'lines = ["L", "$(touch x); N"]\ncommand = {LOG}, "{{line}}", "*"]'
    plan = Plan(cli, tmp_path, PRODUCT + TONE + text)
    # Somebody sets up the ambient and switches the product on. The command does the rest.
    assert cli("plan", "run", plan.path, input="\n\n").stderr.count("Press Enter") == 2
    assert (tmp_path / "log").read_text() == "['L', '*']\n['$(touch x); N', '*']\n"
    assert not (tmp_path / "x").exists()


@pytest.mark.parametrize("program, words", [("false", "status 1"), ("./absent", "cannot run")])
def test_a_command_that_fails_stops_the_run(cli, tmp_path, program, words):
    plan = Plan(cli, tmp_path, f'{PRODUCT}{TONE}[port.step.L]\ncommand = ["{program}"]')
    assert words in plan.run(status=ERROR).stderr
    assert list(plan.states(INCONCLUSIVE).values()) == ["done", "missing", "missing"]


def test_a_server_needs_none_of_the_files(cli, server, tmp_path):
    (tmp_path / "pad.csv").write_text("MHz,dB\n0.1,20\n30,20\n")
    for seed, (name, level_dbuv) in enumerate([("ambient", None), ("L", 20), ("N", 30)]):
        record(tmp_path / name, 1.5, level_dbuv, seed)
    pad = '[[accessory]]\nname = "pad"\nkind = "attenuator"\nfile = "pad.csv"'
    port = MAINS + 'chain = ["pad"]\nsource = "{line}.sigmf-meta"'
    done = Plan(cli, tmp_path, PRODUCT + pad + port).run("--server", server.address, status=FAIL)
    assert re.search(
        r"FAIL against cispr32-b-mains for PSU, worst margin -(3\.9|4\.0)", done.stdout
    )


def test_a_step_may_use_a_radio(cli, tmp_path, private_network):
    radio = "soapy:driver=virtual,pace=off,signal=tone/level:50dBuV"
    port = f'{MAINS}source = "{radio}"\nfull-scale = "100dBuV"\nambient = false\nfinals = true'
    plan = Plan(cli, tmp_path, PRODUCT + port + '\nlines = ["L"]\ndwell = "1.5s"\nrate = "1MHz"')
    assert "(simulated)" in plan.run(status=FAIL).stdout
    assert plan.margin_db("mains/L/final", FAIL) == pytest.approx(-4, abs=0.3)


@pytest.mark.parametrize(
    "name",
    "cispr11 cispr13 cispr14 cispr15 cispr25 cispr32 cispr32-mains cispr32-radiated denan fcc15 "
    "satellite".split(),
)
def test_each_template_passes_on_the_simulator(cli, tmp_path, name):
    text = cli("plan", "new", name).stdout
    assert text != cli("plan", "new", name).stdout
    assert "(simulated)" in Plan(cli, tmp_path, text).run().stdout


def test_a_template_overwrites_nothing(cli, tmp_path):
    plan = Plan(cli, tmp_path, "mine")
    cli("plan", "new", "fcc15", "--output", plan.path, status=ERROR)
    assert plan.path.read_text() == "mine"
    assert "cispr32-mains" in cli("plan", "new", "cispr99", status=ERROR).stderr


@pytest.fixture
def reported(cli, tmp_path):
    (tmp_path / "bench.png").write_bytes(ONE_PIXEL_PNG)
    text = f"""
        [product]
        name = "<b>PSU</b>"
        photographs = ["bench.png"]
        [test]
        operator = "<i>me"
        [[accessory]]
        name = "limiter"
        kind = "limiter"
        db = 10
        serial = "S-77"
        calibrated = 2026-01-31
        {TONE}
        chain = ["limiter"]
        uncertainty = "3.4dB"
        instrument = "<i>SSA3021X, serial 12"
        [port.step.ambient]
        source = "sim:tone,frequency=1.005MHz,level=33dBuV"
    """
    plan = Plan(cli, tmp_path, text)
    plan.run()
    return plan


def test_the_report_has_what_a_laboratory_asks_for(cli, reported, tmp_path):
    cli("plan", "status", reported.path, "--report", tmp_path / "r.html")
    html = (tmp_path / "r.html").read_text()
    assert "<b>" not in html and "<i>" not in html
    first, port, last = re.split('<div class="details">|<h2>Equipment', html)
    assert first.count("<svg") == 1 and "Signature" in first
    for words in ["EN 55032", "Basis of the limit", "9 kHz (band B)", "Time on each frequency",
                  "SSA3021X, serial 12"]:
        assert words in port
    for words in ["&lt;b&gt;PSU", "CISPR 32 ed. 2.0", "PASS", "Provided that", "simulated", ";me"]:
        assert words in first
    assert port.count("<svg") == 3 and "3.4 dB" in port and "may mask it" in port
    cells = re.sub(r"<[^>]+>", " ", port).split()
    assert "CISPR-average 30.0 10.0 40.0 46.0 6.0" in " ".join(cells)
    for words in ["S-77", "2026-01-31", "data:image/png;base64,iVBOR"]:
        assert words in last
    (tmp_path / "bench.png").write_text("<svg/>")
    done = cli("plan", "status", reported.path, "--report", tmp_path / "r.html", status=ERROR)
    assert "neither PNG nor JPEG" in done.stderr


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
def test_a_pdf_has_numbered_pages(cli, reported, tmp_path):
    cli("plan", "status", reported.path, "--report", tmp_path / "r.pdf", status=PASS)
    text = subprocess.check_output(["pdftotext", tmp_path / "r.pdf", "-"], text=True)
    pages = text.count("\f")
    assert pages >= 2 and all(f"Page {n + 1} of {pages}" in text for n in range(pages))
    assert all("pre-test of <b>PSU</b>" in page for page in text.split("\f")[:-1])


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
def test_a_failed_mains_test_fits_three_pages_and_the_first_says_why(cli, tmp_path):
    text = cli("plan", "new", "cispr32-mains").stdout.replace("supply-filtered", "supply")
    Plan(cli, tmp_path, text).run("--report", tmp_path / "r.pdf", status=FAIL)
    printed = subprocess.check_output(["pdftotext", tmp_path / "r.pdf", "-"], text=True)
    first, *others = printed.split("\f")[:-1]
    assert len(others) <= 2 and "Proposed filter" in printed
    # The scene switches at 130 kHz.
    for words in ["FAIL", "mains/L", "260 kHz", "quasi-peak limit", "Signature"]:
        assert words in first


def test_a_report_owns_up_to_repetition_and_draws_the_run_before(cli, tmp_path):
    report = tmp_path / "r.html"
    port = MAINS + 'ambient = false\nlines = ["L"]\nperiodic = true\ndwell = "20ms"\n'
    plan = Plan(cli, tmp_path, PRODUCT + port + 'source = "sim:tone,level=50dBuV"')
    plan.run("--report", report, status=FAIL)
    assert "Repetition was assumed" in report.read_text().split("<h2>")[0]
    plan.edit("50dBuV", "40dBuV")
    plan.run("mains/L", "--report", report)
    assert ">before, quasi-peak<" in report.read_text()


@pytest.mark.parametrize("words", [("plan", "status", "plan.toml"), ("scan", "sim:tone")])
def test_without_chromium_there_is_no_pdf(cli, tmp_path, words):
    Plan(cli, tmp_path, PRODUCT + TONE)
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": ""}, "status": ERROR}
    assert "Chromium" in cli(*words, "--report", "r.PDF", **options).stderr
    assert not (tmp_path / "r.PDF").exists()
