"""Measurements on a server."""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from google.protobuf import json_format  # type: ignore[import]

from emiscan.v1 import (
    clicks_service_pb2,
    compliance_service_pb2,
    filter_pb2,
    measurement_pb2,
    plan_service_pb2,
    radio_service_pb2,
    receiver_service_pb2,
    selftest_service_pb2,
)

from .catalogue import Limit, limit_of
from .click_results import Clicks
from .connection import Connection, Error, FilePath
from .filters import Filter
from .plans import Plan, Template
from .recording import Recording, write_recording
from .report_file import ReportDetails, render_report, write_report
from .results import Result, Scan, detector_name
from .settings import (
    Frequencies,
    click_rules,
    clicks_request,
    fill,
    hertz,
    name_limit,
    scan_request,
    zero_span_request,
)
from .sources import CHUNK_BYTES, Samples, is_same_source, name_device, name_source, warn_of
from .zero_span_results import ZeroSpan

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import keywords

DEFAULT_ADDRESS = "127.0.0.1:50051"

Saved = Result | str
"""A result, its id, or a label that it alone has."""
Kind = TypeVar("Kind", bound=Result)

_RULES = {
    "maximum": "RULE_MAXIMUM",
    "production": "RULE_PRODUCTION",
    "probe-pair": "RULE_PROBE_PAIR",
    "finals": "RULE_FINALS",
}


def _id(saved: Saved) -> str:
    return saved if isinstance(saved, str) else saved.id


def _ids(saved: Saved | Sequence[Saved]) -> list[str]:
    return [_id(saved)] if isinstance(saved, (Result, str)) else [_id(one) for one in saved]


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

    def rename(self, label: str) -> None:
        """Gives it another label, or none. It must have ended."""
        request = receiver_service_pb2.RenameMeasurementRequest(id=self.id, label=label)
        # It may have been named by the label that it has just lost.
        self.id = self._name.id = self._connection.call("RenameMeasurement", request).id

    def delete(self) -> None:
        self._connection.call("DeleteMeasurement", self._name)

    def result(self) -> measurement_pb2.Result:
        """Of any kind of measurement that has ended; also what one that failed had kept."""
        chunks = self._connection.stream("ReadResult", self._name)
        return measurement_pb2.Result.FromString(b"".join(chunk.data for chunk in chunks))

    def scan(self) -> Scan:
        """Waits for the end, and gives the readings."""
        return self._read(Scan)

    def clicks(self) -> Clicks:
        """As `scan`, for a click test."""
        return self._read(Clicks)

    def zero_span(self) -> ZeroSpan:
        """As `scan`, for zero span."""
        return self._read(ZeroSpan)

    def report(self, title: str = "", **more: Unpack[ReportDetails]) -> str:
        """A page of HTML that needs no other file."""
        return render_report(self._connection, self.id, title, more)

    def save_report(self, path: FilePath, title: str = "", **more: Unpack[ReportDetails]) -> None:
        """Writes HTML, or by the name's ending a .pdf through Chromium or the plot as .svg."""
        write_report(path, render_report(self._connection, self.id, title, more, path))

    def export(self, path: FilePath) -> None:
        """Writes the whole result as JSON, with its settings and tables."""
        text = json_format.MessageToJson(self.result(), preserving_proto_field_name=True)
        Path(path).expanduser().write_text(f"{text}\n", encoding="utf-8")

    def _read(self, kind: Callable[[measurement_pb2.Result], Kind]) -> Kind:
        self.wait()
        result = kind(self.result())
        result.reconnect = self._connection.another
        return result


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
        self.connection.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def scan(self, source: Samples, **settings: Unpack[keywords.ScanSettings]) -> Scan:
        """Scans a radio, a scene, a file or an array."""
        return self.measure(source, scan_request(**settings)).scan()

    def clicks(
        self,
        source: Samples,
        frequency_hz: Frequencies = (),
        **settings: Unpack[keywords.ClicksSettings],
    ) -> Clicks:
        """Counts clicks, and judges them."""
        return self.measure(source, clicks_request(frequency_hz=frequency_hz, **settings)).clicks()

    def zero_span(
        self,
        source: Samples,
        frequency_hz: Frequencies,
        **settings: Unpack[keywords.ZeroSpanSettings],
    ) -> ZeroSpan:
        """Level against time."""
        request = zero_span_request(frequency_hz=frequency_hz, **settings)
        return self.measure(source, request).zero_span()

    def finals(
        self,
        source: Samples,
        prescan: Saved | None = None,
        *,
        frequency_hz: Frequencies = (),
        **settings: Unpack[keywords.ScanSettings],
    ) -> Scan:
        """Measures a pre-scan's worst emissions again, or else the frequencies that are given.

        A pre-scan lends its limit and corrections, and the result is then of both together.
        """
        asked = compliance_service_pb2.PrepareFinalsRequest(
            result_id="" if prescan is None else _id(prescan), frequency_hz=hertz(frequency_hz)
        )
        if not asked.ListFields():
            raise ValueError("finals need a pre-scan, or frequency_hz=")
        own = scan_request(**settings)
        label, own.label = own.label, "" if asked.result_id else own.label
        options = own.scan.compliance
        if asked.result_id and (
            options.HasField("limit") or options.corrections or options.guard_band_db
        ):
            raise ValueError("finals take their pre-scan's limit and corrections; leave those out")
        request = self.connection.call("PrepareFinals", asked)
        if not is_same_source(source, request.source):
            request.ClearField("source")
        request.MergeFrom(own)
        finals = self.measure(source, request)
        if not asked.result_id:
            return finals.scan()
        return self.judge([asked.result_id, finals.id], rule="finals", label=label)

    def start_scan(self, source: Samples, **settings: Unpack[keywords.ScanSettings]) -> Measurement:
        """As `scan`, but returns as soon as any file or array has been sent."""
        return self.start(source, scan_request(**settings))

    def measure(self, source: Samples, request: measurement_pb2.MeasurementRequest) -> Measurement:
        """As `start`, but waits for the end. Ctrl-C cancels the measurement."""
        measurement = self.start(source, request)
        try:
            measurement.wait()
        except KeyboardInterrupt:
            measurement.cancel()
            raise
        return measurement

    def start(self, source: Samples, request: measurement_pb2.MeasurementRequest) -> Measurement:
        """Starts a measurement of any kind, with any setting of the API."""
        whole = measurement_pb2.MeasurementRequest()
        whole.CopyFrom(request)
        chunks = name_source(source, whole.source)
        if not whole.HasField("plan"):
            warn_of(source)
        measurement = self.measurement(self.connection.call("StartMeasurement", whole).id)
        if chunks is not None:
            self._upload(measurement, chunks)
        return measurement

    def measurement(self, id: Saved) -> Measurement:
        """One that was started earlier, by anyone."""
        return Measurement(self.connection, _id(id))

    def rename(self, saved: Saved, label: str) -> None:
        """Gives a result another label, or none."""
        self.measurement(saved).rename(label)
        if isinstance(saved, Result):
            saved.label = saved.result.measurement.label = label

    def measurements(self) -> Iterator[measurement_pb2.Measurement]:
        """The status of each one, the newest first."""
        request = receiver_service_pb2.ListMeasurementsRequest()
        while True:
            page = self.connection.call("ListMeasurements", request)
            yield from page.measurements
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    def import_result(self, path: FilePath) -> Measurement:
        """Stores what `Measurement.export` or `emiscan results export` wrote."""
        content = Path(path).expanduser().read_bytes()
        try:
            # An unknown field is refused: it could be a later version's reason for distrust.
            text = content.decode(json.detect_encoding(content))
            data = json_format.Parse(text, measurement_pb2.Result()).SerializeToString()
        except (json_format.ParseError, UnicodeError) as error:
            cause = str(error).partition("\n")[0][:200]
            raise Error("INVALID_ARGUMENT", f"{path} is not an exported result ({cause})") from None
        chunks = (
            receiver_service_pb2.ResultChunk(data=data[first:first + CHUNK_BYTES])
            for first in range(0, len(data), CHUNK_BYTES)
        )
        return self.measurement(self.connection.call("ImportResult", chunks).id)

    def judge(
        self,
        scans: Saved | Sequence[Saved],
        *,
        rule: str = "maximum",
        ambient: Saved | None = None,
        current_limit: FilePath | None = None,
        **settings: Unpack[keywords.JudgeSettings],
    ) -> Scan:
        """Judges saved scans again, alone or together, and saves that as a new result.

        `rule` is "maximum", "production" (80 %/80 %), "probe-pair" (the voltage, then the current)
        or "finals" (the pre-scan, then its finals). `ambient` is a scan with the product off.
        """
        if rule not in _RULES:
            raise ValueError(f"there is no rule {rule!r}; choose of {', '.join(_RULES)}")
        request = compliance_service_pb2.AssessRequest(rule=_RULES[rule], result_ids=_ids(scans))
        if current_limit is not None:
            if rule != "probe-pair":
                raise ValueError('current_limit needs rule="probe-pair"')
            name_limit(current_limit, request.current_limit)
        return self._assess(fill(request, "judge", settings), ambient)

    def max_hold(self, scans: Sequence[Saved], **settings: Unpack[keywords.JudgeSettings]) -> Scan:
        """The highest reading of each bin, judged anew."""
        return self.judge(scans, **settings)

    def compare(
        self,
        before: Saved | FilePath,
        after: Saved | FilePath,
        *,
        ambient: Saved | None = None,
        **settings: Unpack[keywords.CompareSettings],
    ) -> Scan:
        """Judges the later scan, and lists its `changes`. Either may be a swept trace's file."""
        given: dict[str, Any] = dict(settings)
        of_trace = {
            "trace": given.pop("trace", None),
            "trace_unit": given.pop("trace_unit", None) or given.get("table_unit"),
        }
        request = fill(compliance_service_pb2.AssessRequest(rule="RULE_COMPARISON"), "judge", given)
        for one in before, after:
            if isinstance(one, os.PathLike) or (isinstance(one, str) and os.path.isfile(one)):
                one = self.measure(one, scan_request(label=Path(one).name, **of_trace)).id
            request.result_ids.append(_id(one))
        return self._assess(request, ambient)

    def propose_filter(self, scan: Saved, **settings: Unpack[keywords.FilterSettings]) -> Filter:
        """The smallest practical filter that would mend a scan of a supply port."""
        request = fill(filter_pb2.ProposeFilterRequest(result_id=_id(scan)), "filter", settings)
        return Filter(self.connection.call("ProposeFilter", request))

    def limits(self) -> dict[str, Limit]:
        """The catalogue, by id."""
        listed = self.connection.call("ListLimits", compliance_service_pb2.ListLimitsRequest())
        return {entry.limit.id: limit_of(entry.limit) for entry in listed.entries}

    def limit(self, name: FilePath, **settings: Unpack[keywords.LimitsSettings]) -> Limit:
        """By its id or its file, and fitted to the product by the settings."""
        return limit_of(self._get_limit(name, None, settings).limit)

    def limit_at(
        self, name: FilePath, frequency_hz: float, **settings: Unpack[keywords.LimitsSettings]
    ) -> dict[str, float]:
        """The level of each of its lines that applies there."""
        levels = self._get_limit(name, frequency_hz, settings).levels
        return {detector_name(level.detector): level.level_db for level in levels}

    def judge_clicks(
        self, runs: Saved | Sequence[Saved], **rules: Unpack[keywords.JudgeClicksSettings]
    ) -> Clicks:
        """Judges a click test anew, or joins several."""
        first, *joined = _ids(runs) or [""]
        request = clicks_service_pb2.JudgeClicksRequest(
            result_id=first, joined_ids=joined, rules=click_rules(**rules)
        )
        return self.measurement(self.connection.call("JudgeClicks", request).id).clicks()

    def devices(self, address: str = "") -> list[radio_service_pb2.Radio]:
        """Without an address, every driver looks, and some broadcast on every network."""
        request = radio_service_pb2.ListRadiosRequest(address=address)
        return list(self.connection.call("ListRadios", request).radios)

    def check_radio(
        self, radio: str, **settings: Unpack[keywords.DevicesSettings]
    ) -> radio_service_pb2.CheckRadioResponse:
        """Streams, retunes and steps the gain. The input should be terminated in 50 Ω."""
        request = radio_service_pb2.CheckRadioRequest(source={"radio": radio})
        return self.connection.call("CheckRadio", fill(request, "devices", settings))

    def check_instrument(
        self,
        resource: str,
        dialogue: FilePath | None = None,
        **settings: Unpack[keywords.DevicesSettings],
    ) -> radio_service_pb2.CheckInstrumentChunk:
        """Takes one record or sweep. The dialogue is written to that file even if this fails."""
        request = radio_service_pb2.CheckInstrumentRequest(
            source={"instrument": resource}, wants_dialogue=dialogue is not None
        )
        chunks = []
        try:
            for chunk in self.connection.stream(
                "CheckInstrument", fill(request, "devices", settings)
            ):
                chunks.append(chunk)
        finally:
            if dialogue is not None and chunks:
                Path(dialogue).expanduser().write_bytes(b"".join(one.dialogue for one in chunks))
        return chunks[-1]

    def record(
        self,
        radio: str,
        name: FilePath,
        *,
        start_hz: float | None = None,
        stop_hz: float | None = None,
        overwrite: bool = False,
        **settings: Unpack[keywords.RecordSettings],
    ) -> Recording:
        """Writes NAME.sigmf-meta and NAME.sigmf-data, of a radio or an oscilloscope."""
        if (start_hz is None) != (stop_hz is None):
            raise ValueError("give both start_hz and stop_hz, or only center_hz")
        span = None if start_hz is None else {"start_hz": start_hz, "stop_hz": stop_hz}
        request = radio_service_pb2.RecordRequest(source=name_device(radio), span=span)
        fill(request, "record", settings)
        with contextlib.closing(self.connection.stream("Record", request)) as chunks:
            return write_recording(chunks, name, overwrite)

    def calibrate(
        self,
        radio: str,
        table: FilePath,
        frequency_hz: Frequencies,
        *,
        level_dbuv: float,
        gains_db: Sequence[float] = (),
        includes: Sequence[str] = (),
        **settings: Unpack[keywords.CalibrateSettings],
    ) -> list[radio_service_pb2.CalibrationPoint]:
        """Measures a generator's carriers, and adds them to the file `table`, or makes that."""
        file = Path(table).expanduser()
        request = radio_service_pb2.CalibrateRequest(
            source={"radio": radio},
            frequency_hz=hertz(frequency_hz),
            level_dbuv=level_dbuv,
            gain_db=gains_db,
            includes=[includes] if isinstance(includes, str) else includes,
            table=file.read_bytes() if file.is_file() else b"",
        )
        response = self.connection.call("Calibrate", fill(request, "calibrate", settings))
        # A full disk must not cost the points that it had.
        draft = file.with_name(f"{file.name}.new")
        draft.write_bytes(response.table)
        draft.replace(file)
        return list(response.points)

    def selftest(self, only: str = "") -> list[selftest_service_pb2.SelftestRow]:
        """A row for each requirement, or for those whose group's name holds `only`."""
        request = selftest_service_pb2.SelftestRequest(filter=only)
        return list(self.connection.stream("RunSelftest", request))

    def plan_templates(self) -> dict[str, Template]:
        """By name. Each is a commented plan that runs on the simulator."""
        request = plan_service_pb2.ListPlanTemplatesRequest()
        listed = self.connection.call("ListPlanTemplates", request).templates
        return {one.name: Template(one.name, one.title, one.text) for one in listed}

    def new_plan(self, template: str, path: FilePath) -> Plan:
        """Writes a template to a file that must not exist yet, and opens that."""
        templates = self.plan_templates()
        if template.lower() not in templates:
            raise ValueError(f"there is no template {template!r}; choose of {', '.join(templates)}")
        with Path(path).expanduser().open("x", encoding="utf-8") as file:
            file.write(templates[template.lower()].text)
        return self.open_plan(path)

    def open_plan(self, path: FilePath) -> Plan:
        """Raises Error, with the line, if the plan is wrong."""
        return Plan(self, path)

    def _assess(self, request: compliance_service_pb2.AssessRequest, ambient: Saved | None) -> Scan:
        request.ambient_id = "" if ambient is None else _id(ambient)
        return self.measurement(self.connection.call("Assess", request).id).scan()

    def _get_limit(
        self, name: FilePath, at_hz: float | None, settings: keywords.LimitsSettings
    ) -> compliance_service_pb2.GetLimitResponse:
        holder = compliance_service_pb2.AssessRequest()
        name_limit(name, holder.compliance.limit)
        choice = fill(holder, "limits", settings).compliance.limit
        request = compliance_service_pb2.GetLimitRequest(choice=choice, at_hz=at_hz)
        return self.connection.call("GetLimit", request)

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
