"""Sets of a window's columns as sets of the model's errors."""

import functools

import numpy as np

from sweep_sinter._decoders.correlated.problem.graph import WindowGraph
from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors
from sweep_sinter._decoders.correlated.problem.whole_model_kernel import Likelihood, lift, sums_of
from sweep_sinter._decoders.correlated.tanner import Tanner, tanner
from sweep_sinter._util.sparse import from_bits, reduce_rows, row_weights, set_bits, transposed


class WholeModel:
    """Weighs sets of a window's columns as sets of its errors.

    If it `is_soft`, each shot has priors of its own, and so any compound error may save weight.
    """

    def __init__(self, graph: WindowGraph, is_soft: bool = False) -> None:
        weights = graph.alone @ graph.error_llrs
        savings = graph.components @ weights - graph.error_llrs
        compounds = np.flatnonzero((row_weights(graph.components) > 1) & ((savings > 0) | is_soft))
        self._graph, self._compounds = graph, compounds[np.argsort(-savings[compounds], kind="stable")]
        by_column = tanner(transposed(graph.components[self._compounds]))
        self.likelihood = Likelihood(
            graph.tanner, graph.classes, weights, by_column, savings[self._compounds]
        )
        self._alone = tanner(transposed(graph.alone))
        self._is_each_one_error = not len(compounds) and graph.alone.nnz == len(weights)

    @functools.cached_property
    def _lists(self) -> tuple[Tanner, Tanner]:
        return tanner(transposed(self._graph.originals)), self._alone

    def priors_of(self, halves: np.ndarray, numbers: np.ndarray, shots: np.ndarray) -> ShotPriors:
        return ShotPriors(halves, shots % len(halves), numbers, *self._lists, self._compounds)

    def errors_of(
        self, solutions: np.ndarray, priors: ShotPriors | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a solution's row and an error. The components of a row's errors sum to its solution."""
        if self._is_each_one_error:
            rows, columns = set_bits(solutions)
            return rows, self._graph.alone.indices[columns]
        errors = np.zeros((len(solutions), len(self._graph.examples) // 64 + 1), np.uint64)
        work = np.zeros(len(self._compounds) // 64 + 1, np.uint64)
        lift(self.likelihood, self._alone, self._compounds, solutions.copy(), work, errors, priors)
        return set_bits(errors)

    def positions_of(self, solutions: np.ndarray, priors: ShotPriors | None) -> tuple[np.ndarray, np.ndarray]:
        """The same pairs, with each error as a position among those of the model that begin in the window."""
        rows, errors = self.errors_of(solutions, priors)
        return rows, self._graph.likeliest(rows, errors, priors)

    def flips_of(self, solutions: np.ndarray) -> np.ndarray:
        """The observables that each solution flips, as a mask."""
        flips = self._graph.flips
        if flips.dtype == object:
            return reduce_rows(np.bitwise_xor, from_bits(solutions, len(flips)), flips)
        sums_of(flips, solutions, sums := np.zeros(len(solutions), np.uint64))
        return sums
