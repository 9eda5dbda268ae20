"""An ensemble with a column for each error, where splitting errors distorts their weights."""

import functools

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.block_kernel import Outcome
from sweep_sinter._decoders.correlated.problem.problem import WindowProblem
from sweep_sinter._decoders.correlated.solvers.ensemble import Ensemble
from sweep_sinter._decoders.correlated.solvers.member import Solvers
from sweep_sinter._util.sparse import entries_of, transposed


class UnsplitEnsemble:
    """It starts from the answer so far, and never makes that heavier. `solvers` are for the unsplit problem.

    It passes over a shot whose own priors have no more than the `least` distortion.
    """

    def __init__(
        self,
        problem: WindowProblem,
        solvers: Solvers,
        iterations: int,
        *,
        takes: Outcome,
        least: float,
    ) -> None:
        self._problem = problem
        self._solvers = solvers
        self._iterations = iterations
        self.takes = takes
        self._least = least

    @property
    def name(self) -> str:
        return f"unsplit ensemble for {self.takes.name.lower()} shots ({self._iterations} iterations)"

    @functools.cached_property
    def _ensemble(self) -> Ensemble:
        return Ensemble(
            self._solvers, self._iterations, takes=Outcome.DOUBTFUL, otherwise=Outcome.IMPOSSIBLE, solved=True
        )

    @functools.cached_property
    def _columns_at(self) -> csr_array:
        """(positions, columns of the unsplit graph)"""
        graph = self._solvers.problem.graph
        return csr_array(transposed(graph.originals) @ graph.components)

    def run(self, block: Block) -> int:
        shots, priors = block.shots_with(self.takes), block.priors_in(self._problem)
        is_taken: np.ndarray = np.ones(len(shots), bool)
        if priors is not None:
            is_taken = self._problem.distortions(priors.of(shots)) > self._least
        if is_taken.any():
            self._improve(block, shots[is_taken])
        return block.set_outcomes(shots, is_taken, Outcome.FINAL, Outcome.SOLVED)

    def _improve(self, block: Block, shots: np.ndarray) -> None:
        split, unsplit, is_soft = self._problem, self._solvers.problem, block.priors is not None
        columns, has_columns = block.columns(split.graph.words)
        rows, positions = split.whole_model(is_soft).positions_of(columns, shots, block.priors_in(split))
        pairs, chosen = entries_of(self._columns_at, positions)
        best = unsplit.graph.solutions_with(rows[pairs], chosen, block.shots)
        outcomes = np.full(block.shots, Outcome.FINAL.value, np.uint8)
        outcomes[shots] = Outcome.DOUBTFUL.value
        priors = block.priors_in(unsplit)
        self._ensemble.run(block.events, outcomes, best, has_columns, priors)

        block.add_pairs(*unsplit.whole_model(is_soft).positions_of(best, shots, priors))
        has_columns[shots] = False
