"""An ensemble with a column for each error, where splitting errors distorts their weights."""

import numpy as np

from sweep_sinter._decoders.correlated.confidence import Confidence
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.solvers.candidates import Candidates
from sweep_sinter._decoders.correlated.solvers.ensemble import Ensemble
from sweep_sinter._decoders.correlated.solvers.member import Solvers
from sweep_sinter._decoders.correlated.stages.stage import Answers, Outcome, outcomes_where


class UnsplitEnsemble:
    """It starts from the answer so far, and never makes that heavier. `solvers` are for the unsplit problem.

    It passes over a shot whose own priors have no more than the `least` distortion.
    """

    def __init__(
        self,
        problem: WindowProblem,
        solvers: Solvers,
        iterations: int,
        confidence: Confidence | None,
        *,
        takes: Outcome,
        least: float,
    ) -> None:
        self._problem = problem
        self._solvers = solvers
        self._iterations = iterations
        self._confidence = confidence
        self.takes = takes
        self._least = least

    @property
    def name(self) -> str:
        return f"unsplit ensemble for {self.takes.name.lower()} shots ({self._iterations} iterations)"

    def run(self, answers: Answers, shots: np.ndarray) -> np.ndarray:
        is_taken = np.ones(len(shots), bool)
        if (priors := answers.priors(self._problem, shots)) is not None:
            is_taken = self._problem.distortions(priors) > self._least
        if is_taken.any():
            self._improve(answers, shots[is_taken])
        return outcomes_where(is_taken, Outcome.FINAL, Outcome.SOLVED)

    def _improve(self, answers: Answers, shots: np.ndarray) -> None:
        solvers, unsplit, block = self._solvers, self._solvers.problem, answers.block
        priors = answers.priors(unsplit, shots)
        model = unsplit.whole_model(priors is not None)
        so_far = unsplit.graph.columns_at(*answers.lifted(shots), len(shots))
        candidates = Candidates(
            model.likelihood, so_far, np.ones(len(shots), bool), solvers.workspace, priors
        )
        ensemble = Ensemble(
            solvers, lambda rows: block.syndrome(shots[rows]), candidates, np.ones(len(shots), bool)
        )
        ensemble.run(self._iterations, may_give_up=False)

        answers.set_errors(shots, *model.positions_of(candidates.best, priors))
        if self._confidence is not None:
            sizes = candidates.sizes(slice(None))
            self._confidence.record(block, shots, candidates.gaps, sizes, ensemble.largest)
