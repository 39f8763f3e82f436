"""Draws a scan. Only this module needs Matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import pyplot, ticker

from .results import Levels, Scan, levels_of

_STYLES = {
    "pk": ("peak", "tab:gray"),
    "qp": ("quasi-peak", "tab:blue"),
    "av": ("average", "tab:green"),
    "cav": ("CISPR-average", "tab:green"),
    "rms": ("RMS", "tab:orange"),
    "rmsav": ("RMS-average", "tab:purple"),
    "min": ("min-hold", "tab:olive"),
}
# Bins that are this many of the usual steps apart have a hole between them.
_HOLE_STEPS = 10
_SHOWN_RANGE_DB = 120


def _shown_levels(scan: Scan) -> Levels:
    """Without the readings that the service says a meter showed before it had settled."""
    levels = scan.level_db | levels_of(scan.result.scan.judgement.shown)
    return {name: level_db for name, level_db in levels.items() if not np.isnan(level_db).all()}


def plot_scan(scan: Scan, axes: Any, detectors: Sequence[str] | None) -> Any:
    if axes is None:
        _, axes = pyplot.subplots(figsize=(10, 5), layout="constrained")
    levels = _shown_levels(scan) if detectors is None else scan.level_db
    if detectors is None:
        hidden = {"min", "av"} if "cav" in levels else {"min"}
        detectors = [name for name in levels if name not in hidden] or list(levels)
    steps_hz = np.diff(scan.frequency_hz)
    neighbours_hz = np.maximum(steps_hz[:-2], steps_hz[2:])
    holes = np.flatnonzero(steps_hz[1:-1] > _HOLE_STEPS * neighbours_hz) + 2

    def draw(name: str, levels_db: Any, suffix: str, **line: Any) -> None:
        title, colour = _STYLES.get(name, (name, "black"))
        points = [np.insert(values, holes, np.nan) for values in (scan.frequency_hz, levels_db)]
        axes.plot(*points, label=title + suffix, **{"color": colour, **line})

    for name in detectors:
        draw(name, levels[name], "", linewidth=0.8)
    for mode, mode_db, colour in (
        ("common", scan.common_db, "tab:red"),
        ("differential", scan.differential_db, "tab:cyan"),
    ):
        for name in [name for name in detectors if name in mode_db][:1]:
            draw(name, mode_db[name], f", {mode} mode", linewidth=0.8, color=colour)
    for one in scan.observations:
        if one.role in ("before", "ambient") and "pk" in one.level_db and not scan.table:
            label = f"{one.role}, peak"
            axes.plot(one.frequency_hz, one.level_db["pk"], ":", label=label, linewidth=0.8)
    for name in dict.fromkeys(row.detector for row in scan.table):
        title, colour = _STYLES.get(name, (name, "black"))
        dots = [(row.before_hz or row.frequency_hz, row.before_db)
                for row in scan.table if row.detector == name]
        axes.plot(*zip(*dots), "o", label=f"table, {title}", color=colour, markeredgecolor="black")
    for name, limit_db in scan.limit_db.items():
        draw(name, limit_db, " limit", linewidth=2, linestyle="--")

    if 0 < 10 * scan.frequency_hz[0] < scan.frequency_hz[-1]:
        axes.set_xscale("log")
    axes.xaxis.set_major_formatter(ticker.EngFormatter(unit="Hz"))
    axes.margins(x=0)
    bottom_db, top_db = axes.get_ylim()
    axes.set_ylim(max(bottom_db, top_db - _SHOWN_RANGE_DB), top_db)
    axes.set_ylabel(f"Level ({scan.unit})")
    name = scan.label or scan.result.scan.judgement.limit.id or scan.id
    axes.set_title(f"{name}: {scan.verdict}", parse_math=False)
    axes.grid(which="both", alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return axes.figure
