"""3D colour codes on the body-centred cubic lattice. The X checks are its edges, and the Z its vertices.

Vertices are in half spacings, so their coordinates are all even or all odd. The sum of those, modulo 4, is
the colour. A tetrahedron lists its corners by colour.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.colours import COLOURS, PAIRS
from sweep_sinter._codes.css import Checks, CssCode
from sweep_sinter._util.sparse import distinct_rows, find_rows, from_pairs

NORMALS = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])  # Of the tetrahedral code's sides.
# Added to the torus's coordinates, in spacings. Without it, its edges would pass for the bcc toric code's.
OFFSET = 0.25


def mirrored(tetrahedra: np.ndarray, colour: int) -> np.ndarray:
    """The neighbours that differ in their corner of this colour."""
    others = tetrahedra.copy()
    others[:, colour] = tetrahedra[:, colour - 1] + tetrahedra[:, colour - 3] - tetrahedra[:, colour]
    return others


def tetrahedra_round(points: np.ndarray) -> np.ndarray:
    """(tetrahedra, 4, 3): the 24 at each of these even points that has the colour 0."""
    shapes = np.array(
        [
            [0 * x, 2 * s * x, s * x + t * y + z, s * x + t * y - z]
            for x, y, z in itertools.permutations(np.eye(3, dtype=int))
            for s, t in itertools.product((1, -1), repeat=2)
        ]
    )
    shapes = np.take_along_axis(shapes, np.argsort(shapes.sum(axis=2) % 4)[:, :, None], axis=1)
    return (points[points.sum(axis=1) % 4 == 0][:, None, None] + shapes).reshape(-1, 4, 3)


def periodic_colour(shape: Sequence[int]) -> CssCode:
    """It has nine logical qubits: one for each axis, and each colour but 0."""
    period = 2 * np.array(shape)
    tetrahedra = tetrahedra_round(2 * np.indices(shape).reshape(3, -1).T)

    def placed(corners: np.ndarray) -> np.ndarray:
        return (corners.mean(axis=-2) / 2 + OFFSET) % shape

    centres, strings, membranes = placed(tetrahedra), [], []
    for colour, axis in itertools.product(COLOURS[1:], range(3)):
        # Logical Z: the tetrahedra whose edge from colour 0 to this one crosses the seam.
        membranes.append(tetrahedra[:, colour, axis] // period[axis] != 0)
        # Logical X: a zigzag of this colour's vertices, with the two tetrahedra that make each step.
        along, sideways = 2 * np.eye(3, dtype=int)[[axis, axis - 1]]
        turns = np.arange(shape[axis] + 1)[:, None]
        path = tetrahedra[0, colour] + turns * along + turns % 2 * sideways
        beyond = mirrored(tetrahedra, colour)
        steps = np.hstack([tetrahedra[:, colour] % period, beyond[:, colour] - tetrahedra[:, colour]])
        firsts = find_rows(steps, np.hstack([path[:-1] % period, np.diff(path, axis=0)]))
        seconds = find_rows(centres, placed(beyond[firsts]))
        strings.append(np.isin(np.arange(len(centres)), [firsts, seconds]))
    is_real = np.ones((len(centres), len(COLOURS) + len(PAIRS)), bool)
    return CssCode(
        "color",
        centres,
        x=_checks(placed(tetrahedra[:, PAIRS]), is_real[:, : len(PAIRS)], np.array(strings)),
        z=_checks(placed(tetrahedra[:, :, None]), is_real[:, : len(COLOURS)], np.array(membranes)),
    )


def tetrahedral_qubits(distance: int) -> tuple[np.ndarray, np.ndarray]:
    """The tetrahedra, and which of their corners have checks. The others lie on the side of their colour."""
    reach = distance // 2 + 2
    tetrahedra = tetrahedra_round(2 * (np.indices([2 * reach + 1] * 3).reshape(3, -1).T - reach))
    sides = np.arange(4) + 4 * ((distance // 2 + np.arange(4)[::-1]) // 4)  # Side k has the colour k.
    depths = (sides - tetrahedra @ NORMALS.T).min(axis=2)
    is_inside = (depths.min(axis=1) >= 0) & (depths.max(axis=1) > 0)
    tetrahedra, is_real = tetrahedra[is_inside], depths[is_inside] > 0
    # A side counts as one vertex, so tetrahedra that differ only there are one qubit.
    distinct = distinct_rows(np.where(is_real[:, :, None], tetrahedra, 4 * reach).reshape(-1, 12))[0]
    return tetrahedra[distinct], is_real[distinct]


def tetrahedral_colour(shape: Sequence[int]) -> CssCode:
    """Logical X runs along the line where two sides meet, and logical Z covers a third side."""
    tetrahedra, is_real = tetrahedral_qubits(shape[0])

    def placed(corners: Sequence[Sequence[int]]) -> np.ndarray:
        """A corner on a side only moves the centre of the others a little towards it."""
        real = is_real[:, corners, None]
        middle = (tetrahedra[:, corners] * real).sum(axis=2) / np.maximum(1, real.sum(axis=2))
        return np.round((middle + (NORMALS[np.array(corners)] * ~real).mean(axis=2) / 2) / 2, 3)

    return CssCode(
        "color",
        placed([COLOURS])[:, 0],
        x=_checks(placed(PAIRS), is_real[:, PAIRS].max(axis=2), ~is_real[None, :, :2].max(axis=2)),
        z=_checks(placed([[colour] for colour in COLOURS]), is_real, ~is_real[None, :, 2]),
    )


def _checks(places: np.ndarray, is_real: np.ndarray, logicals: np.ndarray) -> Checks:
    """`places` has the coordinates of each qubit's checks, where those are real."""
    first, check = distinct_rows(places[is_real])
    matrix = from_pairs(check, np.nonzero(is_real)[0], (len(first), len(places)))
    return Checks(matrix, places[is_real][first], csr_array(logicals.astype(np.uint8)))
