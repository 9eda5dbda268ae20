"""Tells the faces from the hooks, among the syndromes of the mechanisms once their rounds are summed."""

import dataclasses
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._codes.lattices.tiling import FACE_EDGES
from sweep_sinter._recognition.faults import FaceSearch
from sweep_sinter._recognition.sectors import View
from sweep_sinter._util.sparse import (
    from_rows,
    reduce_rows,
    row_codes,
    row_lists,
    row_numbers,
    row_weights,
    transposed,
)

# Under circuit noise a qubit gathers errors from all its gates and a hook from one or two, so a face is at
# least this many times as likely as a hook. Hooks of one check differ by less.
FACE_RATIO = 2.5
# A hook is at most half a cell, and few faces meet at a lattice's check. So the search for them is short.
HOOK_STEPS = 2000


@dataclasses.dataclass(frozen=True, eq=False)
class Syndromes:
    found: View  # The checks that each mechanism leaves flipped for good. The columns are checks.
    early: csr_array  # (rows, checks): how many of those mechanisms flip the check only in a later round


def syndromes(view: View, table: np.ndarray) -> Syndromes:
    """`table` has the view's columns as (rounds, checks)."""
    view = view.only(table.ravel())
    count = table.shape[1]
    rows, (layers, checks) = row_numbers(view.symptoms), np.divmod(view.symptoms.indices, count)
    summed = from_rows(checks, view.weights, count)
    found = view.through(summed, view.detectors[:count])

    codes = row_codes(found.symptoms)
    order = np.argsort(codes)
    late = (layers > view.lowest[rows] // count) & (row_weights(summed) == view.weights)[rows]
    found_rows = order[np.searchsorted(codes[order], row_codes(summed)[rows[late]])]
    early = csr_array((np.ones(len(found_rows)), (found_rows, checks[late])), found.symptoms.shape)
    early.sum_duplicates()
    return Syndromes(found, early)


def likely_faces(found: View) -> np.ndarray:
    """The light rows from likeliest to rarest, without the rare ones that are sums of likely ones."""
    probabilities, symptoms = found.probabilities, found.symptoms
    light = np.flatnonzero(found.weights <= FACE_EDGES)
    light = light[np.lexsort((found.weights[light], -probabilities[light]))]
    best_at_check = reduce_rows(np.maximum, transposed(symptoms[light]), probabilities[light])
    is_rare = probabilities[light] * FACE_RATIO <= reduce_rows(np.maximum, symptoms[light], best_at_check)
    is_sum = np.zeros(len(light), bool)
    search = FaceSearch(transposed(symptoms[light[~is_rare]]))
    is_sum[is_rare] = search.explains(symptoms[light[is_rare]], HOOK_STEPS)
    return light[~is_sum]


def face_choices(found: View, likely: np.ndarray, capacity: int) -> Iterator[np.ndarray]:
    """Distinct guesses at the rows that are single faces, with at most `capacity` at a check.

    A hook taken for a face will fit no lattice. A face taken for a hook only leaves a gap, which the
    lattice fills. So after `likely`, the guesses lean further towards hooks: first among the rarer rows,
    and then, for noise in which hooks are common, among the heavier.
    """
    probabilities = found.probabilities
    if np.bincount(found.symptoms[likely].indices).max(initial=0) <= capacity:
        tried = [np.sort(likely)]
    else:
        tried = [_take(found, likely, capacity, probabilities, np.full(len(probabilities), np.inf))]
    yield tried[0]

    by_weight = np.lexsort((-probabilities, found.weights))
    precedence = -np.argsort(by_weight).astype(float)
    light = by_weight[found.weights[by_weight] <= FACE_EDGES]
    by_probability = light[np.argsort(-probabilities[light], kind="stable")]
    for rows, standing, least in (
        (by_probability, probabilities, probabilities / FACE_RATIO),
        (light, precedence, precedence),
    ):
        taken = _take(found, rows, capacity, standing, least)
        if not any(np.array_equal(taken, earlier) for earlier in tried):
            tried.append(taken)
            yield taken


def _take(
    found: View, rows: np.ndarray, capacity: int, standing: np.ndarray, least: np.ndarray
) -> np.ndarray:
    """Takes each row that fits, unless it is one already taken plus one of at least its `least`."""
    codes = row_codes(found.symptoms).tolist()
    standing_of = dict(zip(codes, standing.tolist()))
    taken_at: list[list[int]] = [[] for _ in found.detectors]
    taken = []
    for row, checks in zip(rows.tolist(), row_lists(found.symptoms[rows])):
        rests = {codes[row] ^ face for check in checks for face in taken_at[check]} & standing_of.keys()
        is_sum = any(standing_of[rest] >= least[row] for rest in rests)
        if not is_sum and all(len(taken_at[check]) < capacity for check in checks):
            taken.append(row)
            for check in checks:
                taken_at[check].append(codes[row])
    return np.sort(np.array(taken, np.int64))
