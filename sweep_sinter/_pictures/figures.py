"""Figures that need no display, and are written whole or not at all."""

import os
import pathlib
from typing import TYPE_CHECKING

from sweep_sinter._files.output import whole_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def new_figure(width: float, height: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: "Figure", path: str | os.PathLike[str]) -> None:
    ending = pathlib.Path(path).suffix.lower()
    if ending not in (".png", ".pdf", ".svg", ".jpg"):
        raise ValueError(f"Cannot tell what kind of picture {path} should be. End it in .png, .pdf or .svg.")
    with whole_file(path) as file:
        figure.savefig(file, format=ending[1:], dpi=100)
