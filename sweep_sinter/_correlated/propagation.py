"""Runs sum-product on a segment's graph, for a group of up to 32 shots."""

import dataclasses

import numpy as np

from sweep_sinter._correlated.graph import Graph, Table
from sweep_sinter._kernels import sumproduct
from sweep_sinter._kernels.clusters import clear_by_growth
from sweep_sinter._kernels.lanes import aligned_zeros
from sweep_sinter._kernels.sumproduct import LANES, NAT

# A retry multiplies each prior by its own factor in this range, which breaks the ties that trapped it.
DISTURBANCE = 0.85, 1.05
STEPS_A_NAT, MOST_STEPS = 4, 60  # How long a growing cluster takes to reach a variable, by the belief in it.


@dataclasses.dataclass(frozen=True)
class Attempt:
    """The iterations stop after `most`, or after `least` once at most `few` shots are unsolved."""

    least: int
    most: int
    few: int = 0
    retry: int = 0  # If not zero, this seeds a disturbance of the priors and of the order of the checks.


class Propagation:
    """One set of buffers serves every graph.

    Attributes:
        decisions: A word for each variable, from the last iteration.
        solutions: The same, but for a solved shot from the first iteration that solved it.
    """

    def __init__(self) -> None:
        self._beliefs = self._messages = aligned_zeros((0, LANES), np.int16)
        self.decisions: np.ndarray = np.zeros(0, np.uint32)
        self.solutions: np.ndarray = self.decisions
        self._at_once = 0

    def run(self, graph: Graph, events: np.ndarray, shots: int, attempt: Attempt) -> tuple[np.ndarray, bool]:
        """`events` has a word for each detector. Returns the solved shots, and whether it ran to the end."""
        if len(graph.priors) > len(self._beliefs):
            self._beliefs = aligned_zeros((len(graph.priors), LANES), np.int16)
        if len(graph.checks.indices) > len(self._messages):
            self._messages = aligned_zeros((len(graph.checks.indices), LANES), np.int16)
        self.decisions, self.solutions = np.zeros((2, len(graph.priors)), np.uint32)
        order: np.ndarray = np.arange(len(graph.checks))
        priors = graph.priors
        if attempt.retry:
            rng = np.random.default_rng(attempt.retry)
            order = rng.permutation(order)
            priors = (priors * rng.uniform(*DISTURBANCE, len(priors))).astype(np.int16)
        solved, self._at_once, iterations = sumproduct.propagate(
            graph.checks.indptr,
            graph.checks.indices,
            order,
            graph.solved_checks,
            priors,
            events.astype(np.uint32),
            (shots, attempt.least, attempt.most, attempt.few),
            self._beliefs,
            self._messages,
            self.decisions,
            self.solutions,
        )
        return solved >> np.arange(shots) & 1 == 1, iterations == attempt.most

    def beliefs(self, graph: Graph) -> np.ndarray:
        """(variables, lanes), after the last iteration."""
        return self._beliefs[: len(graph.priors)]

    def solved_at_once(self, shots: int) -> np.ndarray:
        return self._at_once >> np.arange(shots) & 1 == 1

    def costs(self, graph: Graph, shots: int) -> np.ndarray:
        """How unlikely each shot's solution is, by the model's own priors."""
        costs = np.zeros(shots, np.int64)
        sumproduct.add_costs(graph.priors, self.solutions, costs)
        return costs

    def finish_by_growth(self, graph: Graph, events: np.ndarray, shots: int) -> None:
        """Makes every shot's `solutions` satisfy the solved checks, by changing doubtful variables."""
        lit = np.empty(len(graph.checks), np.uint64)
        sumproduct.parities(graph.checks.indptr, graph.checks.indices, self.solutions, lit)
        lit = (lit ^ events)[graph.solved_checks] & np.uint64((1 << shots) - 1)
        costs = 1 + np.minimum(np.abs(self.beliefs(graph)) // (NAT // STEPS_A_NAT), MOST_STEPS)
        changes = np.zeros((len(graph.priors), 1), np.uint64)
        clear_by_growth(*graph.solved_tables, costs, lit[:, None], changes)
        self.solutions ^= changes[:, 0].astype(np.uint32)

    def pooled(self, pools: Table) -> np.ndarray:
        """(shots, pools): the belief in the parity of each pool of variables."""
        out = aligned_zeros((len(pools), LANES), np.int16)
        sumproduct.pool(pools.indptr, pools.indices, self._beliefs, out)
        return out.T


def effects_of(graph: Graph, words: np.ndarray) -> np.ndarray:
    """A word for each row of `graph.effects`."""
    out = np.empty(len(graph.effects), np.uint64)
    sumproduct.parities(graph.effects.indptr, graph.effects.indices, words, out)
    return out
