"""What all results share, and a scan's, as arrays and a verdict."""

from __future__ import annotations

import enum
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from emiscan.v1 import common_pb2, compliance_pb2, measurement_pb2, scan_pb2

from .connection import Error, FilePath, Reconnect
from .notebook import as_html
from .report_file import ReportDetails, render_report, write_report
from .settings import DETECTORS

if TYPE_CHECKING:
    from typing_extensions import Unpack

Levels = dict[str, NDArray[np.float64]]

_DETECTOR_NAMES: dict[int, str] = {number: name for name, number in DETECTORS.items()}
UNITS = {
    common_pb2.LEVEL_UNIT_DBFS: "dBFS",
    common_pb2.LEVEL_UNIT_DBUV: "dBµV",
    common_pb2.LEVEL_UNIT_DBUV_PER_METRE: "dBµV/m",
    common_pb2.LEVEL_UNIT_DBUA: "dBµA",
    common_pb2.LEVEL_UNIT_DBUA_PER_METRE: "dBµA/m",
    common_pb2.LEVEL_UNIT_DBPW: "dBpW",
}


class Verdict(str, enum.Enum):
    """MEASURED is a sound scan with no limit. INCONCLUSIVE is no pass."""

    MEASURED = "MEASURED"
    PASS = "PASS"
    FAIL = "FAIL"
    INCONCLUSIVE = "INCONCLUSIVE"

    def __str__(self) -> str:
        return self.name

    def __bool__(self) -> bool:
        """So that `assert scan.verdict` cannot let a failing product through."""
        return self is Verdict.PASS


def verdict_of(outcome: int) -> Verdict:
    """What has no outcome proves nothing."""
    name = common_pb2.Outcome.Name(outcome).removeprefix("OUTCOME_")
    return Verdict.__members__.get(name, Verdict.INCONCLUSIVE)


class Judged:
    """Anything with a verdict. Like that, it is true only if it passed."""

    verdict: Verdict

    @property
    def passed(self) -> bool:
        return self.verdict is Verdict.PASS

    def __bool__(self) -> bool:
        return self.passed


@dataclass(frozen=True)
class Finding:
    """One thing that the judge found."""

    code: str
    """For programs, such as "meter-rising"."""
    effect: str
    """One of "note", "condition", "doubt", "excess", "proof" and "premise"."""
    ranges_hz: list[tuple[float, float]]
    """The frequencies that it concerns; all if empty."""
    numbers: list[float]
    origin: str
    """The label of its observation, if there are several."""
    message: str


@dataclass(frozen=True, eq=False)
class Observation:
    """One of the scans that a verdict was made from."""

    role: str
    """One of "product", "finals", "ambient", "current" and "before"."""
    id: str
    label: str
    serves: list[int]
    """Of finals, an ambient or a current: the places in the list of those that it belongs to."""
    unit: str
    frequency_hz: NDArray[np.float64]
    level_db: Levels
    caveats: list[str]


@dataclass(frozen=True)
class Change:
    """Of one emission, from before to after. A level that was not measured is NaN."""

    frequency_hz: float
    detector: str
    before_db: float
    after_db: float
    before_hz: float = 0
    """Where it was, if it has moved."""
    harmonic: int = 0
    """Its order in a family that both scans have."""
    after_is_peak: bool = False
    """The later scan lacks the detector there, so after_db is its peak."""


@dataclass(frozen=True)
class Emission:
    frequency_hz: float
    level_db: dict[str, float]
    """By detector."""
    margin_db: dict[str, float]
    """By line of the limit; negative is over it."""
    harmonic: int = 0
    """If not zero, it is that multiple of `fundamental_hz`."""
    fundamental_hz: float = 0
    mode: str | None = None
    """One of "common", "differential" and "both", if the scan has the modes."""


def provided_that(conditions: Sequence[str]) -> str:
    return ", provided that " + ", and that ".join(conditions) if conditions else ""


def array(values: Sequence[float]) -> NDArray[np.float64]:
    return np.fromiter(values, np.float64, len(values))


def detector_name(detector: int) -> str:
    return _DETECTOR_NAMES.get(detector, f"detector {detector}")


def levels_of(traces: Iterable[common_pb2.Trace]) -> Levels:
    return {detector_name(trace.detector): array(trace.level_db) for trace in traces}


def findings_of(messages: Iterable[common_pb2.Finding]) -> list[Finding]:
    return [
        Finding(
            code=one.code,
            effect=common_pb2.Finding.Effect.Name(one.effect).removeprefix("EFFECT_").lower(),
            ranges_hz=[(span.start_hz, span.stop_hz) for span in one.ranges],
            numbers=list(one.numbers),
            origin=one.origin,
            message=one.message,
        )
        for one in messages
    ]


def _observation(message: scan_pb2.Observation) -> Observation:
    return Observation(
        role=scan_pb2.Observation.Role.Name(message.role).removeprefix("ROLE_").lower(),
        id=message.name.id,
        label=message.name.label,
        serves=list(message.serves),
        unit=UNITS.get(message.spectrum.unit, "dB"),
        frequency_hz=array(message.spectrum.frequency_hz),
        level_db=levels_of(message.spectrum.traces),
        caveats=[caveat.message for caveat in message.caveats],
    )


def _change(one: compliance_pb2.Assessment.Change) -> Change:
    return Change(one.frequency_hz, detector_name(one.detector), one.before_db, one.after_db,
                  one.before_hz, one.harmonic, one.after_is_peak)


def _emission(message: compliance_pb2.Emission) -> Emission:
    return Emission(
        message.frequency_hz,
        {detector_name(level.detector): level.level_db for level in message.levels},
        {detector_name(margin.line): margin.margin_db for margin in message.margins},
        message.harmonic,
        message.fundamental_hz,
        message.Mode.Name(message.mode).removeprefix("MODE_").lower() if message.mode else None,
    )


class Result(Judged):
    """A saved measurement of any kind."""

    reconnect: Reconnect | None = None
    """To where it is saved, for its report."""

    def __init__(self, result: measurement_pb2.Result, kind: str, title: str) -> None:
        if result.WhichOneof("kind") != kind:
            raise ValueError(f"{result.measurement.id} is not {title}; read it with result()")
        self.result = result
        self.id: str = result.measurement.id
        self.label: str = result.measurement.label
        self.verdict = verdict_of(result.measurement.outcome)
        self.reasons: list[str] = []
        self.conditions: list[str] = list(result.measurement.conditions)
        """What a pass rests on that only you can vouch for. Each follows "provided that"."""
        self.caveats: list[str] = [caveat.message for caveat in result.caveats]
        self.findings: list[Finding] = []
        """What the verdict follows from. A result of version 0.1.0 has none."""

    def report(self, title: str = "", **more: Unpack[ReportDetails]) -> str:
        """A page of HTML that needs no other file."""
        return self._render(title, more, "")

    def save_report(self, path: FilePath, title: str = "", **more: Unpack[ReportDetails]) -> None:
        """Writes HTML, or by the name's ending a .pdf through Chromium or the plot as .svg."""
        write_report(path, self._render(title, more, path))

    def _render(self, title: str, more: ReportDetails, path: FilePath) -> str:
        if self.reconnect is None:
            raise Error("FAILED_PRECONDITION", "it has no server; use client.measurement(result)")
        with self.reconnect() as connection:
            return render_report(connection, self.id, title, more, path)

    def __getstate__(self) -> dict[str, Any]:
        """A copy does not carry the server's token."""
        return {**vars(self), "reconnect": None}

    def _repr_html_(self) -> str:
        return as_html(str(self), getattr(self, "plot", None))

    def __str__(self) -> str:
        caveats = [caveat for caveat in self.caveats if caveat not in self.conditions]
        headline = f"{self.verdict}{provided_that(self.conditions)}"
        return "\n".join(dict.fromkeys([headline, *self.reasons, *caveats]))


class Scan(Result):
    """Arrays have one value a bin, and NaN where there is no reading or no limit."""

    def __init__(self, result: measurement_pb2.Result) -> None:
        super().__init__(result, "scan", "a scan")
        spectrum, judgement = result.scan.spectrum, result.scan.judgement
        self.reasons = list(judgement.reasons)
        self.unit: str = UNITS.get(spectrum.unit, "dB")
        self.frequency_hz = array(spectrum.frequency_hz)
        self.level_db = levels_of(spectrum.traces)
        self.common_db = levels_of(result.scan.modes.common.traces)
        self.differential_db = levels_of(result.scan.modes.differential.traces)
        """The two modes, like level_db. Both are empty unless both were measured."""
        self.limit_db: Levels = {
            detector_name(trace.line): array(trace.limit_db) for trace in judgement.limit_traces
        }
        self.margin_db: float | None = (
            judgement.worst.margin_db if judgement.HasField("worst") else None
        )
        self.emissions = [_emission(emission) for emission in judgement.emissions]
        self.families = list(judgement.series)
        """Each has fundamental_hz, orders, spread, pulsed and description."""
        self.shortfalls = list(judgement.shortfalls)
        """What each range lacks. Each has range, frequency_hz, lacking_db and description."""
        self.findings = findings_of(judgement.findings)
        self.observations = [_observation(one) for one in result.scan.observations]
        """What the verdict was made from, unless that is this one scan alone."""
        self.instrument = result.scan.instrument if result.scan.HasField("instrument") else None
        """An oscilloscope's or an analyser's model, serial_number, firmware and settings."""
        self.changes = [_change(one) for one in judgement.assessment.changes]
        """Of a comparison."""
        self.table = [_change(one) for one in judgement.assessment.table]
        """Of a comparison with a laboratory's table, whose every reading is a before_db."""

    def level_at(self, frequency_hz: float, detector: str = "pk") -> float:
        """The reading of the nearest bin; NaN outside what was scanned."""
        distances_hz = np.abs(self.frequency_hz - frequency_hz)
        nearest = int(distances_hz.argmin())
        steps_hz = np.diff(self.frequency_hz[max(nearest - 1, 0):nearest + 2])
        if steps_hz.size and not distances_hz[nearest] <= steps_hz.min():
            return float("nan")
        return float(self.level_db[detector][nearest])

    def plot(self, axes: Any = None, detectors: Sequence[str] | None = None) -> Any:
        """Draws the readings and the limit with Matplotlib, and returns the figure."""
        from .plotting import plot_scan

        return plot_scan(self, axes, detectors)

    def __repr__(self) -> str:
        return f"<Scan {self.id}: {self.verdict}, {self.frequency_hz.size} bins in {self.unit}>"
