"""Solves a graph whose variables are edges, by minimum-weight matching."""

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._algebra.sparse import row_numbers, to_table, transposed
from sweep_sinter._correlated.block import Block
from sweep_sinter._correlated.graph import Graph, as_priors
from sweep_sinter._correlated.plan import Stage
from sweep_sinter._correlated.room import Room
from sweep_sinter._kernels.growth import FINISHED, NO_ROOM
from sweep_sinter._kernels.matching import match_shots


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

    def solve(self, block: Block, shots: np.ndarray, priors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As for `Solver`."""
        graph = self._graph
        solutions, statuses = graph.new_solutions(len(shots)), np.full(len(shots), NO_ROOM)
        given = graph.tanner, self._across, self._partners, block.events_on(graph), shots, priors
        while True:
            match_shots(*given, *self._room.for_matching(graph), solutions, statuses)
            if NO_ROOM not in statuses:
                return solutions, statuses != FINISHED
            self._room.double()
