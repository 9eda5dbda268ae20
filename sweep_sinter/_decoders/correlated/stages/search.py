"""The exact search, for shots of a few errors. It works on whole errors, and splits none."""

import numpy as np

from sweep_sinter._decoders.correlated.confidence import LITERAL_NATS, Confidence
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.solvers.search import Searcher
from sweep_sinter._decoders.correlated.stages.stage import FIRST_SHOT, Answers, Outcome, outcomes_where
from sweep_sinter._jit.lanes import WIDE


class ExactSearch:
    """A shot that it finds impossible goes on too, so that the other stages explain what they can of it."""

    name = "exact search"
    takes = Outcome.UNSOLVED

    def __init__(self, problem: WindowProblem, searcher: Searcher, confidence: Confidence | None) -> None:
        self._problem = problem
        self._searcher = searcher
        self._confidence = confidence

    def run(self, answers: Answers, shots: np.ndarray) -> np.ndarray:
        """It returns to Python now and then, so that Ctrl-C is heard."""
        is_found = np.empty(len(shots), bool)
        for start in range(0, len(shots), WIDE):
            is_found[start : start + WIDE] = self._search(answers, shots[start : start + WIDE])
        return outcomes_where(is_found, Outcome.FINAL, Outcome.UNSOLVED)

    def run_alone(self, events: np.ndarray) -> np.ndarray | None:
        found = self._searcher.lightest(events, FIRST_SHOT, None, 0.0)
        return self._problem.graph.examples[found.errors] if found.is_found[0] else None

    def _search(self, answers: Answers, shots: np.ndarray) -> np.ndarray:
        priors = answers.priors(self._problem, shots)
        most_gap = 0.0 if self._confidence is None else min(LITERAL_NATS, self._confidence.lightest_logical)
        is_found, gaps, rows, errors = self._searcher.lightest(answers.block.events, shots, priors, most_gap)
        answers.errors.append((shots[rows], self._problem.graph.likeliest(rows, errors, priors)))
        if self._confidence is not None:
            sizes = np.bincount(rows, minlength=len(shots))[is_found]
            self._confidence.record(answers.block, shots[is_found], gaps[is_found], sizes, sizes)
        return is_found
