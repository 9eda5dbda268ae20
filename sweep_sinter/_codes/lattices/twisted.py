"""The cubic and 4D codes on any torus, given by the translations that it identifies."""

import dataclasses
import functools
import itertools
import math
import numbers
from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.lattices.grid import UNIT, lattice_points
from sweep_sinter._codes.lattices.patch import Patch, SiteNumbers, patch_code
from sweep_sinter._codes.lattices.tiling import tiling
from sweep_sinter._util.periods import Periods
from sweep_sinter._util.sparse import from_lists

LATTICES = {3: "cubic", 4: "hypercubic"}
MOST_CELLS = {3: 64**3, 4: 16**4}  # As for the largest built-in tori.
LONGEST = 4096  # A longer period would not keep its coordinates in Stim's six digits.
HALF = UNIT // 2

Rows = tuple[tuple[int, ...], ...]


def check_periods(periods: object) -> Rows:
    """Raises ValueError unless they give a code."""
    rows = (
        [list(row) if isinstance(row, Iterable) else [] for row in periods]
        if isinstance(periods, Iterable)
        else []
    )
    if len(rows) not in LATTICES or any(len(row) != len(rows) for row in rows):
        raise ValueError(
            f"periods must be a 3 x 3 or 4 x 4 matrix, with a translation in each row, not {periods!r}."
        )
    for entry in itertools.chain(*rows):
        is_number = isinstance(entry, numbers.Real) and not isinstance(entry, bool)
        if not is_number or entry % 1 != 0:
            raise ValueError(f"periods must hold only integers, not {entry!r}.")
        if abs(entry) > MOST_CELLS[3]:
            raise ValueError(
                f"periods has the entry {entry}, which is too large: the limit is {MOST_CELLS[3]:,}."
            )
    checked = tuple(tuple(map(int, row)) for row in rows)
    dimension, lattice = len(rows), Periods(len(rows), checked)
    cells = math.prod(lattice.rows[j][j] for j in range(dimension))
    if not cells:
        raise ValueError("periods is singular: its rows must be linearly independent, to close up a torus.")
    if cells > MOST_CELLS[dimension]:
        raise ValueError(
            f"periods is too large: its determinant is {cells:,}, and the limit is {MOST_CELLS[dimension]:,}."
        )
    if np.abs(lattice.short_basis()).max() > LONGEST:
        raise ValueError(f"periods is too large: the torus is longer than the limit of {LONGEST:,} one way.")
    is_period = ~lattice.reduce(np.eye(dimension, dtype=np.int64)).any(axis=1)
    if is_period.any():
        raise ValueError(
            f"periods is too small to give a valid code: one step along axis {is_period.argmax()} comes back "
            "to its start, so opposite edges of a face are one check."
        )
    return checked


def volume(periods: Rows) -> int:
    """The number of unit cells."""
    return int(Periods(len(periods), periods).matrix.diagonal().prod())


class _Cell:
    """The parallelepiped of a short basis. Its sides are the seams of the torus."""

    def __init__(self, periods: Periods) -> None:
        self.basis = periods.short_basis()
        self._volume = int(periods.matrix.diagonal().prod())
        self._inverse = np.round(np.linalg.inv(self.basis) * self._volume).astype(np.int64)

    def copy_of(self, sites: np.ndarray) -> np.ndarray:
        """Which translate of the cell each site is in, as multiples of the basis."""
        return sites @ self._inverse // (self._volume * UNIT)

    def coords(self, sites: np.ndarray) -> np.ndarray:
        return (sites - UNIT * self.copy_of(sites) @ self.basis) / UNIT


@functools.lru_cache(maxsize=2)
def twisted_code(periods: Rows) -> CssCode:
    """Qubits on faces, X checks on edges and Z checks on 3-cells."""
    dimension = len(periods)
    lattice, spacings = tiling(LATTICES[dimension]), Periods(dimension, periods)
    fine, cell = Periods(dimension, UNIT * spacings.basis), _Cell(spacings)
    vertices = lattice_points(spacings.matrix.diagonal().tolist()).astype(np.int64)
    halves = HALF * np.eye(dimension, dtype=np.int64)

    def sites(rank: int) -> np.ndarray:
        return np.concatenate([vertices + sum(steps) for steps in itertools.combinations(halves, rank)])

    edges, faces, cells = sites(1), sites(2), sites(3)
    code = patch_code(Patch(lattice, fine, edges, faces))
    x = dataclasses.replace(code.x, coords=cell.coords(edges), logicals=_x_logicals(cell, vertices))
    if dimension == 4:  # Half a step along every axis turns 3-cells into edges, and faces into faces.
        z = patch_code(Patch(lattice, fine, cells - HALF, faces - HALF)).x
    else:
        z, cells = code.z, np.round(code.z.coords * UNIT).astype(np.int64)
    z = dataclasses.replace(
        z, coords=cell.coords(cells), logicals=_z_logicals(cell, SiteNumbers(fine, faces))
    )
    return CssCode(lattice.name, cell.coords(faces), x, z, fine)


def _x_logicals(cell: _Cell, vertices: np.ndarray) -> csr_array:
    """For each pair of periods, the faces where their two seams cross."""
    steps = UNIT * np.eye(vertices.shape[1], dtype=np.int64)
    pairs = list(itertools.combinations(range(len(steps)), 2))
    first, second = np.array(pairs).T

    def along(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Whether the step a crosses the pair's first seam, and then the step b its second."""
        start, corner, end = (cell.copy_of(vertices + step) for step in (0, a, a + b))
        return (corner - start)[:, first] * (end - corner)[:, second]

    crossings = np.concatenate([along(steps[a], steps[b]) + along(steps[b], steps[a]) for a, b in pairs])
    return csr_array((crossings.T % 2).astype(np.uint8))


def _z_logicals(cell: _Cell, face_number: SiteNumbers) -> csr_array:
    """For each pair of periods, the membrane that a path along one sweeps out as it follows the other."""
    units = np.eye(len(cell.basis), dtype=np.int64)
    paths = []
    for period in cell.basis:
        steps = np.repeat(units * np.sign(period), np.abs(period), axis=0)
        paths.append((UNIT * np.cumsum(steps, axis=0) - HALF * steps, np.abs(steps).argmax(axis=1)))
    membranes = [
        face_number((middles[:, None] + other_middles)[axes[:, None] != other_axes])
        for (middles, axes), (other_middles, other_axes) in itertools.combinations(paths, 2)
    ]
    return from_lists(membranes, len(face_number.sites))
