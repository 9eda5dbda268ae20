"""The ensemble, for shots that the first pass leaves in doubt or unsolved."""

import functools

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.block_kernel import Outcome
from sweep_sinter._decoders.correlated.solvers.ensemble import Ensemble
from sweep_sinter._decoders.correlated.solvers.member import Solvers


class EnsembleStage:
    """Its members run so many iterations of BP. `takes` and `otherwise` are as for `Ensemble`."""

    def __init__(self, solvers: Solvers, iterations: int, *, takes: Outcome, otherwise: Outcome) -> None:
        self._solvers = solvers
        self._iterations = iterations
        self.takes = takes
        self._otherwise = otherwise

    @property
    def name(self) -> str:
        solvers = ", ".join(self._solvers.names(is_first_pass=False))
        return f"ensemble for {self.takes.name.lower()} shots ({self._iterations} iterations of {solvers})"

    @functools.cached_property
    def _ensemble(self) -> Ensemble:
        return Ensemble(self._solvers, self._iterations, takes=self.takes, otherwise=self._otherwise)

    def run(self, block: Block) -> int:
        problem = self._solvers.problem
        columns, has_columns = block.columns(problem.graph.words)
        return self._ensemble.run(
            block.events, block.outcomes, columns, has_columns, block.priors_in(problem)
        )
