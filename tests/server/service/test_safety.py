"""Who may call, and what a caller may name."""

import json
import os
import subprocess

import grpc
import numpy as np
import pytest

import emiscan
from emiscan.v1 import compliance_service_pb2, radio_service_pb2

TOKEN = "a-token-for-these-tests"
CARRIER = np.full(20_000, 0.1, np.complex64).tobytes()
RAW = dict(rate_hz=1e5, center_hz=1e6, datatype="cf32_le")


@pytest.fixture
def token_file(tmp_path):
    path = tmp_path / "token"
    path.write_text(f"\ufeff{TOKEN}\r\n")
    return path


def make_certificate(stem):
    certificate, key = stem.with_suffix(".crt"), stem.with_suffix(".key")
    subprocess.run(
        "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=lab "
        "-addext subjectAltName=IP:127.0.0.1".split() + ["-out", certificate, "-keyout", key],
        check=True,
        capture_output=True,
    )
    return certificate, key


def write_sigmf(path, **more):
    metadata = {
        "global": {"core:datatype": "cf32_le", "core:sample_rate": 1e5, **more},
        "captures": [{"core:sample_start": 0, "core:frequency": 1e6}],
    }
    path.write_text(json.dumps(metadata))


@pytest.fixture
def recordings(tmp_path):
    """Beside it lies a folder whose name starts the same, with a file that must stay private."""
    for name in ("recordings", "recordings/day1", "recordings-private"):
        (tmp_path / name).mkdir()
    (tmp_path / "recordings-private/secret.sigmf-data").write_bytes(CARRIER)
    write_sigmf(tmp_path / "recordings-private/secret.sigmf-meta")
    (tmp_path / "recordings/day1/good.sigmf-data").write_bytes(CARRIER)
    write_sigmf(tmp_path / "recordings/day1/good.sigmf-meta")
    return tmp_path / "recordings"


def test_serve_refuses_to_be_exposed_by_accident(cli, private_network):
    assert "--insecure" in cli("serve", "--listen=0.0.0.0:0", status=2).stderr


def test_every_service_needs_the_token(serve, token_file, refused, cli):
    server = serve("--token-file", token_file, token=TOKEN)
    scan = server.client.scan("sim:tone")
    for wrong in (None, TOKEN[:-1], TOKEN + "x", TOKEN.upper()):
        with emiscan.Client(server.address, token=wrong) as client:
            for call in (
                lambda: client.start_scan("sim:tone"),
                client.measurement(scan.id).result,
                client.measurement(scan.id).delete,
                lambda: client.connection.call("UploadSamples", iter([])),
                lambda: client.connection.call(
                    "ListLimits", compliance_service_pb2.ListLimitsRequest()
                ),
            ):
                with refused("UNAUTHENTICATED", "token"):
                    call()
            with pytest.raises(grpc.RpcError, match="UNAUTHENTICATED"):
                client.connection.channel.unary_unary("/grpc.health.v1.Health/Check")(b"")
    assert [listed.id for listed in server.client.measurements()] == [scan.id]

    listing = ("results", "list", "--server", server.address)
    assert "--token-file" in cli(*listing, status=2).stderr
    assert scan.id in cli(*listing, "--token-file", token_file).stdout
    assert scan.id in cli(*listing, env={**os.environ, "EMISCAN_TOKEN": TOKEN}).stdout


def test_tls_with_a_token(serve, token_file, tmp_path, refused, cli):
    certificate, key = make_certificate(tmp_path / "lab")
    stranger, other_key = make_certificate(tmp_path / "stranger")
    flags = ("--token-file", token_file, "--tls-cert", certificate)
    server = serve(*flags, "--tls-key", key, token=TOKEN, tls=certificate)
    assert server.client.scan("sim:tone").level_at(1e6) == pytest.approx(60, abs=0.4)
    with refused("UNAUTHENTICATED"), emiscan.Client(server.address, tls=certificate) as client:
        client.scan("sim:tone")

    scan = ("scan", "sim:tone", "--server", server.address, "--token-file", token_file)
    cli(*scan, "--tls-ca", certificate)
    assert "cannot reach" in cli(*scan, status=2).stderr
    assert "cannot reach" in cli(*scan, "--tls-ca", stranger, status=2).stderr
    mismatched = cli("serve", "--listen=127.0.0.1:0", *flags, "--tls-key", other_key, status=2)
    assert "that match" in mismatched.stderr


def test_clients_send_a_token_in_the_clear_only_to_loopback(
    server, token_file, cli, private_network
):
    # It would reach the test's own server, but is not spelled as loopback.
    address = server.address.replace("127.0.0.1", "0.0.0.0")
    run = cli("results", "list", "--server", address, "--token-file", token_file, status=2)
    assert "without TLS" in run.stderr
    with pytest.raises(ValueError, match="without TLS"):
        emiscan.Client(address, token=TOKEN)


def test_by_default_a_client_can_name_no_file_and_no_radio(client, recordings, radio, refused):
    with refused("PERMISSION_DENIED", "--recordings"):
        client.start_scan(f"server:{recordings}/day1/good.sigmf-meta")
    with refused("PERMISSION_DENIED", "--radio"):
        client.start_scan(radio)
    assert not list(client.measurements())


def test_only_the_configured_radio_can_be_named(serve, radio, refused):
    client = serve("--radio", radio).client
    call = client.connection.call
    assert call("ListRadios", radio_service_pb2.ListRadiosRequest(address=radio)).radios
    for address in (radio + ",serial=V2", "soapy:driver=virtual"):
        source = {"radio": address}
        with refused("PERMISSION_DENIED", radio):
            client.start_scan(address)
        with refused("PERMISSION_DENIED"):
            call("ListRadios", radio_service_pb2.ListRadiosRequest(address=address))
        with refused("PERMISSION_DENIED"):
            call("Calibrate", radio_service_pb2.CalibrateRequest(source=source))
        with refused("PERMISSION_DENIED"):
            list(client.connection.stream("Record", radio_service_pb2.RecordRequest(source=source)))


def test_files_in_the_recordings_folder_can_be_named(serve, recordings, refused, cli):
    (recordings / "latest").symlink_to(recordings / "day1")
    os.mkfifo(recordings / "pipe")
    server = serve("--recordings", recordings)
    for path in ("day1/good.sigmf-meta", "latest/good", f"{recordings}/day1/good.sigmf-data"):
        assert server.client.scan(f"server:{path}").level_at(1e6) == pytest.approx(-20, abs=0.4)
    cli("scan", "server:day1/good", "--detectors=pk", "--server", server.address)
    with refused("NOT_FOUND"):
        server.client.scan("server:day2/good.sigmf-meta")
    with refused("INVALID_ARGUMENT", "plain file"):
        server.client.scan("server:pipe", **RAW)


def test_paths_that_escape_are_refused(serve, recordings, refused):
    private = recordings.with_name("recordings-private")
    secret = private / "secret.sigmf-data"
    (recordings / "file").symlink_to(secret)
    (recordings / "folder").symlink_to(private)
    (recordings / "linked.sigmf-data").symlink_to(secret)
    write_sigmf(recordings / "linked.sigmf-meta")
    write_sigmf(recordings / "named.sigmf-meta", **{"core:dataset": "file"})
    client = serve("--recordings", recordings).client
    for path in (
        secret,
        private / "absent",
        "../recordings-private/secret.sigmf-data",
        "day1/../../recordings-private/secret",
        "file",
        "folder/secret.sigmf-meta",
        "folder/absent",
        "linked.sigmf-meta",
        "named.sigmf-meta",
    ):
        with refused("PERMISSION_DENIED", "outside"):
            client.scan(f"server:{path}", **RAW)
    with refused("INVALID_ARGUMENT", "zero byte"):
        client.scan("server:file\0.sigmf-meta")

    for dataset in (str(secret), "../recordings-private/secret.sigmf-data"):
        write_sigmf(recordings / "pointing.sigmf-meta", **{"core:dataset": dataset})
        with pytest.raises(emiscan.Error):
            client.scan("server:pointing.sigmf-meta")
    assert not any(listed.has_result for listed in client.measurements())


def test_an_upload_cannot_name_a_file_of_the_server(serve, recordings, tmp_path):
    target = recordings / "day1/good.sigmf-data"
    write_sigmf(tmp_path / "mine.sigmf-meta", **{"core:dataset": str(target)})
    (tmp_path / target.name).write_bytes(b"")
    with pytest.raises(emiscan.Error):
        serve("--recordings", recordings).client.scan(tmp_path / "mine.sigmf-meta")
