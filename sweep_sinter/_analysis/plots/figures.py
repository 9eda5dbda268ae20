"""Figures that need no display, and are written whole or not at all."""

import pathlib

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep_sinter._io.files import Path
from sweep_sinter._io.output import check_writable, whole_file


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def add_legend(axes: Axes) -> None:
    """Users' text stays text. Start a label with a space, since one with an underscore first is left out."""
    for text in axes.legend(fontsize=8).get_texts():
        text.set_parse_math(False)


def checked_format(path: Path) -> str:
    """Raises ValueError unless a figure can be saved there."""
    ending = pathlib.Path(path).suffix.lower()
    if ending not in (".png", ".pdf", ".svg", ".jpg"):
        raise ValueError(f"Cannot tell what kind of picture {path} should be. End it in .png, .pdf or .svg.")
    check_writable(path)
    return ending[1:]


def save_figure(figure: Figure, path: Path) -> None:
    kind = checked_format(path)
    with whole_file(path) as file:
        figure.savefig(file, format=kind, dpi=100)
