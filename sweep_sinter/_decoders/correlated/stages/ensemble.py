"""The ensemble, for shots that the first pass leaves in doubt or unsolved."""

import numpy as np

from sweep_sinter._decoders.correlated.confidence import Confidence
from sweep_sinter._decoders.correlated.solvers.candidates import Candidates
from sweep_sinter._decoders.correlated.solvers.ensemble import Ensemble
from sweep_sinter._decoders.correlated.solvers.member import Solvers
from sweep_sinter._decoders.correlated.stages.stage import Answers, Outcome


class EnsembleStage:
    """Its members run so many iterations of BP. A shot on which LSD gives up gets the outcome `otherwise`.

    If that is IMPOSSIBLE, LSD never gives up.
    """

    def __init__(
        self,
        solvers: Solvers,
        iterations: int,
        confidence: Confidence | None,
        *,
        takes: Outcome,
        otherwise: Outcome,
    ) -> None:
        self._solvers = solvers
        self._iterations = iterations
        self._confidence = confidence
        self.takes = takes
        self._otherwise = otherwise

    @property
    def name(self) -> str:
        solvers = ", ".join(self._solvers.names(is_first_pass=False))
        return f"ensemble for {self.takes.name.lower()} shots ({self._iterations} iterations of {solvers})"

    def run(self, answers: Answers, shots: np.ndarray) -> np.ndarray:
        """An earlier solution is no candidate, since it may lack a sector. Later members only avoid it."""
        solvers, problem, block = self._solvers, self._solvers.problem, answers.block
        priors = answers.priors(problem, shots)
        candidates = Candidates(
            problem.whole_model(priors is not None).likelihood,
            answers.columns[shots] & problem.sectors.always_solved,
            np.zeros(len(shots), bool),
            solvers.workspace,
            priors,
        )
        is_doubtful = np.full(len(shots), self.takes == Outcome.DOUBTFUL)
        ensemble = Ensemble(solvers, lambda rows: block.syndrome(shots[rows]), candidates, is_doubtful)
        ensemble.run(self._iterations, may_give_up=self._otherwise != Outcome.IMPOSSIBLE)

        answers.set_columns(shots, candidates.best)
        if self._confidence is not None:
            solved = np.flatnonzero(candidates.is_solved)
            self._confidence.record(
                block,
                shots[solved],
                candidates.gaps[solved],
                candidates.sizes(solved),
                ensemble.largest[solved],
                is_percolated=self.takes == Outcome.PERCOLATED,
            )
        return np.select(
            [candidates.is_solved & ensemble.is_doubtful, candidates.is_solved, ensemble.is_stuck],
            [Outcome.CONTESTED.value, Outcome.SOLVED.value, Outcome.IMPOSSIBLE.value],
            self._otherwise.value,
        )
