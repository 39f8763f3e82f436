"""Measurements on a server."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from emiscan.v1 import compliance_service_pb2, measurement_pb2, receiver_service_pb2

from .connection import Connection, Error, FilePath
from .results import Scan
from .settings import compliance_options, scan_request
from .sources import Samples, name_source

DEFAULT_ADDRESS = "127.0.0.1:50051"


class Measurement:
    """A measurement on the server, which goes on whether or not this program does."""

    def __init__(self, connection: Connection, id: str) -> None:
        self._connection = connection
        self._name = receiver_service_pb2.MeasurementId(id=id)
        self.id = id

    def status(self) -> measurement_pb2.Measurement:
        return self._connection.call("GetMeasurement", self._name)

    def watch(self, spectra: bool = False) -> Iterator[measurement_pb2.MeasurementEvent]:
        """Events until it ends. Raises Error if it fails."""
        request = receiver_service_pb2.WatchMeasurementRequest(id=self.id, spectra=spectra)
        return self._connection.stream("WatchMeasurement", request)

    def wait(self) -> measurement_pb2.Measurement:
        """Returns its final status. Raises Error if it fails."""
        for event in self.watch():
            if event.HasField("measurement"):
                latest = event.measurement
        return latest

    def cancel(self) -> None:
        """Asks it to stop. It keeps what it has."""
        self._connection.call("CancelMeasurement", self._name)

    def delete(self) -> None:
        self._connection.call("DeleteMeasurement", self._name)

    def result(self) -> measurement_pb2.Result:
        """Of any kind of measurement that has ended; also what one that failed had kept."""
        chunks = self._connection.stream("ReadResult", self._name)
        return measurement_pb2.Result.FromString(b"".join(chunk.data for chunk in chunks))

    def scan(self) -> Scan:
        """Waits for the end, and gives the readings."""
        self.wait()
        return Scan(self.result())

    def report(self, title: str = "") -> str:
        """A page of HTML that needs no other file."""
        request = compliance_service_pb2.RenderReportRequest(result_id=self.id, title=title)
        return self._connection.call("RenderReport", request).content.decode()


class Client:
    """A connection to `emiscan serve`.

    `tls` is the certificate to trust, or True for the system's authorities. Without `token`,
    that of $EMISCAN_TOKEN is used.
    """

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        token: str | None = None,
        tls: bool | FilePath = False,
    ) -> None:
        self.connection = Connection(address, token, tls)

    def close(self) -> None:
        self.connection.channel.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def scan(self, source: Samples, **settings: Any) -> Scan:
        """Scans a radio, a scene, a file or an array. For the settings, see `scan_request`."""
        measurement = self.start_scan(source, **settings)
        try:
            return measurement.scan()
        except KeyboardInterrupt:
            measurement.cancel()
            raise

    def start_scan(self, source: Samples, **settings: Any) -> Measurement:
        """As `scan`, but returns as soon as any file or array has been sent."""
        return self.start(source, scan_request(**settings))

    def start(self, source: Samples, request: measurement_pb2.MeasurementRequest) -> Measurement:
        """Starts a measurement of any kind, with any setting of the API."""
        whole = measurement_pb2.MeasurementRequest()
        whole.CopyFrom(request)
        chunks = name_source(source, whole.source)
        measurement = self.measurement(self.connection.call("StartMeasurement", whole).id)
        if chunks is not None:
            self._upload(measurement, chunks)
        return measurement

    def measurement(self, id: str) -> Measurement:
        """One that was started earlier, by anyone."""
        return Measurement(self.connection, id)

    def measurements(self) -> Iterator[measurement_pb2.Measurement]:
        """The status of each one, the newest first."""
        request = receiver_service_pb2.ListMeasurementsRequest()
        while True:
            page = self.connection.call("ListMeasurements", request)
            yield from page.measurements
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    def max_hold(self, scans: Sequence[Scan], *, label: str = "", **settings: Any) -> Scan:
        """The highest reading of each bin, judged anew; for settings, see `compliance_options`."""
        request = compliance_service_pb2.AssessRequest(
            result_ids=[scan.id for scan in scans],
            compliance=compliance_options(**settings),
            label=label,
        )
        return self.measurement(self.connection.call("Assess", request).id).scan()

    def _upload(self, measurement: Measurement, chunks: Iterator[bytes]) -> None:
        # gRPC reads the chunks on a thread of its own, and would only log a failure.
        failures: list[OSError] = []

        def messages() -> Iterator[receiver_service_pb2.UploadChunk]:
            yield receiver_service_pb2.UploadChunk(measurement_id=measurement.id)
            try:
                for chunk in chunks:
                    yield receiver_service_pb2.UploadChunk(data=chunk)
            except OSError as error:
                failures.append(error)
            else:
                yield receiver_service_pb2.UploadChunk(last=True)

        try:
            self.connection.call("UploadSamples", messages())
        except (Error, KeyboardInterrupt):
            with contextlib.suppress(Error):
                measurement.cancel()
            if failures:
                raise failures[0] from None
            raise
