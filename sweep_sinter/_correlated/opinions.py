"""Second opinions. On a small code, belief propagation's first solution is often not the likeliest."""

import numpy as np

from sweep_sinter._correlated.block import Block, any_lit, as_word
from sweep_sinter._correlated.graph import Graph
from sweep_sinter._correlated.propagation import Attempt, Propagation, effects_of
from sweep_sinter._kernels.gather import gather, scatter
from sweep_sinter._kernels.sumproduct import LANES

ENOUGH_AGREEMENT = 2  # A shot is left alone once this many more opinions have all had the same effects.
UNANSWERED = 2  # A group does not wait for its last few shots.


class Opinions:
    """The likeliest solution so far, for some solved shots of one segment."""

    def __init__(self, graph: Graph, cut: int, block: Block) -> None:
        self._graph, self._cut, self._block = graph, cut, block
        self._effects = np.zeros((len(graph.effects) - cut, -(-block.shots // 64)), np.uint64)
        self._costs = np.zeros(block.shots, np.int64)
        self._in_doubt = np.zeros(block.shots, bool)

    def doubt(self, shots: np.ndarray, chosen: np.ndarray, effects: np.ndarray, costs: np.ndarray) -> None:
        """Notes solutions that have been committed."""
        scatter(effects, as_word(chosen), shots, self._effects)
        self._costs[shots[chosen]] = costs[chosen]
        self._in_doubt[shots[chosen]] = True

    def seek(self, propagation: Propagation, opinions: int, iterations: int) -> None:
        """Solves the shots again from disturbed priors, and commits any likelier solution instead."""
        is_disputed = np.zeros_like(self._in_doubt)
        held = np.empty(len(self._effects), np.uint64)
        for number in range(opinions):
            shots = np.flatnonzero(self._in_doubt if number < ENOUGH_AGREEMENT else is_disputed)
            for start in range(0, len(shots), LANES):
                group = shots[start : start + LANES]
                attempt = Attempt(1, iterations, UNANSWERED * len(group) // LANES, retry=1 + number)
                solved, _ = propagation.run(self._graph, self._block.events(group), len(group), attempt)
                gather(self._effects, group, held)
                changes = held ^ effects_of(self._graph, propagation.solutions)[self._cut :]
                is_disputed[group] |= ~solved | any_lit(changes, len(group))
                costs = propagation.costs(self._graph, len(group))
                is_better = solved & (costs < self._costs[group])
                self._block.commit(group, is_better, changes)
                self.doubt(group, is_better, changes, costs)
