"""Each shot's best solution so far and its closest competitor, and the way from a solution to errors."""

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.candidates_kernel import Likelihood, lift, merge, new_differences
from sweep_sinter._decoders.correlated.graph import WindowGraph
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._decoders.correlated.workspace import Workspace
from sweep_sinter._util.sparse import from_bits, from_rows, mod2, row_weights, transposed


class WholeModel:
    """Weighs sets of a window's columns as sets of its errors."""

    def __init__(self, graph: WindowGraph) -> None:
        weights = graph.alone @ graph.error_llrs
        savings = graph.components @ weights - graph.error_llrs
        compounds = np.flatnonzero((row_weights(graph.components) > 1) & (savings > 0))
        compounds = compounds[np.argsort(-savings[compounds], kind="stable")]
        by_column = tanner(transposed(graph.components[compounds]))
        self.likelihood = Likelihood(graph.tanner, graph.classes, weights, by_column, savings[compounds])
        self._alone, self._compounds = (
            graph.alone,
            from_rows(compounds, np.ones_like(compounds), len(savings)),
        )

    def errors_of(self, solutions: np.ndarray) -> csr_array:
        """(solutions, errors): errors whose components sum to each solution."""
        count = self._compounds.shape[0]
        left, chosen = solutions.copy(), np.zeros((len(solutions), count // 64 + 1), np.uint64)
        lift(self.likelihood.compounds, left, chosen)
        return mod2(
            from_bits(left, self._alone.shape[0]) @ self._alone + from_bits(chosen, count) @ self._compounds
        )


class Candidates:
    """For some shots of one window.

    Attributes:
        best: A row for each shot, which is a solution once the shot `is_solved`.
        logicals: For each shot, what that differs by from its closest competitor.
        gaps: By how many nats the lightest known solution in another logical class is heavier, or infinity.
    """

    def __init__(
        self, model: Likelihood, best: np.ndarray, is_solved: np.ndarray, workspace: Workspace
    ) -> None:
        self._model, self.best, self.is_solved = model, best, is_solved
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
        merge(self._model, self._work, rows, solutions, self.best, self.logicals, self.gaps)
