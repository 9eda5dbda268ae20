"""Errors among the kept shots, against the share that is discarded."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes

from sweep_sinter._analysis.labels import as_label, short_labels
from sweep_sinter._analysis.plots.figures import add_legend, new_figure, save_figure
from sweep_sinter._analysis.postselection import Cut, Tradeoff
from sweep_sinter._io.files import Path


def plot_tradeoffs(tradeoffs: Sequence[Tradeoff], path: Path) -> None:
    figure = new_figure(8, 6)
    axes = figure.add_subplot()
    names = short_labels(
        [each.decoder for each in tradeoffs], [as_label(each.metadata) for each in tradeoffs]
    )
    draw_cuts(axes, [(name, each.cuts) for name, each in zip(names, tradeoffs)])
    save_figure(figure, path)


def draw_cuts(axes: Axes, curves: Sequence[tuple[str, Sequence[Cut]]]) -> None:
    """A curve ends where no error is left. The axis of shares is linear near 0, to show the uncut rate."""
    has_bound = False
    for number, (name, cuts) in enumerate(curves):
        counted, colour = [cut for cut in cuts if cut.errors], f"C{number}"
        shares = [cut.discarded for cut in counted]
        axes.plot(shares, [cut.rate for cut in counted], ".-", color=colour, label=f" {name}")
        axes.fill_between(
            shares, [cut.low for cut in counted], [cut.high for cut in counted], color=colour, alpha=0.2, lw=0
        )
        for cut in cuts[len(counted) :][:1]:
            axes.plot(cut.discarded, cut.high, "v", color=colour, markerfacecolor="white")
            has_bound = True
    if has_bound:
        axes.plot([], [], "v", color="0.3", markerfacecolor="white", label="no errors left: an upper bound")
    least = min((cut.discarded for _, cuts in curves for cut in cuts if cut.discards), default=0.01)
    axes.set_xscale("symlog", linthresh=10 ** max(-5, math.floor(math.log10(least))), linscale=0.5)
    axes.set(xlim=(0, 1), yscale="log", xlabel="share of shots discarded")
    axes.set_ylabel("errors a kept shot, with 95% intervals")
    axes.grid(alpha=0.3)
    add_legend(axes)
