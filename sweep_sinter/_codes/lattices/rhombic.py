"""The toric code on the rhombic dodecahedral lattice.

Start from a cubic lattice, and mark the cubes whose lowest corner has an odd coordinate sum. Edges
join the centre of a marked cube to its corners. Each edge of the cubic lattice is then the short
diagonal of one rhombic face, and each unmarked cube is the core of one cell.
"""

from collections.abc import Sequence

import numpy as np

from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.lattices.grid import UNIT, Complex, KeptRegions, at, box, cut_code, lattice_points


def rhombic_bulk(shape: Sequence[int]) -> Complex:
    points = lattice_points(shape)
    half = np.eye(3, dtype=np.int32) * (UNIT // 2)
    odd = points.sum(axis=1, keepdims=True) // UNIT % 2
    marked = points[odd[:, 0] == 1]
    cube_corners = (marked[:, None] + lattice_points((2, 2, 2))).reshape(-1, 3)
    cube_centres = np.repeat(marked + UNIT // 2, 8, axis=0)
    faces, corners, cells = [], [], []
    for axis in range(3):
        along, b, c = np.roll(half, -axis, axis=0)
        centre = points + along
        to_marked = np.where(odd, b + c, b - c)
        to_unmarked = np.where(odd, b - c, b + c)
        faces.append(centre)
        corners.append(np.stack([points, centre + to_marked, centre + along, centre - to_marked], axis=1))
        cells.append(np.stack([centre + to_unmarked, centre - to_unmarked], axis=1))
    return Complex(
        edges=(cube_corners + cube_centres) // 2,
        edge_ends=np.stack([cube_corners, cube_centres], axis=1),
        faces=np.concatenate(faces),
        face_corners=np.concatenate(corners),
        face_cells=np.concatenate(cells),
    )


def periodic_rhombic(shape: Sequence[int]) -> CssCode:
    strings = [at(y=0.5, z=1), at(z=0.5, x=1), at(x=0.5, y=1)]
    membranes = [at(x=0), at(y=0), at(z=0)]
    return cut_code("rhombic", rhombic_bulk, shape, None, strings, membranes)


def open_rhombic(shape: Sequence[int]) -> CssCode:
    """Rough at the x and z ends, smooth at the y ends."""
    lx, ly, lz = shape
    cut = KeptRegions(
        vertices=box((0, 0.5, 0.5), (lx - 1, ly + 0.5, lz - 0.5)),
        edges=box((0.25, 0.75, 0.75), (lx - 1.25, ly + 0.25, lz - 0.75)),
        faces=box((0, 1, 0.5), (lx - 1, ly, lz - 0.5)),
        cells=box((-0.5, 1.5, 0.5), (lx - 0.5, ly - 0.5, lz - 0.5)),
    )
    return cut_code("rhombic", rhombic_bulk, shape, cut, [at(x=1, z=0.5)], [at(y=1)])
