"""Clears a perfect syndrome by growing clusters of faces round its unsatisfied checks, one shot at a time.

This is the union-find decoder of Delfosse, Londe and Beverland (arXiv:2103.08049), which the sweep rule needs
on walls. A cluster stops growing once its faces can make its part of the syndrome, which elimination tells.
"""

from typing import NamedTuple

import numpy as np

from sweep_sinter._decoders import elimination_kernel
from sweep_sinter._decoders.elimination_kernel import Basis, new_basis
from sweep_sinter._jit.compiler import helper, kernel
from sweep_sinter._jit.containers import NONE, has, next_member, root, toggle

_VISITS = 2  # A face is taken on its second visit, so one that lies between two clusters comes first.


class _Growth(NamedTuple):
    basis: Basis  # Its rows are the checks.
    reached: np.ndarray  # A list of checks.
    parents: np.ndarray  # For each check, a step towards its cluster's root; NONE until it is reached.
    is_growing: np.ndarray  # For each check.
    visits: np.ndarray  # For each face.
    faces: np.ndarray  # A set: the solution.


def clear_by_growth(
    check_faces: np.ndarray, face_checks: np.ndarray, syndrome: np.ndarray, flips: np.ndarray
) -> None:
    """Writes a correction into `flips`. That and `syndrome` are (rows, words)."""
    checks, faces = len(check_faces), len(face_checks)
    lists = (
        np.empty(checks, np.int64),
        np.empty(checks, np.int64),
        np.empty(checks, bool),
        np.empty(faces, np.int64),
    )
    pool, is_done = 16 * checks, False
    while not is_done:
        flips.fill(0)
        growth = _Growth(new_basis(checks, pool), *lists, np.zeros(faces // 64 + 1, np.uint64))
        pool, is_done = 2 * pool, _clear_shots(check_faces, face_checks, syndrome, growth, flips)


@helper
def _reach(growth: _Growth, count: int, check: int, is_unsatisfied: bool) -> int:
    growth.parents[check] = growth.reached[count] = check
    elimination_kernel.open_row(growth.basis, check, is_unsatisfied)
    return count + 1


@helper
def _mark_growing(growth: _Growth, count: int) -> None:
    growth.is_growing[:] = False
    for check in growth.reached[:count]:
        growth.is_growing[root(growth.parents, check)] |= growth.basis.syndrome[check]
    for check in growth.reached[:count]:
        growth.is_growing[check] = growth.is_growing[root(growth.parents, check)]


@helper
def _take(face_checks: np.ndarray, growth: _Growth, count: int, check: int, face: int) -> int:
    """Adds a face to a check's cluster. Returns the new count of checks reached."""
    for other in face_checks[face]:
        if other >= 0:
            if growth.parents[other] == NONE:
                count = _reach(growth, count, other, False)
            growth.parents[root(growth.parents, other)] = root(growth.parents, check)
            elimination_kernel.enter(growth.basis, other)
    elimination_kernel.add_column(growth.basis, face)
    return count


@helper
def _grow(check_faces: np.ndarray, face_checks: np.ndarray, growth: _Growth, count: int) -> bool:
    """In each step, the growing clusters visit each of their checks' faces. False if the pool fills."""
    grew = True
    while grew:
        grew = False
        _mark_growing(growth, count)
        for check in growth.reached[:count]:
            for face in check_faces[check]:
                if not growth.is_growing[check] or face >= len(face_checks) or growth.visits[face] == _VISITS:
                    continue
                if not elimination_kernel.has_space(growth.basis):
                    return False
                grew = True
                growth.visits[face] += 1
                if growth.visits[face] == _VISITS:
                    count = _take(face_checks, growth, count, check, face)
    return True


@kernel
def _clear_shots(
    check_faces: np.ndarray, face_checks: np.ndarray, syndrome: np.ndarray, growth: _Growth, flips: np.ndarray
) -> bool:
    for shot in range(64 * syndrome.shape[1]):
        elimination_kernel.clear(growth.basis)
        growth.parents[:] = NONE
        growth.visits[:] = growth.faces[:] = count = 0
        for check in range(len(check_faces)):
            if has(syndrome[check], shot):
                count = _reach(growth, count, check, True)
        if not _grow(check_faces, face_checks, growth, count):
            return False
        elimination_kernel.write_solution(growth.basis, growth.faces)
        face = next_member(growth.faces, 0)
        while face != NONE:
            toggle(flips[face], shot)
            face = next_member(growth.faces, face + 1)
    return True
