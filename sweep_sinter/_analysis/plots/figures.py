"""Figures that need no display, and are written whole or not at all."""

import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep_sinter._io.files import Path
from sweep_sinter._io.output import checked_format, whole_file

LEGEND_WIDTH = 80  # Characters.


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def add_legend(axes: Axes) -> None:
    """Users' text stays text. Start a label with a space, since one with an underscore first is left out."""
    for text in axes.legend(fontsize=8).get_texts():
        text.set_parse_math(False)
        text.set_text(textwrap.fill(text.get_text(), LEGEND_WIDTH))


def save_figure(figure: Figure, path: Path) -> None:
    kind = checked_format(path)
    with whole_file(path) as file:
        figure.savefig(file, format=kind, dpi=100)
