"""A click test's result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emiscan.v1 import clicks_pb2, measurement_pb2

from .notebook import as_html
from .results import UNITS, Judged, Levels, Result, Verdict, array, findings_of, verdict_of


@dataclass(frozen=True)
class Disturbance:
    start_s: float
    duration_s: float
    qp_db: float
    kind: str
    """Either "click" or "continuous", by its duration alone."""
    counted_clicks: int
    """What the rules made of it; 0 is continuous."""
    over_click_limit: bool
    doubts: list[str]
    """Any of "gap", "clipped" and "cut"."""


@dataclass(frozen=True)
class ClickChannel(Judged):
    frequency_hz: float
    verdict: Verdict
    """Of this frequency alone."""
    provisional: bool
    reason: str
    exceptions: list[str]
    observed_s: float
    clicks: int
    rate_per_minute: float
    """N."""
    limit_db: float
    """L."""
    click_limit_db: float
    """Lq."""
    clicks_over: int
    clicks_allowed: int
    upper_quartile_db: float | None
    continuous_s: float
    disturbances: list[Disturbance]


@dataclass(frozen=True, eq=False)
class ClickBins:
    """Arrays have one value a bin, and NaN where there is none."""

    frequency_hz: NDArray[np.float64]
    clicks: NDArray[np.int64]
    verdicts: list[Verdict]
    limit_db: Levels
    """L is "qp", and the limit of continuous disturbance on average is "av"."""
    click_limit_db: NDArray[np.float64]
    upper_quartile_db: NDArray[np.float64]
    level_db: Levels
    """The continuous disturbance, "qp" and "cav", if it was measured."""


def _disturbance(message: clicks_pb2.Disturbance) -> Disturbance:
    return Disturbance(
        start_s=message.start_s,
        duration_s=message.duration_s,
        qp_db=message.qp_db,
        kind="click" if message.kind == clicks_pb2.Disturbance.KIND_CLICK else "continuous",
        counted_clicks=message.counted_clicks,
        over_click_limit=message.over_click_limit,
        doubts=[doubt for doubt in ("gap", "clipped", "cut") if getattr(message, doubt)],
    )


def _channel(message: clicks_pb2.ClickChannel) -> ClickChannel:
    working = message.working
    has_quartile = working.HasField("upper_quartile_db")
    return ClickChannel(
        frequency_hz=message.frequency_hz,
        verdict=verdict_of(message.outcome or working.outcome),
        provisional=working.provisional,
        reason=working.reason,
        exceptions=list(working.exceptions),
        observed_s=message.observed_s,
        clicks=working.clicks,
        rate_per_minute=working.rate_per_minute,
        limit_db=message.limit_db,
        click_limit_db=working.click_limit_db,
        clicks_over=working.clicks_over,
        clicks_allowed=working.clicks_allowed,
        upper_quartile_db=working.upper_quartile_db if has_quartile else None,
        continuous_s=working.continuous_s,
        disturbances=[_disturbance(one) for one in message.disturbances],
    )


def _bins(message: clicks_pb2.ClickBins) -> ClickBins:
    limit_db, level_db = {"qp": array(message.limit_db)}, {}
    if message.HasField("continuous"):
        spectra = message.continuous
        limit_db["av"] = array(spectra.average_limit_db)
        # What the rules do not accept as a click is continuous too.
        level_db["qp"] = np.fmax(array(spectra.quasi_peak_db), array(message.continuous_db))
        level_db["cav"] = array(spectra.average_db)
    return ClickBins(
        frequency_hz=array(message.frequency_hz),
        clicks=np.fromiter(message.clicks, np.int64),
        verdicts=[verdict_of(outcome) for outcome in message.outcome],
        limit_db=limit_db,
        click_limit_db=array(message.click_limit_db),
        upper_quartile_db=array(message.upper_quartile_db),
        level_db=level_db,
    )


class Clicks(Result):
    """Levels are in `unit`, with the corrections applied."""

    def __init__(self, result: measurement_pb2.Result) -> None:
        super().__init__(result, "clicks", "a click test")
        clicks = result.clicks
        self.unit: str = UNITS.get(clicks.unit, "dB")
        self.channels = [_channel(channel) for channel in clicks.channels]
        self.bins = _bins(clicks.bins) if clicks.HasField("bins") else None
        """Every frequency, if all were watched."""
        self.findings = findings_of(clicks.findings)
        self.reasons = list(clicks.reasons) + [
            f"{channel.frequency_hz / 1e6:g} MHz: {sentence}"
            for channel in self.channels
            for sentence in (channel.reason, *channel.exceptions)
        ]

    def at(self, frequency_hz: float) -> ClickChannel:
        """The channel on that frequency, or on a bin within half a bandwidth of it."""
        near = [one for one in self.channels if abs(one.frequency_hz - frequency_hz) <= 4.5e3]
        if not near:
            raise KeyError(f"no channel is at {frequency_hz:g} Hz")
        return min(near, key=lambda one: abs(one.frequency_hz - frequency_hz))

    def plot(self, axes: Any = None, frequency_hz: float | None = None) -> Any:
        """Draws a channel against time, by default the worst, and returns the figure."""
        from .time_plotting import plot_clicks

        def badness(one: ClickChannel) -> tuple[bool, float, int]:
            return one.verdict is Verdict.FAIL, one.continuous_s, one.clicks_over

        channel = max(self.channels, key=badness) if frequency_hz is None else self.at(frequency_hz)
        return plot_clicks(self, channel, axes)

    def _repr_html_(self) -> str:
        return as_html(str(self), self.plot if self.channels else None)

    def __repr__(self) -> str:
        return f"<Clicks {self.id}: {self.verdict}, {len(self.channels)} channels in {self.unit}>"
