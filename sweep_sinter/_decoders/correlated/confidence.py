"""How sure the decoder is of each shot: the likelihood ratio to the best competing logical class it found.

The logarithm of that ratio is the *complementary gap*. A far competitor can be missed, so only a gap up
to `LITERAL_DECIBELS` is reported as it is. Larger ones are squeezed, in order, into the range up to 100 dB.
"""

import dataclasses
import functools

import numpy as np

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.problem.graph import CLASS_BITS
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.solvers.candidates import Candidates
from sweep_sinter._decoders.correlated.solvers.ensemble import Ensemble
from sweep_sinter._decoders.correlated.solvers.lsd.lsd import MOST_BASIS
from sweep_sinter._decoders.correlated.solvers.member import Solvers
from sweep_sinter._decoders.correlated.solvers.search import Searcher
from sweep_sinter._jit.lanes import NARROW, pack_lanes

_DECIBELS_A_NAT = 10 / np.log(10)
# The scale, as the manual gives it.
LITERAL_DECIBELS = 60
LITERAL_NATS = LITERAL_DECIBELS / _DECIBELS_A_NAT
PERCOLATED_DECIBELS = 10  # The most for a shot whose clusters percolated, since a competitor is often missed.
RANKING_SIZE = 6  # A solution of this size is ranked no higher than 80 dB.
_TIE_BREAK = 1e-9


class Confidence:
    """For one kind of window. `iterations` are those of the ensemble that looks for a logical error."""

    def __init__(self, searcher: Searcher, solvers: Solvers, iterations: int) -> None:
        self._searcher = searcher
        self._solvers = solvers
        self._iterations = iterations

    def record(
        self,
        block: Block,
        shots: np.ndarray,
        gaps: np.ndarray,
        sizes: np.ndarray,
        largest: np.ndarray,
        *,
        is_percolated: bool = False,
    ) -> None:
        """Lowers these shots' gaps to those found. Their solutions have these sizes, and largest clusters.

        A larger solution has more competitors. So it ranks lower among equal gaps, and has a lower ceiling.
        """
        with np.errstate(divide="ignore"):
            most = LITERAL_NATS * (1 + RANKING_SIZE / (largest + np.log1p(sizes)))
        if is_percolated:
            most[:] = PERCOLATED_DECIBELS / _DECIBELS_A_NAT
        found = np.minimum(gaps * (1 - _TIE_BREAK * sizes), np.minimum(most, self.lightest_logical))
        block.gaps[shots] = np.minimum(block.gaps[shots], found)

    @functools.cached_property
    def lightest_logical(self) -> float:
        """The weight of the lightest undetectable logical error that is found. It bounds every shot's gap.

        It is sought from the likeliest errors that flip an observable, each as a shot of its own.
        """
        graph = self._solvers.problem.graph
        errors = np.flatnonzero(graph.error_flips * graph.is_committed)
        errors = errors[np.argsort(graph.error_llrs[errors], kind="stable")[:LANES]]
        events = graph.error_symptoms[errors].toarray().astype(np.uint32)
        return min(self._by_search(errors, events), self._by_ensemble(errors, events))

    def _by_search(self, errors: np.ndarray, events: np.ndarray) -> float:
        """An error makes a logical error with the lightest explanation of its events in another class."""
        graph, classes = self._solvers.problem.graph, self._searcher.classes
        block = pack_lanes(events.T.astype(bool), NARROW).reshape(-1, 1)
        found = self._searcher.lightest(block, np.arange(len(errors)), None, LITERAL_NATS)
        differences = classes[errors]
        np.bitwise_xor.at(differences, found.rows, classes[found.errors])
        weights = graph.error_llrs[errors] + np.bincount(
            found.rows, graph.error_llrs[found.errors], len(errors)
        )
        weights += np.where(differences == 0, found.gaps, 0)
        return float(weights[found.is_found & (differences < 2**CLASS_BITS)].min(initial=np.inf))

    def _by_ensemble(self, errors: np.ndarray, events: np.ndarray) -> float:
        """It finds the heavier ones, which are beyond the search."""
        problem, options = self._solvers.problem, self._solvers.options
        graph, model = problem.graph, problem.whole_model()
        lanes = 1 << np.arange(LANES, dtype=np.uint32)
        # A single error is far from its competitor, so its basis must be large.
        wide = dataclasses.replace(options, basis_growth=MOST_BASIS // 2, most_members=options.least_members)
        solvers = Solvers(problem, wide, self._solvers.workspace, seeks_competitors=True)
        every = np.ones(len(errors), bool)
        candidates = Candidates(model.likelihood, graph.solutions_of(errors), every, solvers.workspace)
        ensemble = Ensemble(solvers, lambda rows: lanes[: len(rows)] @ events[rows], candidates, every.copy())
        ensemble.run(self._iterations, may_give_up=True)
        logicals, errors = model.errors_of(candidates.logicals[candidates.gaps < np.inf])
        return float(np.bincount(logicals, graph.error_llrs[errors]).min() if len(errors) else np.inf)


def as_decibels(gaps: np.ndarray) -> np.ndarray:
    literal = _DECIBELS_A_NAT * gaps
    beyond = 1 - LITERAL_DECIBELS / np.maximum(literal, LITERAL_DECIBELS)
    return np.minimum(literal, LITERAL_DECIBELS) + (100 - LITERAL_DECIBELS) * beyond
