"""Measurements as long-running operations, against the real server."""

import concurrent.futures
import itertools
import signal

import numpy as np
import pytest

import emiscan
from emiscan.settings import scan_request
from emiscan.v1.measurement_pb2 import Measurement, MeasurementRequest
from emiscan.v1.receiver_service_pb2 import UploadChunk

RADIO_SPAN = dict(start_hz=99.9e6, stop_hz=100.1e6, full_scale_dbuv=100)


def start_upload(client, **upload):
    request = scan_request(rate_hz=1e5, center_hz=1e6, datatype="cf32_le")
    request.source.upload.MergeFrom(type(request.source.upload)(name="-", **upload))
    return client.measurement(client.connection.call("StartMeasurement", request).id)


def spectra(measurement):
    return (event.spectrum for event in measurement.watch(True) if event.HasField("spectrum"))


def test_health_check_says_serving(client):
    # An empty request asks about the whole server; the answer's field 1 is 1 for SERVING.
    check = client.connection.channel.unary_unary("/grpc.health.v1.Health/Check")
    assert check(b"") == check(b"\x0a\x1aemiscan.v1.ReceiverService") == b"\x08\x01"


def test_reflection_lists_the_services(client):
    reflect = client.connection.channel.stream_stream(
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
    )
    list_services = b"\x3a\x00"
    answer = b"".join(reflect(iter([list_services])))
    for service in (b"Receiver", b"Compliance", b"Radio"):
        assert b"emiscan.v1.%sService" % service in answer


def test_a_scan_streams_progress_and_partial_spectra(client):
    measurement = client.start_scan("sim:tone", dwell_s=20_000)
    fractions, levels = [], []
    for event in measurement.watch(spectra=True):
        if event.measurement.progress.fraction:
            fractions.append(event.measurement.progress.fraction)
        if event.HasField("spectrum"):
            levels.append(max(event.spectrum.held.traces[0].level_db))
        if len(set(fractions)) >= 3 and len(levels) >= 2:
            break
    assert fractions == sorted(fractions) and fractions[-1] < 1
    assert levels == pytest.approx([60] * len(levels), abs=0.4)

    measurement.cancel()
    assert measurement.wait().state == Measurement.STATE_CANCELLED
    kept = measurement.scan()
    assert kept.verdict is emiscan.Verdict.INCONCLUSIVE
    assert kept.level_at(1e6) == pytest.approx(60, abs=0.4)


def test_a_result_over_4_mb_arrives_whole(server, cli):
    span = dict(band="A", start_hz=0.5e6, stop_hz=5.3e6, limit="cispr32-b-mains")
    scan = server.client.scan("sim:tone", dwell_s=0.05, detectors="pk,qp,av,cav,rms,rmsav", **span)
    assert scan.result.ByteSize() > 4 << 20
    assert np.diff(scan.frequency_hz).max() <= 50 and scan.frequency_hz[-1] >= 5.3e6 - 50
    assert scan.level_at(1e6) == pytest.approx(60, abs=0.4)
    # Unlike the Python client, the command line keeps gRPC's default limit.
    shown = cli("results", "show", scan.id, "--server", server.address, "--format=csv", status=3)
    assert shown.stdout.count("\n") == scan.frequency_hz.size + 1


def test_bad_input_gets_its_code_and_the_server_goes_on(client, refused, tmp_path):
    quiet = np.zeros(20_000, np.complex64)
    stream = dict(rate_hz=1e5, center_hz=1e6)
    with refused("INVALID_ARGUMENT", "no source"):
        client.connection.call("StartMeasurement", MeasurementRequest())
    with refused("INVALID_ARGUMENT", "24 h"):
        client.start_scan("sim:tone", dwell_s=1e6)
    with refused("INVALID_ARGUMENT", "backwards"):
        client.start_scan("sim:tone", start_hz=2e6, stop_hz=1e6)
    with refused("NOT_FOUND", "no measurement"):
        client.measurement("' OR 1=1 --").wait()
    with refused("INVALID_ARGUMENT", "cq99"):
        client.scan(quiet, datatype="cq99", **stream)
    with refused("INVALID_ARGUMENT", "NaN"):
        client.scan(quiet + np.float32("nan"), **stream)
    with refused("INVALID_ARGUMENT", "rate"):
        client.scan(quiet, band="E", **stream)
    with refused("OUT_OF_RANGE"):
        client.scan(quiet, start_hz=5e6, stop_hz=6e6, **stream)
    with refused("RESOURCE_EXHAUSTED", "bins"):
        client.scan("sim:tone", band="A", start_hz=1e6, stop_hz=200e6)
    assert client.scan("sim:tone").level_at(1e6, "qp") == pytest.approx(60, abs=0.4)


def test_32_clients_at_once_each_get_their_own_result(server):
    def measure(level_dbuv):
        with emiscan.Client(server.address) as client:
            return client.scan(f"sim:tone,level={level_dbuv}dBuV", dwell_s=0.1)

    levels_dbuv = range(50, 82)
    with concurrent.futures.ThreadPoolExecutor(32) as pool:
        scans = list(pool.map(measure, levels_dbuv))
    assert [scan.level_at(1e6) for scan in scans] == pytest.approx(levels_dbuv, abs=0.4)
    assert {listed.id for listed in server.client.measurements()} == {scan.id for scan in scans}


def test_a_stalled_watcher_holds_up_neither_the_capture_nor_other_watchers(server, spawn):
    # Each spectrum has over a megabyte, so the buffers of one who does not read soon fill.
    wide = dict(band="A", start_hz=0.5e6, stop_hz=2e6)
    measurement = server.client.start_scan("sim:tone", repeat=True, **wide)
    frozen = spawn("results", "watch", measurement.id, "--server", server.address)
    frozen.stderr.readline()
    frozen.send_signal(signal.SIGSTOP)
    unread = spectra(measurement)
    next(unread)
    times_s = [live.time_s for live in itertools.islice(spectra(measurement), 12)]
    assert times_s == sorted(set(times_s))
    # One who comes late starts from the newest spectrum.
    assert next(spectra(measurement)).time_s >= times_s[-1]
    measurement.cancel()
    assert measurement.wait().has_result
    unread.close()


def test_a_run_outlives_its_client_and_can_be_watched_again(server, spawn, cli):
    remote = ("--server", server.address)
    laptop = spawn("scan", "sim:tone", "--repeat", *remote)
    id = laptop.stderr.readline().decode().removeprefix("result id: ").strip()
    laptop.kill()
    next(live for live in spectra(server.client.measurement(id)) if live.time_s > 0.3)

    watcher = spawn("results", "watch", id, *remote)
    watcher.stderr.readline()
    watcher.send_signal(signal.SIGINT)
    watcher.wait()
    assert f"{id}," in cli("results", "list", "--format=csv", *remote).stdout
    assert server.client.measurement(id).status().state == Measurement.STATE_RUNNING
    assert "cancel it first" in cli("results", "delete", id, *remote, status=2).stderr
    assert "cancelled" in cli("results", "cancel", id, *remote).stderr


def test_detach_sends_the_file_and_prints_the_id(server, cli, tmp_path):
    path = tmp_path / "carrier.cf32"
    np.full(200_000, 0.1, np.complex64).tofile(path)
    flags = ("--rate=1e5", "--center=1MHz", "--datatype=cf32_le", "--detach")
    id = cli("scan", path, *flags, "--server", server.address).stdout.strip()
    assert "MEASURED" in cli("results", "watch", id, "--server", server.address).stdout
    assert server.client.measurement(id).scan().result.scan.samples == 200_000
    assert "--server" in cli("scan", path, *flags, status=2).stderr


def test_cancelling_in_every_phase(serve, eventually):
    client = serve("--max-running=1").client
    running = client.start_scan("sim:tone", repeat=True)
    queued = client.start_scan("sim:tone")
    assert "free place" in eventually(lambda: queued.status().progress.activity)
    queued.cancel()
    assert (queued.wait().state, queued.status().has_result) == (Measurement.STATE_CANCELLED, False)

    next(spectra(running))
    running.cancel()
    assert running.wait().state == Measurement.STATE_CANCELLED and running.status().has_result

    awaiting_samples = start_upload(client)
    awaiting_samples.cancel()
    assert awaiting_samples.wait().state == Measurement.STATE_CANCELLED

    for _ in range(10):
        starting = client.start_scan("sim:tone", dwell_s=20_000)
        starting.cancel()
        assert starting.wait().state == Measurement.STATE_CANCELLED

    done = client.measurement(client.scan("sim:tone").id)
    done.cancel()
    assert done.status().state == Measurement.STATE_DONE


@pytest.mark.parametrize("ending", ["vanish", "cancel"])
def test_an_upload_that_stops_half_way_is_never_done(server, spawn, eventually, ending):
    flags = ("--rate=1e5", "--center=1MHz", "--datatype=cf32_le", "--server", server.address)
    sender = spawn("scan", "-", *flags)
    sender.stdin.write(np.full(1 << 20, 0.1, np.complex64).tobytes())
    sender.stdin.flush()
    measurement = server.client.measurement(next(server.client.measurements()).id)
    eventually(lambda: measurement.status().progress.measured_s)
    if ending == "vanish":
        sender.kill()
    else:
        measurement.cancel()
    eventually(lambda: measurement.status().HasField("end_time"))
    expected = Measurement.STATE_FAILED if ending == "vanish" else Measurement.STATE_CANCELLED
    assert measurement.status().state == expected


def test_an_upload_of_another_length_than_announced_fails(client, refused):
    measurement = start_upload(client, size_bytes=16_000)
    chunk = UploadChunk(measurement_id=measurement.id, data=bytes(8000), last=True)
    client.connection.call("UploadSamples", iter([chunk]))
    with refused("DATA_LOSS", "16000"):
        measurement.wait()
    with refused("FAILED_PRECONDITION", "one already"):
        client.connection.call("UploadSamples", iter([chunk]))


def test_the_queue_and_uploads_have_limits(serve, refused):
    client = serve("--max-running=1", "--max-queued=1", "--max-upload=1").client
    with refused("RESOURCE_EXHAUSTED", "--max-upload"):
        start_upload(client, size_bytes=1_000_001)
    unannounced = start_upload(client)
    chunk = UploadChunk(measurement_id=unannounced.id, data=bytes(1_000_008), last=True)
    client.connection.call("UploadSamples", iter([chunk]))
    with refused("RESOURCE_EXHAUSTED", "--max-upload"):
        unannounced.wait()

    first = client.start_scan("sim:tone", repeat=True)
    second = client.start_scan("sim:tone")
    with refused("RESOURCE_EXHAUSTED", "queue"):
        client.start_scan("sim:tone")
    first.cancel()
    assert second.wait().state == Measurement.STATE_DONE


@pytest.mark.parametrize("spelling", ["", ",seed=2"])
def test_requests_for_a_busy_radio_queue_visibly(serve, radio, eventually, spelling):
    client = serve("--radio", radio, "--radio", radio + spelling).client
    first = client.start_scan(radio, repeat=True, dwell_s=0.1, **RADIO_SPAN)
    eventually(lambda: first.status().source_description)
    second = client.start_scan(radio + spelling, dwell_s=0.1, **RADIO_SPAN)
    eventually(lambda: "waiting for the radio" in second.status().progress.activity)
    assert client.scan("sim:tone").verdict is emiscan.Verdict.MEASURED
    assert not second.status().HasField("end_time")
    first.cancel()
    assert second.scan().level_at(100e6) == pytest.approx(60, abs=0.5)
