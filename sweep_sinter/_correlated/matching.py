"""Solves a graph whose variables are edges, by minimum-weight matching."""

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._algebra.sparse import row_numbers, to_table, transposed
from sweep_sinter._correlated.answer import Answer
from sweep_sinter._correlated.block import Block
from sweep_sinter._correlated.graph import Graph, as_priors
from sweep_sinter._correlated.plan import Stage
from sweep_sinter._correlated.room import Room
from sweep_sinter._kernels.growth import FINISHED, NO_ROOM
from sweep_sinter._kernels.matching import match_shots
from sweep_sinter._kernels.solutions import weigh
from sweep_sinter._kernels.sumproduct import NAT

# To seek rivals, the edges that were tried get heavier by these shares in turn, and by so much more in all.
PUSHES, EXTRA_PUSH = (0.18, 0.36), 8 * NAT


class Matcher:
    """Edges of one mechanism are *partners*. A second matching favours the partners of the first one's."""

    def __init__(self, graph: Graph, stages: tuple[Stage, ...], room: Room) -> None:
        self._graph, self._room = graph, room
        by_check = transposed(graph.symptoms)
        ends = to_table(graph.symptoms, width=2)
        self._across = (ends.sum(axis=1)[by_check.indices] - row_numbers(by_check)).astype(np.int32)

        shares = csr_array((len(ends), len(ends)))
        if Stage.MATCH_AGAIN in stages:
            shares = transposed(graph.shares_of(graph.members))
            shares.data[row_numbers(shares) == shares.indices] = 0
            shares.eliminate_zeros()
        lowered = as_priors(np.minimum(shares.data, 0.5))
        self._partners = shares.indptr.astype(np.int64), shares.indices.astype(np.int64), lowered
        self._no_partners = np.zeros_like(self._partners[0]), *self._partners[1:]
        self._has_partners = bool(len(lowered))
        self._pushes = PUSHES[: 1 + (Stage.INFORM in stages)]  # Informing takes as long as matching twice.

    def solve(self, block: Block, shots: np.ndarray, priors: np.ndarray, *, seeks_rivals: bool) -> Answer:
        """As for `Solver`."""
        graph, events = self._graph, block.events_on(self._graph)
        used = np.empty((len(shots) * (seeks_rivals and self._has_partners), priors.shape[1]), np.int16)
        given = (
            self._partners,
            events,
            shots,
            np.arange(len(shots)),
            priors,
            graph.new_solutions(0),
            np.zeros(0),
        )
        solutions, statuses = self._match(given, len(shots), used)
        answer = Answer(solutions, statuses != FINISHED, used if len(used) else priors, np.zeros_like(shots))
        if seeks_rivals:
            self._seek_rivals(answer, events, shots)
        return answer

    def _seek_rivals(self, answer: Answer, events: np.ndarray, shots: np.ndarray) -> None:
        """Each matching is pushed away from all before it. A shot stops once a push changes nothing."""
        weights = weigh(answer.priors, answer.solutions, np.arange(len(shots)))
        rows = np.flatnonzero(weights)
        for push in self._pushes:
            pushes = push + EXTRA_PUSH / np.maximum(weights, NAT)
            given = self._no_partners, events, shots, rows, answer.priors, answer.tried(), pushes
            others = self._match(given, len(rows), answer.priors[:0])[0]
            is_new = (others != answer.solutions[rows]).any(axis=1)
            rows = rows[is_new]
            answer.others.append((rows, others[is_new]))

    def _match(self, given: tuple, count: int, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        graph, room = self._graph, self._room
        solutions, statuses = graph.new_solutions(count), np.full(count, NO_ROOM)
        while True:
            match_shots(
                graph.tanner, self._across, *given, *room.for_matching(graph), solutions, used, statuses
            )
            if NO_ROOM not in statuses:
                return solutions, statuses
            room.double()
