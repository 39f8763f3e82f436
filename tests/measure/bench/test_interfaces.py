"""An instrument works wherever a radio does. Expected levels are those of the stand-ins' sines."""

import csv
import io
import json
import os
import subprocess
from pathlib import Path

import pytest
from google.protobuf import json_format, text_format
from standins.scenes import Sine
from standins.standin import serve as stand_in

import emiscan
from emiscan.settings import scan_request
from emiscan.v1.radio_service_pb2 import CheckInstrumentChunk

LIMIT = "cispr32-b-mains"
TONE = [Sine(1e6, 60)]
SPAN = {"start_hz": 0.9e6, "stop_hz": 1.1e6}
SPAN_FLAGS = ["--start", "0.9MHz", "--stop", "1.1MHz"]
PLAN = """
[product]
name = "PSU"
cycle = "{cycle}"

[[port]]
name = "mains"
limit = "cispr32-b-mains"
source = "{source}"
start = "0.9MHz"
stop = "1.1MHz"
captures = 1
step.L.column = "2"
step.N.column = "1"
"""


@pytest.fixture
def scope():
    with stand_in("dsox1204", TONE) as served:
        yield served.resource


def test_the_output_and_the_report_name_the_instrument(cli, client, scope, tmp_path):
    done = cli("scan", scope, *SPAN_FLAGS, "--captures", 1, "--limit", LIMIT, "--label", "one",
               "--report", tmp_path / "report.html", status=1)
    assert "surge" in done.stderr.splitlines()[0]
    details = client.measurement("one").scan().instrument
    assert "1204" in details.model and details.serial_number and details.firmware
    assert details.settings
    for text in done.stdout, (tmp_path / "report.html").read_text():
        for words in details.model, details.serial_number, details.firmware:
            assert words in text
        assert all(setting.name in text for setting in details.settings)


def test_finals_and_zero_span_from_python(scope):
    with emiscan.LocalServer(radios=[scope]) as client:
        scan = client.scan(scope, limit=LIMIT, captures=1, **SPAN)
        finals = client.finals(scope, scan, captures=1)
        watched = client.zero_span(scope, 1e6, captures=1)
    assert finals.verdict is emiscan.Verdict.FAIL
    assert finals.margin_db == pytest.approx(46 - 60, abs=0.5)
    levels_db = [db for db in watched.result.zero_span.traces[0].envelope_db if db == db]
    assert max(levels_db) == pytest.approx(60, abs=0.5)


def test_a_repeating_scan_has_the_instrument_until_it_is_stopped(serve, scope, eventually, refused):
    client, other = (serve("--instrument", scope).client for _ in range(2))
    first = client.start(scope, scan_request(repeat=True, **SPAN))
    eventually(lambda: first.status().progress.measured_s > 0)
    second = client.start(scope, scan_request(captures=1, **SPAN))
    eventually(lambda: "waiting for the instrument" in second.status().progress.activity)
    with refused("UNAVAILABLE", "busy"):
        other.check_instrument(scope)
    first.cancel()
    for one in first, second:
        one.wait()
        assert max(one.scan().level_db["pk"]) == pytest.approx(60, abs=0.5)


def test_records_scan_back_to_the_same_readings(cli, client, scope, tmp_path):
    cli("record", scope, *SPAN_FLAGS, "--captures", 2, "--output", tmp_path / "kept")
    meta = tmp_path / "kept.sigmf-meta"
    described = json.loads(meta.read_text())
    assert len(described["captures"]) == 2 and "1204" in described["global"]["core:hw"]
    scan = client.scan(meta, periodic=True, limit=LIMIT, **SPAN)
    assert scan.verdict is emiscan.Verdict.FAIL
    for detector in "pk", "qp", "av":
        assert max(scan.level_db[detector]) == pytest.approx(60, abs=0.5)


def test_a_clipped_record_stays_clipped(cli, client, tmp_path):
    with stand_in("dsox1204", [Sine(1e6, 160)]) as served:
        cli("record", served.resource, *SPAN_FLAGS, "--captures", 1, "--output", tmp_path / "kept",
            status=3)
    scan = client.scan(tmp_path / "kept.sigmf-meta", periodic=True, **SPAN)
    assert scan.verdict is emiscan.Verdict.INCONCLUSIVE
    assert any("clipped" in caveat for caveat in scan.caveats)


@pytest.mark.parametrize("model", ["dsox1204", "dsa815", "tinysa-ultra"])
def test_a_checks_dialogue_replays(cli, tmp_path, model):
    path = tmp_path / "dialogue.txt"
    with stand_in(model, TONE) as served:
        done = cli("devices", "--check", served.resource, "--dialogue", path, "--format", "json")
    live = json_format.Parse(done.stdout, CheckInstrumentChunk()).instrument
    program = Path(os.environ["EMISCAN_BUILD_DIR"]) / "tests/replay_dialogue"
    said = subprocess.check_output([program], input=path.read_bytes()).decode()
    replayed = text_format.Parse(said, CheckInstrumentChunk()).instrument
    assert live.settings
    assert (replayed.model, list(replayed.settings)) == (live.model, list(live.settings))


def test_a_failed_check_leaves_its_dialogue(cli, tmp_path):
    path = tmp_path / "dialogue.txt"
    with stand_in("ds1054z", TONE, quirks=["drop"]) as served:
        cli("devices", "--check", served.resource, "--dialogue", path, status=2)
    assert "*IDN?" in path.read_text()


def test_a_server_connects_only_to_its_own_instruments(serve, scope, refused, tmp_path):
    log = io.StringIO()
    client = serve("--instrument", scope).client
    with stand_in("dsox1204", TONE, log=log) as served:
        other = served.resource
        (tmp_path / "plan.toml").write_text(PLAN.format(source=other, cycle="1ms"))
        for call in (lambda: client.scan(other), lambda: client.zero_span(other, 1e6),
                     lambda: client.check_instrument(other),
                     lambda: client.record(other, tmp_path / "kept"),
                     lambda: client.open_plan(tmp_path / "plan.toml").run(ask=None)):
            with refused("PERMISSION_DENIED", "--instrument"):
                call()
    assert not log.getvalue()


@pytest.mark.parametrize("model, words, said", [
    ("dsox1204", ["clicks"], "without a gap"),
    ("dsox1204", ["scan", "--center", "1MHz"], "--center is not for an instrument"),
    ("dsox1204", ["scan", "--periodic"], "not for an instrument"),
    ("dsox1204", ["scan", "--family", "other"], "rigol-dho"),
    ("dsox1204", ["scan", "--volts-per-division", 0], "0.0001 to 10"),
    ("dsox1204", ["scan", "--internal-preamp"], "is an oscilloscope"),
    ("dsox1204", ["devices"], "--check"),
    ("dsa815", ["scan", "--column", 2], "is an analyser"),
    ("dsa815", ["record", "--output", "kept"], "gives no samples")])
def test_what_cannot_work_is_refused(cli, tmp_path, model, words, said):
    with stand_in(model, TONE) as served:
        assert said in cli(*words, served.resource, status=2, cwd=tmp_path).stderr


def test_a_plan_takes_the_ambient_on_the_products_scale(cli, client, tmp_path):
    plan, report = tmp_path / "plan.toml", tmp_path / "report.html"

    def states():
        table = cli("plan", "status", plan, "--format", "csv", status=3).stdout
        return {row["step"]: row["state"] for row in csv.DictReader(io.StringIO(table))}

    def scale(step):
        return client.measurement(step).scan().instrument.volts_per_division

    # Only channel 1 is loud, outside the span. The ambient comes in on channel 2.
    with stand_in("dsox1204", [Sine(5e6, 100, "L")]) as served:
        plan.write_text(PLAN.format(source=served.resource, cycle="2s"))
        cli("plan", "run", plan, "mains/ambient", "--yes", status=3)
        fine = scale("mains/ambient")
        cli("plan", "run", plan, "mains/N", "--yes", status=3)
        assert scale("mains/N") > fine and states()["mains/ambient"] == "stale"
        said = cli("plan", "run", plan, "--yes", "--report", report, status=3).stderr
    assert said.index("Warning") < said.index("Measured")
    assert said.index("\nmains/L\n") < said.index("\nmains/ambient\n")
    assert scale("mains/ambient") == scale("mains/N")
    assert set(states().values()) == {"done"}
    source = client.measurement("mains/ambient").scan().result.request.source
    assert (source.recording_options.column, source.instrument_options.cycle_s) == ("2", 2)
    assert client.measurement("mains/L").scan().instrument.serial_number in report.read_text()
    plan.write_text(PLAN.format(source=served.resource, cycle="3s"))
    assert states()["mains/L"] == "stale"


@pytest.fixture
def analyser_plan():
    """Its text. The sine is on for a quarter of the time."""
    with stand_in("dsa815", [Sine(1e6, 50, on=2e-3, every=8e-3)]) as served:
        yield (PLAN.split("captures")[0].format(source=served.resource, cycle="1s")
               + 'lines = ["L"]\nambient = false\n')


def test_a_plan_keeps_an_analysers_own_finals(cli, tmp_path, analyser_plan):
    """On for a quarter of the time, 50 dBµV averages 38, which is 8 dB under the line."""
    plan = tmp_path / "plan.toml"
    plan.write_text(analyser_plan)
    cli("plan", "run", plan, "--yes")
    (step,) = csv.DictReader(io.StringIO(cli("plan", "status", plan, "--format", "csv").stdout))
    assert step["outcome"] == "PASS"
    assert float(step["margin_db"]) == pytest.approx(56 - 50, abs=0.5)


def test_an_analysers_step_is_stale_if_a_new_limit_needs_finals(cli, tmp_path, analyser_plan):
    """A peak of 50 dBµV passes class A. Class B's average line of 46 dBµV needs the average."""
    plan = tmp_path / "plan.toml"
    plan.write_text(analyser_plan.replace("cispr32-b", "cispr32-a"))
    cli("plan", "run", plan, "--yes")
    plan.write_text(analyser_plan)
    assert "stale" in cli("plan", "status", plan, status=3).stdout
    cli("plan", "run", plan, "--yes")


def test_asking_for_a_plans_status_stores_nothing_more(cli, tmp_path, analyser_plan):
    plan = tmp_path / "plan.toml"
    plan.write_text(analyser_plan + "finals = true\n")
    cli("plan", "run", plan, "--yes")
    first = cli("results", "export", "mains/L/final").stdout
    for _ in range(2):
        cli("plan", "status", plan)
    assert cli("results", "export", "mains/L/final").stdout == first
