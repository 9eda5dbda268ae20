"""The 4D toric code with qubits on faces. Both its syndromes are loops, so it is two causal codes."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from sweep_sinter._codes.causal import CausalCode
from sweep_sinter._codes.css import CssCode
from sweep_sinter._codes.geometry import ALTERNATING_4D

PLANES = list(itertools.combinations(range(4), 2))


def _sector(shape: Sequence[int], dual: bool) -> CausalCode:
    """The dual lattice is shifted by a half along every axis. A qubit is its face in the other two axes."""
    points = np.indices(shape).reshape(4, -1).T
    unit = np.eye(4, dtype=int)

    def numbers(*corners: np.ndarray) -> np.ndarray:
        return np.column_stack(
            [np.ravel_multi_index(tuple((points + c).T), shape, mode="wrap") for c in corners]
        )

    qubits, logicals = [], []
    for k, plane in enumerate(PLANES):
        others = [axis for axis in range(4) if axis not in plane]
        a, b = -unit[others] if dual else unit[list(plane)]
        qubits.append(numbers(0 * a, a, b, a + b))
        fixed = points[:, others if dual else list(plane)]
        logicals.append((k * len(points) + np.flatnonzero(~fixed.any(axis=1))).tolist())
    return CausalCode(
        locations=points + dual / 2,
        qubits=np.concatenate(qubits),
        checks=np.concatenate([numbers(0 * step, step) for step in unit]),
        directions=ALTERNATING_4D,
        period=shape,
        logicals=logicals,
    )


def periodic_hypercubic(shape: Sequence[int]) -> CssCode:
    primal, dual = (_sector(shape, dual)._css for dual in (False, True))
    return dataclasses.replace(primal, lattice="hypercubic", z=dual.x)
