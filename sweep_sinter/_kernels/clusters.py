"""Clears a perfect syndrome by growing clusters of faces round its lit checks, one shot at a time.

This is the union-find decoder of Delfosse, Londe and Beverland (arXiv:2103.08049). A cluster stops growing
once its faces can make its part of the syndrome, which Gaussian elimination tells.
"""

import numpy as np

from sweep_sinter._kernels.compiler import helper, kernel
from sweep_sinter._kernels.sectors import root


@helper
def _has(row: np.ndarray, bit: int) -> bool:
    return row[bit >> 6] >> (bit & 63) & 1 != 0


@helper
def _toggle(row: np.ndarray, bit: int) -> None:
    row[bit >> 6] ^= 1 << (bit & 63)


@helper
def _add(row: np.ndarray, other: np.ndarray) -> None:
    for word in range(len(row)):
        row[word] ^= other[word]


@kernel
def clear_by_growth(
    check_faces: np.ndarray,
    face_checks: np.ndarray,
    costs: np.ndarray,
    syndrome: np.ndarray,
    flips: np.ndarray,
) -> None:
    """XORs a correction into `flips`. That and `syndrome` are (rows, words).

    `check_faces` is padded with high numbers. A growing cluster visits each of its checks' faces in every
    step, and takes one at visit number `costs[face, shot]`. A single column of costs serves all shots.
    """
    checks, faces = len(check_faces), len(face_checks)
    words = (checks + 63) >> 6
    # A row is a set of checks, and then the set of basis faces whose boundary it is.
    basis = np.empty((checks + 1, 2 * words), np.int64)
    left = np.empty(2 * words, np.int64)
    pivots, basis_faces = np.empty(checks, np.int64), np.empty(checks, np.int64)
    reached, parents = np.empty(checks, np.int64), np.empty(checks, np.int64)
    growing, taken = np.empty(checks, np.bool_), np.empty(faces, np.bool_)
    visits = np.empty(faces, np.int64)
    for shot in range(64 * syndrome.shape[1]):
        word, bit = shot >> 6, np.uint64(1) << np.uint64(shot & 63)
        left[:] = count = rank = 0
        for check in range(checks):
            parents[check] = -1
            if syndrome[check, word] & bit:
                _toggle(left, check)
                parents[check] = reached[count] = check
                count += 1
        taken[:], visits[:] = False, 0
        grew = count > 0
        while grew:
            grew, growing[:] = False, False
            for check in reached[:count]:
                growing[root(parents, check)] |= _has(left, check)
            for check in reached[:count]:
                growing[check] = growing[root(parents, check)]
            for check in reached[:count]:
                for face in check_faces[check]:
                    if not growing[check] or face >= faces or taken[face]:
                        continue
                    grew = True
                    visits[face] += 1
                    if visits[face] < costs[face, shot % costs.shape[1]]:
                        continue
                    taken[face], row = True, basis[rank]
                    row[:] = 0
                    for other in face_checks[face]:
                        if other >= 0:
                            _toggle(row, other)
                            if parents[other] < 0:
                                parents[other] = reached[count] = other
                                count += 1
                            parents[root(parents, other)] = root(parents, check)
                    for earlier in range(rank):
                        if _has(row, pivots[earlier]):
                            _add(row, basis[earlier])
                    for other in reached[:count]:
                        if _has(row, other):
                            _toggle(row, 64 * words + rank)
                            pivots[rank], basis_faces[rank] = other, face
                            rank += 1
                            if _has(left, other):
                                _add(left, row)
                            break
        for k in range(rank):
            if _has(left, 64 * words + k):
                flips[basis_faces[k], word] ^= bit
