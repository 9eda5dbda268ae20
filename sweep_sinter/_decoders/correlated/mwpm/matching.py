"""Solves a graph whose variables are edges, by minimum-weight matching."""

import numpy as np

from sweep_sinter._decoders.correlated.answer import Answer
from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.bp.sum_product_kernel import NAT
from sweep_sinter._decoders.correlated.graph import Graph, as_priors
from sweep_sinter._decoders.correlated.mwpm.edges import Edges
from sweep_sinter._decoders.correlated.plan import Stage
from sweep_sinter._decoders.correlated.solutions_kernel import weigh
from sweep_sinter._decoders.correlated.workspace import Room
from sweep_sinter._util.sparse import row_numbers, transposed

# To seek rivals, the edges that were tried get heavier by these shares in turn, and by so much more in all.
PUSHES, EXTRA_PUSH = (0.18, 0.36), 8 * NAT


class Matcher:
    """Edges of one mechanism are *partners*. A second matching favours the partners of the first one's."""

    def __init__(self, graph: Graph, stages: tuple[Stage, ...], room: Room) -> None:
        self._graph, self._edges = graph, Edges(graph.symptoms, room)
        self._pushes = PUSHES[: 1 + (Stage.INFORM in stages)]  # Informing takes as long as matching twice.
        self._partners = None
        if Stage.MATCH_AGAIN in stages:
            shares = transposed(graph.shares_of(graph.members))
            shares.data[row_numbers(shares) == shares.indices] = 0
            shares.eliminate_zeros()
            lowered = as_priors(np.minimum(shares.data, 0.5))
            self._partners = shares.indptr.astype(np.int64), shares.indices.astype(np.int64), lowered

    def solve(self, block: Block, shots: np.ndarray, priors: np.ndarray, *, seeks_rivals: bool) -> Answer:
        """As for `Solver`. Rivals are weighed as in the last matching."""
        events = block.events_on(self._graph)
        used = np.empty((len(shots), priors.shape[1]), np.int16) if seeks_rivals and self._partners else None
        found = self._edges.match(
            events, shots, np.arange(len(shots)), priors, partners=self._partners, used=used
        )
        answer = Answer(*found, priors if used is None else used, np.zeros_like(shots))
        if seeks_rivals:
            self._seek_rivals(answer, events, shots)
        return answer

    def _seek_rivals(self, answer: Answer, events: np.ndarray, shots: np.ndarray) -> None:
        """Each matching is pushed away from all before it. A shot stops once a push changes nothing."""
        weights = weigh(answer.priors, answer.solutions, np.arange(len(shots)))
        rows = np.flatnonzero(weights)
        for push in self._pushes:
            pushed = answer.tried(), push + EXTRA_PUSH / np.maximum(weights, NAT)
            others = self._edges.match(events, shots, rows, answer.priors, pushed=pushed)[0]
            is_new = (others != answer.solutions[rows]).any(axis=1)
            rows = rows[is_new]
            answer.others.append((rows, others[is_new]))
