"""What is on the disk, whatever happens to the process or the disk."""

import concurrent.futures
import contextlib
import csv
import io
import json
import resource
import shutil
import signal
import sqlite3
from pathlib import Path

import numpy as np
import pytest

import emiscan
from emiscan.v1.common_pb2 import OUTCOME_INCONCLUSIVE, Caveat
from emiscan.v1.measurement_pb2 import Measurement, Result
from emiscan.v1.receiver_service_pb2 import ListMeasurementsRequest, ResultChunk

TONE = ("scan", "sim:tone", "--format=csv")


def id_of(run):
    return run.stderr.split("result id: ")[1].split()[0]


def query(store, sql):
    with contextlib.closing(sqlite3.connect(store / "results.sqlite3")) as database, database:
        return database.execute(sql).fetchall()


@pytest.fixture
def listed(cli):
    def by_id(*flags):
        text = cli("results", "list", "--format=csv", *flags).stdout
        return {row["id"]: row for row in csv.DictReader(io.StringIO(text))}

    return by_id


def test_a_scan_is_listed_shown_and_deleted(cli, listed):
    label = '=cmd("x"), L\nN'
    first = cli(*TONE, "--label", label)
    failing = cli(*TONE, "--limit=cispr32-b-mains", "--start=950kHz", "--stop=1050kHz", status=1)
    cli("scan", "missing.sigmf-meta", status=2)
    rows = listed()
    assert list(rows) == [id_of(failing), id_of(first)]
    assert rows[id_of(first)]["label"] == "'" + label
    assert rows[id_of(failing)]["outcome"] == "FAIL"
    assert list(listed("--last=1")) == [id_of(failing)]
    assert cli("results", "show", id_of(first), "--format=csv").stdout == first.stdout
    assert cli("results", "show", id_of(failing), "--format=csv", status=1).stdout == failing.stdout
    cli("results", "delete", id_of(first))
    assert list(listed()) == [id_of(failing)]
    assert "no measurement" in cli("results", "show", id_of(first), status=2).stderr


def test_export_and_import_lose_nothing(cli, listed, tmp_path):
    table = tmp_path / "pad.s2p"
    table.write_text("# MHz S DB R 50\n0.1 -40 0 -10 0 -10 0 -40 0\n30 -40 0 -10 0 -10 0 -40 0\n")
    id = id_of(cli(*TONE, "--path", table, "--label=µ"))
    exported = tmp_path / "tone.json"
    cli("results", "export", id, "--output", exported)
    text = exported.read_text()
    assert json.loads(text)["request"]["scan"]["compliance"]["corrections"]

    elsewhere = ("--data-dir", tmp_path / "elsewhere")
    resaved = "\ufeff" + json.dumps(json.loads(text), indent=2).replace("\n", "\r\n")
    assert cli("results", "import", exported, *elsewhere).stdout == id + "\n"
    assert cli("results", "import", "-", *elsewhere, input=resaved).stdout == id + "\n"
    assert cli("results", "export", id, *elsewhere).stdout == text
    assert list(listed(*elsewhere)) == [id]

    other = cli("results", "import", "-", *elsewhere, input=text.replace('"µ"', '"other"'))
    assert list(listed(*elsewhere)) == [other.stdout.strip(), id]


def test_import_refuses_what_is_not_a_whole_result(cli, listed):
    text = cli("results", "export", id_of(cli(*TONE))).stdout
    short = json.loads(text)
    short["scan"]["spectrum"]["traces"][0]["level_db"].pop()
    for bad in ("", "{}", "id,level\n", text[:-50], "[" * 100_000, json.dumps(short)):
        assert "results export" in cli("results", "import", "-", input=bad, status=2).stderr
    assert len(listed()) == 1


def test_pages_hold_every_measurement_once(client, refused):
    data = client.scan("sim:tone").result
    ids = [data.measurement.id]
    for number in range(6):
        data.measurement.label = str(number)
        chunk = ResultChunk(data=data.SerializeToString())
        ids.append(client.connection.call("ImportResult", iter([chunk])).id)
    pages, request = [], ListMeasurementsRequest(page_size=3)
    while not pages or request.page_token:
        page = client.connection.call("ListMeasurements", request)
        pages.append([measurement.id for measurement in page.measurements])
        request.page_token = page.next_page_token
    assert pages == [ids[:3:-1], ids[3:0:-1], ids[:1]]
    with refused("INVALID_ARGUMENT", "page token"):
        client.connection.call("ListMeasurements", ListMeasurementsRequest(page_token="x"))


def test_after_kill_9_finished_results_are_there_and_the_rest_are_interrupted(serve):
    server = serve()
    running = server.client.start_scan("sim:tone", repeat=True)
    done = server.client.start_scan("sim:tone")
    done.wait()
    server.stop(signal.SIGKILL)
    client = serve().client
    assert client.measurement(done.id).scan().level_at(1e6) == pytest.approx(60, abs=0.4)
    assert client.measurement(running.id).wait().state == Measurement.STATE_INTERRUPTED


def test_after_kill_9_a_radio_scan_keeps_its_segments(serve, radio, store, eventually):
    server = serve("--radio", radio)
    span = dict(start_hz=99e6, stop_hz=999e6, dwell_s=0.2, full_scale_dbuv=100)
    id = server.client.start_scan(radio, **span).id
    eventually(lambda: query(store, "SELECT id FROM results"))
    server.stop(signal.SIGKILL)
    kept = serve().client.measurement(id).scan()
    assert kept.result.measurement.state == Measurement.STATE_INTERRUPTED
    assert kept.verdict is emiscan.Verdict.INCONCLUSIVE
    assert Caveat.KIND_INTERRUPTED in [caveat.kind for caveat in kept.result.caveats]
    assert kept.level_at(100e6) == pytest.approx(60, abs=0.5)


def test_after_kill_9_a_click_run_keeps_its_clicks(serve, spawn, store, eventually):
    server = serve()
    flags = ("--rate=1e5", "--center=500kHz", "--datatype=cf32_le", "--full-scale=100dBuV")
    sender = spawn("clicks", "-", *flags, "--frequency=500kHz", "--server", server.address)
    samples = np.zeros(1_000_000, np.complex64)
    samples[100_000:103_000] = samples[500_000:503_000] = 0.05
    sender.stdin.write(samples.tobytes())

    def stored_clicks():
        # The run goes on in silence.
        sender.stdin.write(bytes(80_000))
        results = [Result.FromString(row[0]) for row in query(store, "SELECT result FROM results")]
        return results and len(results[0].clicks.channels[0].disturbances) == 2

    eventually(stored_clicks)
    sender.stdin.flush()
    (id,) = [listed.id for listed in server.client.measurements()]
    # A watcher who comes late is told of both.
    with contextlib.closing(server.client.measurement(id).watch()) as events:
        assert [next(events).click.number for _ in range(2)] == [1, 2]
    server.stop(signal.SIGKILL)
    kept = serve().client.measurement(id).result()
    assert kept.measurement.state == Measurement.STATE_INTERRUPTED
    assert kept.measurement.outcome == OUTCOME_INCONCLUSIVE
    starts_s = [click.start_s for click in kept.clicks.channels[0].disturbances]
    assert starts_s == pytest.approx([1, 5], abs=0.001)


def test_sigterm_stores_what_was_running(serve, eventually):
    server = serve("--max-running=1")
    running = server.client.start_scan("sim:tone", dwell_s=20_000)
    queued = server.client.start_scan("sim:tone")
    eventually(lambda: running.status().progress.measured_s > 0.1)
    server.stop()
    client = serve().client
    assert {listed.state for listed in client.measurements()} == {Measurement.STATE_INTERRUPTED}
    assert client.measurement(running.id).scan().verdict is emiscan.Verdict.INCONCLUSIVE
    assert not client.measurement(queued.id).status().has_result


def test_a_repeating_scan_that_the_server_ends_is_no_pass(serve, eventually):
    server = serve()
    running = server.client.start_scan(
        "sim:tone,level=20dBuV", limit="cispr32-b-mains", start_hz=1e6, stop_hz=1e6, repeat=True
    )
    eventually(lambda: running.status().progress.measured_s > 1.2)
    server.stop()
    assert serve().client.measurement(running.id).scan().verdict is emiscan.Verdict.INCONCLUSIVE


def test_a_detached_upload_tells_of_a_lost_server(serve, spawn, eventually):
    server = serve()
    process = spawn("scan", "-", "--datatype=ci16_le", "--rate=1e5", "--center=1e6", "--detach",
                    "--server", server.address)
    eventually(lambda: list(server.client.measurements()))
    server.stop(signal.SIGKILL)
    said = process.communicate(bytes(4000))[1]
    assert process.returncode == 2, said


def test_processes_share_a_store_without_interrupting_each_other(
    serve, spawn, cli, listed, eventually
):
    with concurrent.futures.ThreadPoolExecutor(6) as pool:
        ids = [id_of(run) for run in pool.map(lambda _: cli(*TONE), range(6))]
    embedded = spawn("scan", "sim:tone", "--repeat")
    embedded.stderr.readline()
    (embedded_id,) = set(listed()) - set(ids)
    client = serve().client
    served = client.start_scan("sim:tone", repeat=True)
    states = {id: row["state"] for id, row in listed().items()}
    assert states == {**dict.fromkeys(ids, "done"), embedded_id: "running", served.id: "running"}
    assert "another process" in cli("results", "cancel", served.id, status=2).stderr

    embedded.kill()
    assert client.measurement(embedded_id).wait().state == Measurement.STATE_INTERRUPTED
    assert listed()[served.id]["state"] == "running"


def test_a_full_disk_is_an_error_that_harms_nothing_stored(server, store, refused):
    client = server.client
    earlier = client.scan("sim:tone")
    unlimited = resource.RLIM_INFINITY
    room_bytes = (store / "results.sqlite3").stat().st_size + 20_000
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (room_bytes, unlimited))
    large = client.start_scan("sim:tone", start_hz=0.5e6, stop_hz=8e6, dwell_s=0.02)
    with refused("RESOURCE_EXHAUSTED", "cannot be saved"):
        large.wait()
    assert emiscan.Scan(large.result()).level_at(1e6) == pytest.approx(60, abs=0.4)

    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (0, unlimited))
    with refused("RESOURCE_EXHAUSTED", "free some space"):
        client.start_scan("sim:tone")
    assert client.measurement(earlier.id).result() == earlier.result
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    assert client.scan("sim:tone").verdict is emiscan.Verdict.MEASURED
    assert query(store, "PRAGMA integrity_check") == [("ok",)]


def test_an_unwritable_default_store_only_warns(cli, store, tmp_path):
    store.parent.write_text("a file, where a folder should be")
    run = cli(*TONE, "--report", tmp_path / "report.html")
    assert "warning: the result cannot be saved" in run.stderr and "result id" not in run.stderr
    assert run.stdout.startswith("frequency_hz,") and (tmp_path / "report.html").exists()
    assert "--data-dir" in cli(*TONE, "--data-dir", store, status=2).stderr
    assert "--data-dir" in cli("results", "list", status=2).stderr


@pytest.mark.parametrize("words", ["newer emiscan", "not a database"])
def test_a_store_that_is_not_understood_is_refused_untouched(cli, store, words):
    cli(*TONE)
    if words == "newer emiscan":
        query(store, "PRAGMA user_version = 2")
    else:
        (store / "results.sqlite3").write_text("notes\n" * 1000)
    before = {file: file.read_bytes() for file in store.iterdir()}
    assert words in cli("serve", "--listen=127.0.0.1:0", status=2).stderr
    assert words in cli("results", "list", status=2).stderr
    assert words in cli(*TONE).stderr
    assert {file: file.read_bytes() for file in store.iterdir()} == before


def test_a_damaged_row_hides_no_other(cli, listed, store):
    damaged, sound = id_of(cli(*TONE)), id_of(cli(*TONE))
    query(store, f"UPDATE measurements SET measurement = x'ff' WHERE id = '{damaged}'")
    assert list(listed()) == [sound, damaged]
    assert "damaged" in cli("results", "show", damaged, status=2).stderr
    cli("results", "delete", damaged)


def test_a_store_of_schema_1_can_still_be_used(serve, store):
    """It holds a scan of a 60 dBµV tone at 1 MHz against 46 dBµV, and a run that was killed."""
    store.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("schema-1.sqlite3"), store / "results.sqlite3")
    client = serve().client
    killed, tone = client.measurements()
    assert (killed.label, killed.state) == ("killed", Measurement.STATE_INTERRUPTED)
    scan = client.measurement(tone.id).scan()
    assert (scan.label, scan.verdict) == ("tone", emiscan.Verdict.FAIL)
    assert scan.margin_db == pytest.approx(46 - 60, abs=0.4)
    assert client.max_hold([scan], limit="cispr32-a-mains", offset_db=-10).passed
