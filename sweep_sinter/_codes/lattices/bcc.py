"""The 3D toric code on the body-centred cubic lattice, with qubits on triangles (arXiv:1809.10145)."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.causal import CausalCode
from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.geometry import ALTERNATING

# In half spacings. The sums of one, two and all three are the edges that advance along (1, 1, 1).
STEPS = np.array([(-1, 1, 1), (1, -1, 1), (1, 1, -1)])


def _simplices(corners: int) -> np.ndarray:
    """Those whose earliest corner is the origin: chains in which each corner adds steps to the one before."""
    chains = [
        chain
        for chain in itertools.permutations(itertools.product((0, 1), repeat=3), corners)
        if not any(chain[0]) and (np.diff(chain, axis=0) >= 0).all()
    ]
    return np.array(chains) @ STEPS


def periodic_bcc(shape: Sequence[int]) -> CssCode:
    corners = 2 * np.indices(shape).reshape(3, -1).T
    points = np.concatenate([corners, corners + 1])

    def placed(corners: int) -> np.ndarray:
        return (points[:, None, None] + _simplices(corners)).reshape(-1, corners, 3)

    def numbers(simplices: np.ndarray) -> np.ndarray:
        cubes = np.ravel_multi_index(tuple(np.moveaxis(simplices // 2, -1, 0)), shape, mode="wrap")
        return cubes + simplices[..., 0] % 2 * len(corners)

    # Logical X: the cup product of the cochains that mark edges across the seams of the other two axes.
    triangles = placed(3)
    crosses = np.diff(triangles // (2 * np.array(shape)), axis=1) != 0
    strings = [
        np.flatnonzero(crosses[:, 0, (axis + 1) % 3] & crosses[:, 1, (axis + 2) % 3]) for axis in range(3)
    ]
    # Logical Z: a plane of squares, each roofed with the four triangles that meet at the next centre.
    heights = triangles % (2 * np.array(shape))
    membranes = (heights.max(axis=1) == 1) & (heights.sum(axis=1) == 1)
    css = CausalCode(
        locations=points / 2,
        qubits=numbers(triangles),
        checks=numbers(placed(2)),
        cells=numbers(placed(4)),
        directions=ALTERNATING,
        period=shape,
        logicals=[string.tolist() for string in strings],
    )._css
    return dataclasses.replace(
        css, lattice="bcc", z=dataclasses.replace(css.z, logicals=csr_array(membranes.T.astype(np.uint8)))
    )
