"""Concatenated matching with the plain priors: sweep-match's one stage for a colour code's points."""

import numpy as np

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.block_kernel import Outcome
from sweep_sinter._decoders.correlated.problem.normalise import llrs_of
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.solvers.candidates_kernel import merge_all, new_differences
from sweep_sinter._decoders.correlated.solvers.colour.concatenated import independent_columns
from sweep_sinter._decoders.correlated.solvers.colour.lattices import RestrictedLattices
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace


class ConcatenatedMatching:
    name = "concatenated MWPM"
    takes = Outcome.UNSOLVED

    def __init__(self, problem: WindowProblem, workspace: Workspace) -> None:
        graph = problem.graph
        self._problem = problem
        self._differences = workspace.get(new_differences, len(graph.flips), 0)
        self._lattices = RestrictedLattices(graph.symptoms, graph.colours, workspace)
        self._weights = self._lattices.weights(np.tile(graph.probabilities[:, None], LANES))
        self._model = independent_columns(graph, llrs_of(graph.probabilities))

    def run(self, block: Block) -> int:
        """Merges the solutions of the twelve orders of the colours. It leaves other detectors unexplained."""
        shots, best = np.arange(block.shots), self._problem.graph.empty_solutions(block.shots)
        is_solved, logical = np.zeros(block.shots, bool), self._problem.graph.empty_solutions(1)[0]
        for start in range(0, block.shots, LANES):
            own = shots[start : start + LANES]
            syndrome = block.syndrome(own).astype(np.uint32)
            for shot, orders, is_valid in zip(own, *self._lattices.match(self._weights, syndrome, len(own))):
                is_solved[shot] = is_valid.any()
                best[shot] = orders[is_valid.argmax()]
                merge_all(self._model, self._differences, orders[is_valid], best[shot], logical, np.inf)
        block.add_pairs(*self._problem.whole_model().positions_of(best, shots, None))
        return block.set_outcomes(shots, is_solved, Outcome.FINAL, Outcome.IMPOSSIBLE)
