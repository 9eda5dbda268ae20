"""The toric code on the cubic lattice."""

import itertools
from collections.abc import Sequence

import numpy as np

from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.lattices.grid import UNIT, Complex, KeptRegions, at, box, cut_code, lattice_points


def cubic_bulk(shape: Sequence[int]) -> Complex:
    points = lattice_points(shape)[:, None]
    half = np.eye(len(shape), dtype=np.int32) * (UNIT // 2)
    faces, corners, cells = [], [], []
    for a, b in itertools.combinations(range(len(shape)), 2):
        centre = points + half[a] + half[b]
        normals = np.delete(half, [a, b], axis=0)
        faces.append(centre[:, 0])
        corners.append(points + 2 * np.array([0 * half[a], half[a], half[a] + half[b], half[b]]))
        cells.append(centre + np.concatenate([normals, -normals]))
    return Complex(
        edges=np.concatenate([points[:, 0] + step for step in half]),
        edge_ends=np.concatenate([points + np.array([0 * step, 2 * step]) for step in half]),
        faces=np.concatenate(faces),
        face_corners=np.concatenate(corners),
        face_cells=np.concatenate(cells),
    )


def periodic_cubic(shape: Sequence[int]) -> CssCode:
    strings = [at(y=0.5, z=0.5), at(x=0.5, z=0.5), at(x=0.5, y=0.5)]
    membranes = [at(x=0), at(y=0), at(z=0)]
    return cut_code("cubic", cubic_bulk, shape, None, strings, membranes)


def open_cubic(shape: Sequence[int]) -> CssCode:
    """Rough at x = 0, Lx and y = 0, Ly; smooth at z = 0, Lz - 1."""
    lx, ly, lz = shape
    inside = box((0.5, 0.5, 0), (lx - 0.5, ly - 0.5, lz - 1))
    cut = KeptRegions(vertices=inside, edges=inside, faces=inside, cells=inside)
    return cut_code("cubic", cubic_bulk, shape, cut, [at(x=0.5, y=0.5)], [at(z=0)])
