"""The Tanner graph of one segment's mechanisms, and the tables that turn beliefs in them into results."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from sweep_sinter._algebra.sparse import (
    distinct_rows,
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
from sweep_sinter._recognition.points import BOUNDARY, PointSector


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


class Edges(NamedTuple):
    ends: np.ndarray  # (edges, 2), counted from the segment's start
    flips: np.ndarray  # (edges,)
    pools: Table  # The variables that flip each.


class Graph:
    """The variables are the mechanisms that begin in the segment, and the checks are its detectors.

    The *solved* checks are those that must be satisfied for a shot to be done with: the loop checks, or all
    if the model has no known code. The others only inform, or are left to matching.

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
        self._segment, self._loops, self._points = segment, loops, points
        self._face_pools: Table | None = None
        size = segment.stop - segment.start
        mechanisms, shifts = model.beginning_between(segment.start, segment.stop)
        whole = model.symptoms[mechanisms]
        weights = row_weights(whole)
        detectors = whole.indices + np.repeat(shifts - segment.start, weights)
        whole = from_rows(detectors, weights, max(size, int(detectors.max(initial=0)) + 1))

        # Stim lists a fault twice if it can happen in two iterations of a loop. Beliefs would be split.
        flips = from_masks(model.flips[mechanisms], num_observables)
        first, variable = distinct_values(row_codes(sparse.hstack([whole, flips], format="csr")))
        order = np.argsort(first)
        biases = np.ones(len(first))
        np.multiply.at(biases, variable, 1 - 2 * model.probabilities[mechanisms])
        chances = (1 - biases[order]) / 2
        first = first[order]
        self._mechanisms, self._shifts = mechanisms[first], shifts[first] - segment.start
        self._symptoms = whole[first][:, :size]
        with np.errstate(divide="ignore"):
            self.priors = np.clip(np.round(NAT * np.log((1 - chances) / chances)), -CERTAIN, CERTAIN).astype(
                np.int16
            )
        self.event_rate = float(np.minimum(chances, 1 - chances) @ row_weights(self._symptoms)) / size
        self.checks = Table.of(transposed(self._symptoms))

        self._is_committed = (
            model.first_detectors[self._mechanisms] + self._shifts < segment.cut - segment.start
        )
        effects = sparse.hstack([self._symptoms, flips[first]], format="csr")
        committed = effects[: np.count_nonzero(self._is_committed)]  # They are sorted by first detector.
        self.effects = Table.of(transposed(committed))

        self.is_solved = np.full(size + num_observables, points is None)
        if loops is not None:
            layers = [loops.timeline.detectors[layer] + offset for layer, offset in segment.rounds]
            self._loop_rows = np.array(layers) - segment.start  # (rounds, checks)
            by_points = 0 if points is None else points.observables
            self.is_solved[:size] = False
            self.is_solved[self._loop_rows] = True
            self.is_solved[size:] = [not by_points >> k & 1 for k in range(num_observables)]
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

    @functools.cached_property
    def edges(self) -> Edges:
        """The matching edges of the committed variables."""
        points = self._points
        assert points is not None
        shape = len(points.model.probabilities), len(points.mechanisms)
        parts = from_pairs(points.mechanisms, np.arange(shape[1]), shape)[
            self._mechanisms[self._is_committed]
        ]
        variables, part = row_numbers(parts), parts.indices
        ends = np.where(
            points.ends[part] == BOUNDARY, BOUNDARY, points.ends[part] + self._shifts[variables, None]
        )
        first, edge = distinct_rows(np.column_stack([ends, points.flips[part].view(np.int64)]))
        pools = from_pairs(edge, variables, (len(first), len(self.priors)))
        return Edges(ends[first], points.flips[part[first]], Table.of(pools))
