"""Cuts a code out of a periodic cell complex whose cells are named by their centres."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.css import Checks, CssCode
from sweep_sinter._codes.geometry import ALTERNATING, Geometry
from sweep_sinter._util.sparse import from_table, transposed

UNIT = 4  # Grid points to a lattice spacing: every centre falls on a multiple of a quarter.
MARGIN = 2  # Spacings of bulk lattice around an open code.

Region = Callable[[np.ndarray], Any]  # Coordinates (n, dimension) -> which of them belong.


@dataclasses.dataclass(frozen=True)
class Complex:
    """Centres and incidences on the integer grid. Incidences are given by the centres they point to."""

    edges: np.ndarray  # (edges, dimension)
    edge_ends: np.ndarray  # (edges, 2, dimension)
    faces: np.ndarray  # (faces, dimension)
    face_corners: np.ndarray  # (faces, corners, dimension), in order round the face
    face_cells: np.ndarray  # (faces, cells at a face, dimension)


@dataclasses.dataclass(frozen=True)
class KeptRegions:
    """Which parts of the bulk an open code keeps."""

    vertices: Region
    edges: Region
    faces: Region
    cells: Region


def everywhere(coords: np.ndarray) -> np.ndarray:
    return np.ones(len(coords), bool)


def box(low: Sequence[float], high: Sequence[float]) -> Region:
    return lambda coords: ((coords >= low) & (coords <= high)).all(axis=1)


def lattice_points(shape: Sequence[int]) -> np.ndarray:
    return np.indices(shape, dtype=np.int32).reshape(len(shape), -1).T * UNIT


class _Numbering:
    """Numbers the distinct points of a torus in raster order, the kept ones first."""

    def __init__(self, points: np.ndarray, shape: Sequence[int], keep: Region, margin: int) -> None:
        self._extent = tuple(UNIT * side for side in shape)
        self._shift = UNIT * margin
        self._keys = np.unique(self._key(points))
        coords = (np.stack(np.unravel_index(self._keys, self._extent), axis=1) - self._shift) / UNIT
        kept = keep(coords)
        order = np.argsort(~kept, kind="stable")
        self._numbers = np.argsort(order).astype(np.int32)
        self.coords = coords[order]
        self.kept = int(kept.sum())

    def _key(self, points: np.ndarray) -> np.ndarray:
        return np.ravel_multi_index(
            tuple(np.moveaxis(points + self._shift, -1, 0)), self._extent, mode="wrap"
        )

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self._numbers[np.searchsorted(self._keys, self._key(points))]


def cut_code(
    lattice: str,
    bulk: Callable[[Sequence[int]], Complex],
    shape: Sequence[int],
    cut: KeptRegions | None,
    x_logicals: Sequence[Region],
    z_logicals: Sequence[Region],
) -> CssCode:
    """Qubits on faces, X checks on edges and Z checks on cells. Without a cut, the whole torus."""
    span = max(shape) + (cut is not None)
    margin = 0 if cut is None else MARGIN
    if cut is None:
        cut = KeptRegions(everywhere, everywhere, everywhere, everywhere)
    else:
        shape = [side + side % 2 + 2 * MARGIN for side in shape]
    cells = bulk(shape)
    vertex = _Numbering(cells.edge_ends, shape, cut.vertices, margin)
    edge = _Numbering(cells.edges, shape, cut.edges, margin)
    face = _Numbering(cells.faces, shape, cut.faces, margin)
    cell = _Numbering(cells.face_cells, shape, cut.cells, margin)

    by_face = np.argsort(face(cells.faces))
    corners = cells.face_corners[by_face]
    ends = vertex(cells.edge_ends[np.argsort(edge(cells.edges))])
    causal = Geometry(
        positions=vertex.coords,
        period=np.array(shape, float),
        active=np.arange(len(vertex.coords)) < vertex.kept,
        edges=dict.fromkeys(ALTERNATING, ends),
        check_locations=ends,
        qubit_locations=vertex(corners),
        qubit_checks=edge((corners + np.roll(corners, 1, axis=1)) // 2),
        num_checks=edge.kept,
        num_qubits=face.kept,
        span=span,
        simple=True,
    )
    qubits = face.coords[: face.kept]

    def checks(table: np.ndarray, sites: _Numbering, logicals: Sequence[Region]) -> Checks:
        return Checks(
            matrix=transposed(from_table(table[: face.kept], sites.kept)),
            coords=sites.coords[: sites.kept],
            logicals=csr_array(np.array([region(qubits) for region in logicals], np.uint8)),
        )

    return CssCode(
        lattice=lattice,
        qubit_coords=qubits,
        x=dataclasses.replace(checks(causal.qubit_checks, edge, x_logicals), causal=causal),
        z=checks(cell(cells.face_cells[by_face]), cell, z_logicals),
    )


def at(**fixed: float) -> Region:
    """The points whose named coordinates (x, y, z) have the given values."""
    axes = ["xyz".index(axis) for axis in fixed]
    return lambda coords: (coords[:, axes] == list(fixed.values())).all(axis=1)
