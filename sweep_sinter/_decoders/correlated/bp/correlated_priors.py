"""What the detectors outside a part say about its variables, as priors for each shot.

A Z error and a Y error on one qubit light the same loop checks. If those show that one of the two happened,
it was the Y error about half the time, and then a matching edge flipped too. A herald works in the same way.
"""

import dataclasses

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.bp.correlated_priors_kernel import inform
from sweep_sinter._decoders.correlated.bp.sum_product_kernel import LANES, Rule
from sweep_sinter._decoders.correlated.gather_kernel import gather
from sweep_sinter._decoders.correlated.graph import Graph
from sweep_sinter._decoders.correlated.plan import Part
from sweep_sinter._decoders.correlated.window import Segment
from sweep_sinter._decoders.correlated.workspace import Room
from sweep_sinter._util.sparse import odd_probabilities

ITERATIONS = 4
ITERATIONS_FOR_MATCHING = 2  # Matching gains nothing from more.
OVERLOOKED = (
    0.02  # The share of faults that light other detectors, but that belief propagation does not find.
)
RULE = Rule(busy=2**31)  # Plain sum-product: the rough rule would be too sure.


class Pools:
    """The chance that an odd number of each pool of members happened, by the events as they were measured.

    If that `is_for_own_checks` to solve, what those checks said is left out, so as not to count it twice.
    """

    def __init__(
        self,
        part: Part,
        segment: Segment,
        pools: csr_array,
        iterations: int,
        *,
        is_for_own_checks: bool = True,
    ) -> None:
        model, (is_heard, pieces), self._iterations = part.model, part.informers, iterations
        all_rows = dataclasses.replace(segment, start=segment.past)
        self._graph = graph = Graph(model, pieces, is_heard, all_rows)
        is_own = part.has_detector[model.flat_numbers(segment.past, segment.stop)][graph.rows]
        self._own_checks = np.flatnonzero(is_own & is_for_own_checks)

        is_seen = np.bincount(graph.members.indices, minlength=len(graph.member_chances)) > 0
        base_chances = odd_probabilities(pools, graph.member_chances * np.where(is_seen, OVERLOOKED, 1))
        shares = graph.shares_of(pools)
        self._tables = (
            shares.indptr.astype(np.uint32),
            shares.indices.astype(np.uint32),
            shares.data.astype(np.float32),
            base_chances.astype(np.float32),
        )

    def priors(self, block: Block, shots: np.ndarray, room: Room) -> np.ndarray:
        """(shots, pools), until the next call."""
        graph, lanes = self._graph, room.lanes(self._graph)
        priors = room.priors(len(shots), len(self._tables[-1]))
        words = np.empty(len(block.measured), np.uint64)
        for start in range(0, len(shots), LANES):
            gather(block.measured, shots[start : start + LANES], words)
            lanes.syndrome[: len(graph.rows)] = words[graph.rows]
            out = priors[start : start + LANES]
            inform(
                graph.tanner,
                RULE,
                graph.priors,
                self._own_checks,
                self._iterations,
                lanes,
                *self._tables,
                out,
            )
        return priors
