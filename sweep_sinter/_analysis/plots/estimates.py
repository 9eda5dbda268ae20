"""Estimates and sinter's counts in one picture."""

import collections
from collections.abc import Sequence
from typing import Any, NamedTuple

import sinter
from matplotlib.axes import Axes

from sweep_sinter._analysis.intervals import clopper_pearson
from sweep_sinter._analysis.labels import p_of, short_labels, tie_functions
from sweep_sinter._analysis.plots.figures import add_legend, new_figure, save_figure
from sweep_sinter._analysis.splitting.result import RateEstimate
from sweep_sinter._io.files import Path

SAMPLED, SPLIT, BOUNDED = "sampled", "estimated by splitting", "no rate: a lower bound"
_STYLES: dict[str, dict[str, Any]] = {
    SAMPLED: {"marker": "o"},
    SPLIT: {"marker": "D", "markerfacecolor": "white"},
    BOUNDED: {"marker": "^", "markerfacecolor": "white"},
}


class Point(NamedTuple):
    x: float
    rate: float
    low: float
    high: float
    kind: str


def plot_rates(
    estimates: Sequence[RateEstimate], stats: Sequence[sinter.TaskStats], key: str, path: Path
) -> None:
    """Against the metadata's `key`. If an estimate has none, against the mean number of faults instead."""
    has_p = all(p_of(estimate.metadata, key) for estimate in estimates)
    rows = [
        (
            estimate.decoder,
            estimate.metadata,
            _estimated(estimate, p_of(estimate.metadata, key) if has_p else None),
        )
        for estimate in estimates
    ]
    for stat in stats:
        counted = clopper_pearson(stat.errors, stat.shots - stat.discards)
        point = Point(p_of(stat.json_metadata, key) or 0, *counted, SAMPLED)
        rows.append((stat.decoder, stat.json_metadata, point))

    figure = new_figure(8, 6)
    axes = figure.add_subplot(xscale="log", yscale="log", ylabel="failures a shot, with 95% intervals")
    for number, (name, points) in enumerate(_curves(rows, key).items()):
        _draw(axes, name, sorted(point for point in points if point.rate), f"C{number}")
    for kind in [kind for kind in _STYLES if any(point.kind == kind and point.rate for *_, point in rows)]:
        axes.plot([], [], color="0.3", linestyle="none", label=kind, **_STYLES[kind])
    if not any(point.rate for *_, point in rows):
        axes.set(xlim=(1e-4, 1), ylim=(1e-15, 1))
    axes.set_xlabel(key if has_p else "faults in a shot", parse_math=False)
    axes.grid(alpha=0.3)
    add_legend(axes)
    save_figure(figure, path)


def _estimated(estimate: RateEstimate, p: float | None) -> Point:
    x = p or estimate.mean_faults
    if estimate.rate is None or estimate.low is None or estimate.high is None:
        return Point(x, estimate.at_least, estimate.at_least, estimate.at_least, BOUNDED)
    return Point(
        x, estimate.rate, estimate.low, estimate.high, SPLIT if estimate.method == "splitting" else SAMPLED
    )


def _curves(rows: list[tuple[str, Any, Point]], key: str) -> dict[str, list[Point]]:
    """Keys that follow p, or that are the same for all, do not name a curve."""
    labels = [
        {k: v for k, v in metadata.items() if k != key} if isinstance(metadata, dict) else {}
        for _, metadata, _ in rows
    ]
    decoders = [decoder for decoder, *_ in rows]
    tie_functions(labels, decoders, {key: [point.x for *_, point in rows]})
    curves = collections.defaultdict(list)
    for name, (*_, point) in zip(short_labels(decoders, labels), rows):
        curves[name].append(point)
    return curves


def _draw(axes: Axes, name: str, points: list[Point], colour: str) -> None:
    line = [point for point in points if point.kind != BOUNDED]
    axes.plot([p.x for p in line], [p.rate for p in line], color=colour, linewidth=1, label=f" {name}")
    for x, rate, low, high, kind in points:
        axes.errorbar(x, rate, [[rate - low], [high - rate]], color=colour, **_STYLES[kind])
