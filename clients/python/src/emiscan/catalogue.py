"""Limits."""

from __future__ import annotations

from dataclasses import dataclass

from emiscan.v1 import compliance_pb2

from .results import UNITS, detector_name


@dataclass(frozen=True)
class LimitSegment:
    line: str
    """Such as "qp"."""
    start_hz: float
    stop_hz: float
    start_db: float
    stop_db: float


@dataclass(frozen=True)
class Limit:
    id: str
    title: str
    source: str
    """The standard and its table."""
    basis: str
    """What its figures were checked against."""
    unit: str
    notes: list[str]
    segments: list[LimitSegment]


def limit_of(message: compliance_pb2.Limit) -> Limit:
    segments = [
        LimitSegment(
            detector_name(one.line), one.range.start_hz, one.range.stop_hz,
            one.start_db, one.stop_db,
        )
        for one in [*message.segments, *message.wider_segments]
    ]
    unit, notes = UNITS.get(message.unit, "dB"), list(message.notes)
    return Limit(message.id, message.title, message.source, message.basis, unit, notes, segments)
