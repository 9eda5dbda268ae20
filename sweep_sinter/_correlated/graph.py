"""The Tanner graph of one segment's mechanisms, and the tables that turn beliefs in them into results."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._algebra.sparse import (
    distinct_values,
    from_masks,
    from_pairs,
    from_rows,
    reduce_rows,
    row_codes,
    row_numbers,
    row_weights,
    to_table,
    transposed,
)
from sweep_sinter._bp.tanner import TannerTable
from sweep_sinter._correlated.segments import Segment
from sweep_sinter._kernels.sumproduct import CERTAIN, NAT
from sweep_sinter._model.flat import Model
from sweep_sinter._recognition.experiment import LoopSector
from sweep_sinter._recognition.points import PointSector


@dataclasses.dataclass(frozen=True, eq=False)
class Table:
    """A sparse matrix with the index types that the kernels are compiled for."""

    indptr: np.ndarray
    indices: np.ndarray

    @staticmethod
    def of(matrix: csr_array) -> "Table":
        return Table(matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32))

    def __len__(self) -> int:
        return len(self.indptr) - 1


class Members(NamedTuple):
    """The mechanisms that begin in a segment."""

    mechanisms: np.ndarray
    shifts: np.ndarray  # What to add to each one's detectors, to count them from the segment's start.
    variables: np.ndarray
    is_seen: np.ndarray  # Whether it lights any check of the graph.
    begins_before_cut: np.ndarray


class Graph:
    """The checks are a segment's detectors. Each variable stands for mechanisms that they cannot tell apart.

    The *solved* checks are those that must be satisfied for a shot to be done with: the loop checks, or all
    if the model has no known code. The others only inform. Where there are `points` to be matched, their
    checks are left out: on those, belief propagation grows too sure of one of many equal paths.

    Attributes:
        effects: For each detector, and then each observable, the committed variables that flip it.
        is_solved: Which of those rows belong to the solved checks and their observables.
    """

    def __init__(
        self,
        model: Model,
        segment: Segment,
        num_observables: int,
        loops: LoopSector | None,
        points: PointSector | None,
    ) -> None:
        self._loops = loops
        self._face_pools: Table | None = None
        size = segment.stop - segment.start
        mechanisms, shifts = model.beginning_between(segment.start, segment.stop)
        shifts = shifts - segment.start
        matched = 0 if points is None else points.observables
        whole = _shifted_symptoms(model, mechanisms, shifts, _visible(model, loops, points), size)
        flips = from_masks(model.flips[mechanisms] & ~np.uint64(matched), num_observables)

        # Belief in mechanisms with the same effects would be split between them, or all go to the likeliest.
        first, variables = _in_order_of_appearance(row_codes(sparse.hstack([whole, flips], format="csr")))
        before_cut = model.first_detectors[mechanisms] + shifts < segment.cut - segment.start
        self.members = Members(mechanisms, shifts, variables, row_weights(whole) > 0, before_cut)
        self.is_committed = before_cut[first]

        chances = odd_chances(variables, model.probabilities[mechanisms], len(first))
        with np.errstate(divide="ignore"):
            log_odds = np.log((1 - chances) / chances)
        self.priors = np.clip(np.round(NAT * log_odds), -CERTAIN, CERTAIN).astype(np.int16)

        self._mechanisms = mechanisms[first]
        self._symptoms = whole[first][:, :size]
        self.event_rate = float(np.minimum(chances, 1 - chances) @ row_weights(self._symptoms)) / size
        self.checks = Table.of(transposed(self._symptoms))

        effects = sparse.hstack([self._symptoms, flips[first]], format="csr")
        committed = effects[: np.count_nonzero(self.is_committed)]  # They are sorted by first detector.
        self.effects = Table.of(transposed(committed))

        self.is_solved = np.full(size + num_observables, points is None)
        if loops is not None:
            layers = [loops.timeline.detectors[layer] + offset for layer, offset in segment.rounds]
            self._loop_rows = np.array(layers) - segment.start  # (rounds, checks)
            self.is_solved[:size] = False
            self.is_solved[self._loop_rows] = True
            self.is_solved[size:] = [not matched >> k & 1 for k in range(num_observables)]
        self.solved_checks = np.flatnonzero(self.is_solved[:size])

    @functools.cached_property
    def solved_tables(self) -> tuple[np.ndarray, np.ndarray]:
        """The variables of each solved check, padded high, and the solved checks of each variable."""
        symptoms = self._symptoms[:, self.solved_checks]
        return to_table(transposed(symptoms), pad=len(self.priors)), to_table(symptoms)

    def face_pools(self, table: TannerTable) -> Table:
        if self._face_pools is None:
            self._face_pools = self._find_face_pools(table)
        return self._face_pools

    def _find_face_pools(self, table: TannerTable) -> Table:
        """For each round, each row of a `Window`'s beliefs: the variables that flip that face or result."""
        assert self._loops is not None
        faults, (rounds, checks) = self._loops.faults, self._loop_rows.shape
        round_of = np.full(self._symptoms.shape[1], rounds)
        round_of[self._loop_rows] = np.arange(rounds)[:, None]
        first_round = reduce_rows(np.minimum, self._symptoms, round_of, empty=rounds)
        variables = np.flatnonzero(first_round < rounds)
        chosen = np.searchsorted(faults.mechanisms, self._mechanisms[variables])

        width = table.num_faces + checks
        misread_rows = table.num_faces + np.argsort(table.order)
        rows, columns = [], []
        for effects, place, delay in (
            (faults.faces[chosen], np.arange(table.num_faces), 0),
            (faults.misread[chosen], misread_rows, 0),
            (faults.misread_next[chosen], misread_rows, 1),
        ):
            columns.append(variables[row_numbers(effects)])
            rows.append((first_round[columns[-1]] + delay) * width + place[effects.indices])
        pools = from_pairs(
            np.concatenate(rows), np.concatenate(columns), ((rounds + 1) * width, len(self.priors))
        )
        return Table.of(pools[: rounds * width])


def odd_chances(groups: np.ndarray, chances: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` groups, the chance that an odd number of its independent faults happen."""
    biases = np.ones(count)
    np.multiply.at(biases, groups, 1 - 2 * chances)
    return (1 - biases) / 2


def _visible(model: Model, loops: LoopSector | None, points: PointSector | None) -> np.ndarray:
    """For each of the flat model's detectors, whether belief propagation uses it."""
    detectors = np.arange(model.num_detectors)
    if points is None:
        return np.ones(len(detectors), bool)
    if loops is None:
        return ~np.isin(detectors, points.detectors)
    return np.isin(detectors, loops.timeline.detectors)


def _shifted_symptoms(
    model: Model, mechanisms: np.ndarray, shifts: np.ndarray, is_visible: np.ndarray, size: int
) -> csr_array:
    """With at least `size` columns."""
    symptoms = model.symptoms[mechanisms]
    is_kept = is_visible[symptoms.indices]
    rows, detectors = row_numbers(symptoms)[is_kept], symptoms.indices[is_kept]
    detectors = detectors + shifts[rows]
    weights = np.bincount(rows, minlength=len(mechanisms))
    return from_rows(detectors, weights, max(size, int(detectors.max(initial=0)) + 1))


def _in_order_of_appearance(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each distinct value first stands, rising, and every value's place in that list."""
    first, place = distinct_values(values)
    order = np.argsort(first)
    return first[order], np.argsort(order)[place]
