"""A cheap answer for every shot: a little BP, and then MWPM or a little LSD."""

import numpy as np

from sweep_sinter._decoders.correlated.block import lane_groups
from sweep_sinter._decoders.correlated.solvers.member import Solvers
from sweep_sinter._decoders.correlated.stages.stage import Answers, Outcome


class FirstPass:
    """Unless it `is_whole`, its solutions leave out the matched sectors that flip no observable.

    With `doubts_all`, every valid solution is in doubt.
    """

    takes = Outcome.UNSOLVED

    def __init__(self, solvers: Solvers, *, is_whole: bool, doubts_all: bool) -> None:
        self._solvers = solvers
        self._is_whole = is_whole
        self._doubts_all = doubts_all

    @property
    def name(self) -> str:
        return f"first pass ({', '.join(self._solvers.names(is_first_pass=True))})"

    def run(self, answers: Answers, shots: np.ndarray) -> np.ndarray:
        solvers, outcomes = self._solvers, np.empty(len(shots), np.int64)
        for rows in lane_groups(np.arange(len(shots))):
            own = shots[rows]
            priors = answers.priors(solvers.problem, own)
            found = solvers.first_pass(answers.block.syndrome(own), len(own), priors, is_whole=self._is_whole)
            answers.set_columns(own, found.solutions)
            is_doubtful = found.is_heavy | found.is_close | self._doubts_all
            # With so many unsatisfied checks, LSD would give up after longer BP too.
            is_percolated = solvers.problem.is_lattice & (2 * found.unsatisfied > solvers.reach)
            outcomes[rows] = np.select(
                [found.is_solved & is_doubtful, found.is_solved, is_percolated],
                [Outcome.DOUBTFUL.value, Outcome.SOLVED.value, Outcome.PERCOLATED.value],
                Outcome.UNSOLVED.value,
            )
        return outcomes
