"""Pictures of threshold fits."""

import collections
import functools
import math
import textwrap
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from sweep_sinter._analysis.intervals import with_interval
from sweep_sinter._analysis.labels import label
from sweep_sinter._analysis.plots.figures import add_legend, new_figure, save_figure
from sweep_sinter._analysis.thresholds.fit import COUNTS, ThresholdFit
from sweep_sinter._analysis.thresholds.sustainable import ansatz
from sweep_sinter._io.files import Path

MAX_GROUPS = 100


def plot_thresholds(fits: Sequence[ThresholdFit], path: Path) -> None:
    """Draws each group's curves and their collapse, then the fits across rounds.

    Points that a fit left out are hollow. The file's ending picks the format.
    """
    if not 0 < len(fits) <= MAX_GROUPS:
        raise ValueError(
            f"A plot holds 1 to {MAX_GROUPS} groups, not {len(fits)}. Plot fewer groups at a time."
        )
    panels: list[Callable[[Axes], None]] = []
    families = collections.defaultdict(list)
    for fit in fits:
        panels.append(functools.partial(draw_curves, fit))
        if fit.statistical_threshold is not None:
            panels.append(functools.partial(draw_collapse, fit))
        families[fit._family].append(fit)
    for members in families.values():
        if members[0].long_run is not None and members[0].long_run.rates:
            panels.append(functools.partial(draw_long_run, members[0]))
        if members[0].sustainable is not None:
            panels.append(functools.partial(draw_sustainable, [fit for fit in members if fit.threshold]))
    columns = math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    figure = new_figure(4.6 * columns, 3.8 * rows)
    for k, draw in enumerate(panels):
        draw(figure.add_subplot(rows, columns, k + 1))
    save_figure(figure, path)


def _finish(axes: Axes, title: str, result: str, x_label: str, y_label: str) -> None:
    axes.set_title(f"{textwrap.fill(title, 58)}\n{result}", fontsize=9, parse_math=False)
    axes.set_xlabel(x_label, parse_math=False)
    axes.set_ylabel(y_label, fontsize=9)
    axes.grid(alpha=0.3)
    if axes.get_legend_handles_labels()[0]:
        add_legend(axes)


def _draw_points(axes: Axes, fit: ThresholdFit, collapse: bool) -> None:
    for number, (size, curve) in enumerate(zip(fit.sizes, fit._points.curves())):
        x, rate = curve.p, curve.failures / curve.shots
        if collapse and fit.nu:
            x = (x - fit.statistical_threshold) * size ** (1 / fit.nu)
        colour, error = f"C{number}", np.sqrt(rate * (1 - rate) / curve.shots)
        is_used = np.array([(size, p) in fit.points_used for p in curve.p.tolist()])
        line = "none" if collapse else "-"
        axes.errorbar(x, rate, error, color=colour, linestyle=line, label=f" {fit._axes[0]} = {size}")
        axes.scatter(
            x, rate, s=16, edgecolors=colour, facecolors=np.where(is_used, colour, "white"), zorder=3
        )
    axes.locator_params(axis="x", nbins=6)


def _mark(axes: Axes, name: str, threshold: float | None, low: float | None, high: float | None) -> str:
    if threshold is None or low is None or high is None:
        return f"no {name}"
    axes.axvspan(low, high, color="0.85")
    axes.axvline(threshold, color="0.3", linewidth=0.8)
    return f"{name} {with_interval(threshold, low, high)}"


def draw_curves(fit: ThresholdFit, axes: Axes) -> None:
    _draw_points(axes, fit, collapse=False)
    result = _mark(axes, "threshold", fit.threshold, fit.low, fit.high)
    if fit.points_used:
        result += f"\nfrom the filled points: {len(fit.points_used)} of {len(fit._points)}"
    _finish(axes, label(fit.decoder, fit.metadata), result, fit._axes[1], f"rate of {COUNTS[fit.count]}")


def draw_collapse(fit: ThresholdFit, axes: Axes) -> None:
    _draw_points(axes, fit, collapse=True)
    size_key, p_key = fit._axes
    x_label = f"({p_key} - {fit.statistical_threshold:.4g}) {size_key}^(1 / {fit.nu:.2f})"
    title = label(fit.decoder, fit.metadata)
    _finish(axes, title, "data collapse, with no drift", x_label, f"rate of {COUNTS[fit.count]}")


def draw_long_run(fit: ThresholdFit, axes: Axes) -> None:
    best = fit.long_run
    assert best is not None
    rates = np.array(best.rates)
    for size in np.unique(rates[:, 0]):
        _, p, rate, error = rates[rates[:, 0] == size].T
        axes.errorbar(p, rate, error, marker="o", markersize=3, label=f" {fit._axes[0]} = {size:g}")
    axes.set_yscale("log")
    axes.locator_params(axis="x", nbins=6)
    result = _mark(axes, "long-run threshold", best.threshold, best.low, best.high)
    _finish(axes, fit._family, result, fit._axes[1], "failures for each round")


def draw_sustainable(members: Sequence[ThresholdFit], axes: Axes) -> None:
    best = members[0].sustainable
    assert best is not None
    rounds, middle, low, high = np.array([(f.rounds, f.threshold, f.low, f.high) for f in members]).T
    axes.errorbar(rounds + 1, middle, np.abs([middle - low, high - middle]), fmt="o", label="thresholds")
    cycles = np.geomspace(rounds.min() + 1, rounds.max() + 1, 200)
    axes.loglog(cycles, ansatz(cycles, best.threshold, best.first, best.gamma), label="the paper's ansatz")
    axes.axhline(best.threshold, color="0.3", linewidth=0.8)
    result = f"sustainable {with_interval(best.threshold, best.low, best.high)}, gamma {best.gamma:.2f}"
    _finish(axes, members[0]._family, result, "cycles N = rounds + 1", "threshold")
