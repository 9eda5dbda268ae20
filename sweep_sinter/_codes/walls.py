"""Walls: parts of a code that are one check thick, between two rough boundaries."""

import numpy as np

from sweep_sinter._codes.geometry import Geometry


def in_wall(has_check: np.ndarray) -> np.ndarray:
    """Which faces keep just two opposite checks, so that no vertex sees their whole syndrome.

    `has_check` is (faces, 4), sorted by the step to each check, so opposite ones mirror each other.
    """
    return (has_check.sum(axis=1) == 2) & (has_check == has_check[:, ::-1]).all(axis=1)


def wall_faces(code: Geometry) -> np.ndarray:
    if code.outlines is None:
        return np.zeros(0, np.int32)
    return np.flatnonzero(in_wall(code.qubit_checks[: code.num_qubits] < code.num_checks)).astype(np.int32)
