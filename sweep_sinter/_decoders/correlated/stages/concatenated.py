"""Concatenated matching with the plain priors: sweep-match's one stage for a colour code's points."""

import numpy as np

from sweep_sinter._decoders.correlated.block import lane_groups
from sweep_sinter._decoders.correlated.problem.normalise import llrs_of
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.solvers.candidates import Candidates
from sweep_sinter._decoders.correlated.solvers.colour.concatenated import independent_columns
from sweep_sinter._decoders.correlated.solvers.colour.lattices import RestrictedLattices
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.stages.stage import Answers, Outcome, outcomes_where


class ConcatenatedMatching:
    name = "concatenated MWPM"
    takes = Outcome.UNSOLVED

    def __init__(self, problem: WindowProblem, workspace: Workspace) -> None:
        graph = problem.graph
        self._problem = problem
        self._workspace = workspace
        self._lattices = RestrictedLattices(graph.symptoms, graph.colours, workspace)
        self._weights = self._lattices.weights(np.tile(graph.probabilities[:, None], LANES))
        self._model = independent_columns(graph, llrs_of(graph.probabilities))

    def run(self, answers: Answers, shots: np.ndarray) -> np.ndarray:
        """Merges the solutions of the twelve orders of the colours. It leaves other detectors unexplained."""
        is_solved = np.zeros(len(shots), bool)
        for rows in lane_groups(np.arange(len(shots))):
            orders, is_valid = self._lattices.match(
                self._weights, answers.block.syndrome(shots[rows]), len(rows)
            )
            candidates = Candidates(self._model, orders[:, 0].copy(), is_solved[rows], self._workspace)
            candidates.add(np.nonzero(is_valid)[0].copy(), orders[is_valid])
            answers.set_errors(shots[rows], *self._problem.whole_model().positions_of(candidates.best, None))
            is_solved[rows] = candidates.is_solved
        return outcomes_where(is_solved, Outcome.FINAL, Outcome.IMPOSSIBLE)
