"""Each shot's best solution so far and its closest competitor."""

import numpy as np

from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors
from sweep_sinter._decoders.correlated.problem.whole_model_kernel import Likelihood
from sweep_sinter._decoders.correlated.solvers.candidates_kernel import merge, new_differences
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._util.sparse import (
    set_bits,
)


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
        return np.bincount(set_bits(best := self.best[rows])[0], minlength=len(best))

    def add(self, rows: np.ndarray, solutions: np.ndarray) -> None:
        """One more solution for each of these rows, which may repeat."""
        is_first = ~self.is_solved[rows]
        if is_first.any():
            new, first = np.unique(rows[is_first], return_index=True)
            self.best[new], self.is_solved[new] = solutions[is_first][first], True
        merge(self._model, self._work, rows, solutions, self.best, self.logicals, self.gaps, self.priors)
