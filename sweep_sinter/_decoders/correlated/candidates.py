"""Each shot's best solution so far and its closest competitor, and the way from a solution to errors."""

import functools

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.candidates_kernel import Likelihood, lift, merge, new_differences
from sweep_sinter._decoders.correlated.graph import WindowGraph
from sweep_sinter._decoders.correlated.soft.priors_kernel import ShotPriors, least_shares
from sweep_sinter._decoders.correlated.tanner import Tanner, tanner
from sweep_sinter._decoders.correlated.workspace import Workspace
from sweep_sinter._util.sparse import from_bits, from_rows, mod2, row_numbers, row_weights, transposed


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
        self._as_errors = from_rows(self._compounds, np.ones_like(compounds), len(savings))

    @functools.cached_property
    def _lists(self) -> tuple[Tanner, Tanner, Tanner]:
        graph = self._graph
        return tanner(transposed(graph.originals)), tanner(transposed(graph.alone)), tanner(graph.components)

    def priors_of(self, block: Block, shots: np.ndarray) -> ShotPriors | None:
        if block.priors is None:
            return None
        return ShotPriors(
            block.priors, shots % len(block.priors), block.numbers, *self._lists, self._compounds
        )

    def errors_of(self, solutions: np.ndarray, priors: ShotPriors | None = None) -> csr_array:
        """(solutions, errors): errors whose components sum to each solution."""
        count, alone = len(self._compounds), self._graph.alone
        left, chosen = solutions.copy(), np.zeros((len(solutions), count // 64 + 1), np.uint64)
        lift(self.likelihood, left, chosen, priors)
        return mod2(from_bits(left, alone.shape[0]) @ alone + from_bits(chosen, count) @ self._as_errors)

    def least_shares(self, errors: csr_array, priors: ShotPriors) -> np.ndarray:
        """For each row of what `errors_of` gave. It is small if an error is far rarer than its columns."""
        shares = np.ones(errors.shape[0])
        if len(self._compounds):
            least_shares(priors, errors.indptr.astype(np.int64), errors.indices.astype(np.int64), shares)
        return shares

    def positions_of(self, errors: csr_array, priors: ShotPriors | None) -> np.ndarray:
        """For each entry of what `errors_of` gave, the likeliest of the model's errors that it stands for."""
        if priors is None:
            return self._graph.examples[errors.indices]
        choices = self._graph.originals[errors.indices]
        rows = priors.rows[row_numbers(errors)][row_numbers(choices)]
        keys = priors.halves[rows, priors.numbers[choices.indices]].astype(np.int64) << 32 | choices.indices
        return np.asarray(np.maximum.reduceat(keys, choices.indptr[:-1]) & 0xFFFFFFFF)


class Candidates:
    """For some shots of one window.

    Attributes:
        best: A row for each shot, which is a solution once the shot `is_solved`.
        logicals: For each shot, what that differs by from its closest competitor.
        gaps: By how many nats the lightest known solution in another logical class is heavier, or infinity.
        priors: The shots' own, if they have any.
    """

    def __init__(
        self,
        model: Likelihood,
        best: np.ndarray,
        is_solved: np.ndarray,
        workspace: Workspace,
        priors: ShotPriors | None = None,
    ) -> None:
        self._model, self.best, self.is_solved, self.priors = model, best, is_solved, priors
        self._work = workspace.get(new_differences, len(model.weights), len(model.savings))
        self.logicals, self.gaps = np.zeros_like(best), np.full(len(best), np.inf)

    def sizes(self, rows: np.ndarray | slice) -> np.ndarray:
        """How many columns the best solutions have."""
        return row_weights(from_bits(self.best[rows], 64 * self.best.shape[1]))

    def add(self, rows: np.ndarray, solutions: np.ndarray) -> None:
        """One more solution for each of these rows, which may repeat."""
        is_first = ~self.is_solved[rows]
        if is_first.any():
            new, first = np.unique(rows[is_first], return_index=True)
            self.best[new], self.is_solved[new] = solutions[is_first][first], True
        merge(self._model, self._work, rows, solutions, self.best, self.logicals, self.gaps, self.priors)
