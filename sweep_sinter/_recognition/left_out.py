"""Restores the checks of the lattice that a circuit leaves out because they are products of others.

The cells are the small sets of faces with no syndrome, and they do not depend on which checks are measured.
A check is a small set of faces that meets every cell evenly.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.lattices.tiling import FACE_EDGES, Tiling
from sweep_sinter._recognition.faults_kernel import find_null_sets
from sweep_sinter._util.gf2 import Subspace, members, vector
from sweep_sinter._util.sparse import (
    distinct_rows,
    from_lists,
    from_table,
    row_lists,
    row_weights,
    to_table,
    transposed,
)

SETS_PER_START = 256  # Far more than a lattice has, even with each found in several orders.


def left_out_choices(faces: csr_array, tiling: Tiling) -> Iterator[csr_array]:
    """Distinct guesses, each as the factors of the restored checks: (restored checks, measured checks).

    `faces` is (faces, measured checks). At a boundary, the product of two checks can be as light as a
    check. The first guess takes none of those, the second restores nothing, and the third takes them.
    """
    faces = faces[np.argsort(row_weights(faces), kind="stable")]
    short = int(np.count_nonzero(row_weights(faces) < FACE_EDGES))
    cells = null_sets(faces, short, tiling.cell_faces)
    candidates = null_sets(transposed(cells)[:short], short, tiling.edge_faces)
    first = _restored(faces, candidates, of_two=False)
    yield first
    if first.shape[0]:
        yield first[:0]
    if (last := _restored(faces, candidates, of_two=True)).shape[0] > first.shape[0]:
        yield last


def _restored(faces: csr_array, candidates: csr_array, *, of_two: bool) -> csr_array:
    capacity = FACE_EDGES - row_weights(faces)
    measured = [frozenset(row) for row in row_lists(transposed(faces))]
    known = set(measured)
    checks_at = [[measured[check] for check in row] for row in row_lists(faces[: candidates.shape[1]])]
    count = len(measured)
    products: Subspace | None = None
    factors = []
    for support in map(frozenset, sorted(row_lists(candidates), key=len)):
        if support in known or not capacity[list(support)].all():
            continue
        if not of_two and any(support ^ check in known for face in support for check in checks_at[face]):
            continue
        # The low bits keep track of which checks went into a sum.
        products = products or Subspace(vector(row) << count | 1 << k for k, row in enumerate(measured))
        rest = products.reduced(vector(support) << count, least_bits=count)
        if rest >> count == 0:
            factors.append(members(rest))
            known.add(support)
            for face in support:
                capacity[face] -= 1
                checks_at[face].append(support)
    return from_lists(factors, count)


def null_sets(columns: csr_array, starts: int, most: int) -> csr_array:
    """`columns` has a row for each. Returns the distinct sets, as (sets, columns)."""
    sets: np.ndarray = np.empty((SETS_PER_START * starts, most), np.int32)
    if starts:
        tables = to_table(transposed(columns), width=1), to_table(columns, width=1)
        sets = np.sort(sets[: find_null_sets(*tables, starts, most, sets)], axis=1)
    return from_table(sets[distinct_rows(sets)[0]], columns.shape[0])
