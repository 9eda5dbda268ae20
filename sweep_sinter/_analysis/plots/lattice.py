"""Draws a trace in 3D: flipped faces, their syndrome, and the faces that the next sweep flips."""

import io
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection
from PIL import Image

from sweep_sinter._analysis.plots.figures import new_figure, save_figure
from sweep_sinter._analysis.plots.trace import Trace
from sweep_sinter._io.output import whole_file
from sweep_sinter._util.arguments import whole_number

ERROR, NEXT, SYNDROME = "#2a6fbb", "#f2b01e", "#d1202f"


def draw(history: Trace, path: str, panels: int) -> None:
    steps = np.linspace(0, len(history.directions), whole_number("panels", panels, least=1, most=12))
    save_figure(_figure(history, np.unique(steps.round().astype(int)).tolist()), path)


def animate(history: Trace, path: str) -> None:
    with whole_file(path) as file:
        frames = []
        for step in range(len(history.errors)):
            picture = io.BytesIO()
            _figure(history, [step]).savefig(picture, format="png", dpi=100)
            frames.append(Image.open(picture).convert("RGB"))
        pauses = [1500 if step in (0, len(frames) - 1) else 500 for step in range(len(frames))]
        frames[0].save(
            file,
            "GIF",
            save_all=True,
            append_images=frames[1:],
            duration=pauses if frames[1:] else 1500,
            loop=0,
        )


def _figure(history: Trace, steps: list[int]) -> Any:
    columns = min(4, len(steps))
    rows = -(-len(steps) // columns)
    side = 6 if len(steps) == 1 else 3.6
    figure = new_figure(side * columns, side * rows + 0.6)
    figure.suptitle(history.title)
    for k, step in enumerate(steps):
        _panel(
            figure.add_subplot(rows, columns, k + 1, projection="3d", computed_zorder=False), history, step
        )
    handles = [
        Patch(color=ERROR, alpha=0.5, label="flipped faces"),
        Line2D([], [], color=SYNDROME, linewidth=2.5, label="syndrome"),
        Patch(color=NEXT, alpha=0.7, label="the rule flips next"),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _panel(axes: Any, history: Trace, step: int) -> None:
    code, geometry = history.code, history.code.x.geometry

    def corners(table: np.ndarray, centres: np.ndarray) -> np.ndarray:
        """Round their own centre, so that nothing stretches across a torus."""
        return centres[:, None] + geometry.shortest(
            geometry.positions[table[: len(centres)]] - centres[:, None]
        )

    edges = corners(geometry.check_locations, code.x.coords)
    faces = corners(geometry.qubit_locations, code.qubit_coords)
    error, last = history.errors[step], step == len(history.directions)
    chosen = error ^ history.errors[step if last else step + 1]
    faintness = min(0.5, 12 / len(edges) ** 0.6)
    axes.add_collection3d(Line3DCollection(edges, colors="0.45", linewidths=0.5, alpha=faintness))
    if (shown := error | chosen).any():
        colours = np.where(chosen, NEXT, ERROR)[shown].tolist()
        axes.add_collection3d(
            Poly3DCollection(faces[shown], facecolors=colours, edgecolors="white", linewidths=0.4, alpha=0.55)
        )
    if (syndrome := code.x.matrix @ error.astype(np.uint8) % 2 == 1).any():
        axes.add_collection3d(
            Line3DCollection(edges[syndrome], colors=SYNDROME, linewidths=2.5, capstyle="round")
        )

    low, high = edges.min(axis=(0, 1)), edges.max(axis=(0, 1))
    title = f"After {step} sweep{'s' * (step != 1)}" if step else "The error"
    if last:
        title += f": {history.outcome}"
    else:
        direction = np.array(history.directions[step])
        title += f", sweeping along {history.directions[step]}"
        length = (high - low).min() / 5
        axes.quiver(*np.where(direction > 0, low, high), *direction * length, color="black", linewidth=2)
    axes.set_title(title, fontsize=10)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]))
    axes.set_box_aspect(high - low, zoom=1.12)
    axes.view_init(elev=17, azim=-62)
    axes.set_axis_off()
    for axis, name in enumerate("xyz"):  # Along the three edges that meet at the near, low corner.
        place = np.array([high[0] if axis == 1 else low[0], low[1], low[2]]) + 0.05 * (high - low) * (
            2 * (axis == 1) - 1,
            -1,
            -1,
        )
        place[axis] = (low[axis] + high[axis]) / 2
        axes.text(*place, name, color="0.3")
