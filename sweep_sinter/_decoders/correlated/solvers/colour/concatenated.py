"""Concatenated matching in an ensemble member, where it improves on LSD for a colour code's points."""

import numpy as np
from scipy import special
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.graph import WindowGraph
from sweep_sinter._decoders.correlated.problem.sectors import Sectors
from sweep_sinter._decoders.correlated.problem.whole_model_kernel import Likelihood
from sweep_sinter._decoders.correlated.solvers.bp.propagation_kernel import Lanes
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import NAT, CheckRule
from sweep_sinter._decoders.correlated.solvers.candidates_kernel import merge, new_differences
from sweep_sinter._decoders.correlated.solvers.colour.concatenated_kernel import restart_bp
from sweep_sinter._decoders.correlated.solvers.colour.lattices import RestrictedLattices
from sweep_sinter._decoders.correlated.solvers.lsd.lsd import Lsd
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.tanner import tanner

_SUM_PRODUCT = CheckRule(busy=2**31)  # The rough rule for busy checks gives worse weights.


def independent_columns(graph: WindowGraph, llrs: np.ndarray) -> Likelihood:
    """A model with no compound errors."""
    no_compounds = tanner(csr_array((len(llrs), 0), dtype=np.uint8))
    return Likelihood(graph.tanner, graph.classes, llrs, no_compounds, np.zeros(0))


class ConcatenatedMatcher:
    def __init__(self, graph: WindowGraph, sectors: Sectors, options: Options, workspace: Workspace) -> None:
        self._graph, self._options, self._workspace = graph, options, workspace
        colours = np.where(sectors.is_coloured, graph.colours, -1)
        self._lattices = RestrictedLattices(graph.symptoms, colours, workspace)
        self._lsd = Lsd(graph, options.basis_growth, workspace)
        self._is_own = sectors.is_coloured[sectors.first_checks]
        self._checks = np.flatnonzero(sectors.is_coloured).astype(np.uint32)
        self._columns = np.flatnonzero(self._is_own).astype(np.uint32)
        self._mask = graph.as_solution(self._is_own)
        self._model = independent_columns(graph, np.zeros(len(graph.flips)))

    def sizes(self, solutions: np.ndarray) -> np.ndarray:
        """How many columns each solution has among the points."""
        return np.unpackbits((solutions & self._mask).view(np.uint8), axis=1).sum(axis=1)

    def improve(
        self,
        lanes: Lanes,
        syndrome: np.ndarray,
        chosen: np.ndarray,
        solutions: np.ndarray,
        competitors: np.ndarray,
    ) -> None:
        """Merges the twelve orders into the chosen lanes' solutions and competitors, and reprocesses both.

        The weights come from a short BP of their own. Two checks share four or six qubits, and a longer one
        counts that evidence so often that it grows too sure.
        """
        options, model, columns = self._options, self._model, len(self._is_own)
        if not len(chosen):
            return
        syndrome = syndrome & np.uint32((1 << chosen).sum())
        sector = self._checks, self._columns
        restart_bp(model.graph, _SUM_PRODUCT, *sector, options.period, syndrome, lanes)
        probabilities = special.expit(lanes.posteriors[:columns] * np.float32(-1 / NAT))
        weights = self._lattices.weights(probabilities)
        orders, is_solved = self._lattices.match(weights, syndrome, len(solutions))
        orders |= (solutions & ~self._mask)[:, None]

        work = self._workspace.get(new_differences, columns, 0)
        logicals, gaps = solutions ^ competitors, np.zeros(len(solutions))  # The merging weighs them afresh.
        for lane in chosen:
            model.weights[:] = lanes.priors[:columns, lane] / NAT
            own = orders[lane, is_solved[lane]]
            merge(model, work, np.full(len(own), lane), own, solutions, logicals, gaps, None)
        competitors[:] = solutions ^ logicals
        for improved in solutions, competitors:
            self._lsd.reprocess(lanes, self._is_own, chosen, improved)
