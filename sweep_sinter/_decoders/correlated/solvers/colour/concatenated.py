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
from sweep_sinter._decoders.correlated.solvers.candidates_kernel import merge_all, new_differences
from sweep_sinter._decoders.correlated.solvers.colour.concatenated_kernel import restart_bp
from sweep_sinter._decoders.correlated.solvers.colour.lattices import RestrictedLattices
from sweep_sinter._decoders.correlated.solvers.lsd.lsd import Reprocessor
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.tanner import tanner
from sweep_sinter._jit.packed import packed
from sweep_sinter._util.gf2 import members

_SUM_PRODUCT = CheckRule(busy=2**31)  # The rough rule for busy checks gives worse weights.


def independent_columns(graph: WindowGraph, llrs: np.ndarray) -> Likelihood:
    """A model with no compound errors."""
    no_compounds = tanner(csr_array((len(llrs), 0), dtype=np.uint8))
    return packed(Likelihood(graph.tanner, graph.classes, llrs, no_compounds, np.zeros(0)))


class ConcatenatedMatcher:
    def __init__(self, graph: WindowGraph, sectors: Sectors, options: Options, workspace: Workspace) -> None:
        self._options = options
        self._workspace = workspace
        colours = np.where(sectors.is_coloured, graph.colours, -1)
        self._lattices = RestrictedLattices(graph.symptoms, colours, workspace)
        self._is_own = sectors.is_coloured[sectors.first_checks]
        self._reprocessor = Reprocessor(graph, self._is_own, options.basis_growth, workspace)
        self._checks = np.flatnonzero(sectors.is_coloured).astype(np.uint32)
        self._columns = np.flatnonzero(self._is_own).astype(np.uint32)
        self._mask = graph.as_solution(self._is_own)
        self._model = independent_columns(graph, np.zeros(len(graph.flips)))

    def improve(
        self, lanes: Lanes, syndrome: np.ndarray, chosen: int, solutions: np.ndarray, competitors: np.ndarray
    ) -> None:
        """Merges the twelve orders into a set of lanes' solutions and competitors, and reprocesses both.

        The weights come from a short BP of their own. Two checks share four or six qubits, and a longer one
        counts that evidence so often that it grows too sure.
        """
        options, model, columns = self._options, self._model, len(self._is_own)
        syndrome, count = syndrome & np.uint32(chosen), chosen.bit_length()
        sector = self._checks, self._columns
        restart_bp(model.graph, _SUM_PRODUCT, *sector, options.period, syndrome, lanes)
        probabilities = special.expit(lanes.posteriors[:columns] * np.float32(-1 / NAT))
        orders, is_solved = self._lattices.match(self._lattices.weights(probabilities), syndrome, count)
        orders |= (solutions[:count] & ~self._mask)[:, None]

        work = self._workspace.get(new_differences, columns, 0)
        for lane in members(chosen):
            model.weights[:] = lanes.priors[:columns, lane] / NAT
            logical = solutions[lane] ^ competitors[lane]  # The merging weighs it afresh.
            merge_all(model, work, orders[lane, is_solved[lane]], solutions[lane], logical, 0.0)
            competitors[lane] = solutions[lane] ^ logical
        for improved in solutions, competitors:
            self._reprocessor.improve(lanes, chosen, improved, np.empty_like(improved))
