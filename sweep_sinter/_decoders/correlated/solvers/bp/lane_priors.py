"""BP's priors and correlations with a lane for each shot, from those shots' own probabilities."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.problem.graph import WindowGraph
from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors, Sums, fill_lanes, to_lanes
from sweep_sinter._decoders.correlated.solvers.bp.propagation_kernel import Correlations
from sweep_sinter._decoders.correlated.solvers.bp.sum_product_kernel import LANES
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._jit.lanes import aligned_zeros
from sweep_sinter._util.sparse import row_weights, transposed


class LanePriors:
    """The given `terms` are as for the model's own priors.

    Attributes:
        llrs, terms: The columns' LLRs and the terms of the shots that were loaded last.
    """

    def __init__(self, graph: WindowGraph, terms: Correlations, workspace: Workspace) -> None:
        self._workspace = workspace
        errors_of = transposed(graph.components)
        is_alone = row_weights(graph.components) == 1
        self._sums = (
            _sums(errors_of @ graph.originals),
            _sums(errors_of[terms.targets].multiply(is_alone) @ graph.originals),
            _sums(graph.originals[terms.errors]),
        )
        self.llrs, scales = (
            aligned_zeros((rows, LANES), np.int16) for rows in (len(graph.flips), len(terms.sources))
        )
        self._probabilities, own, shares = (
            aligned_zeros((len(sums.starts) - 1, LANES), np.float32) for sums in self._sums
        )
        self.terms = terms._replace(scales=scales, own_probabilities=own, shares=shares)

    def load(self, priors: ShotPriors) -> None:
        """There are at most 32 shots."""
        numbers = priors.numbers if len(priors.numbers) else np.zeros(1, np.int64)
        first, stop = int(numbers.min()) // LANES, int(numbers.max()) // LANES + 1
        space = self._workspace.get(_new_table, LANES * (stop - first))
        to_lanes(priors, LANES * first, space.table[: LANES * (stop - first)], space.tiles)
        fill_lanes(
            space.table,
            priors.numbers - LANES * first,
            self._sums,
            self._probabilities,
            self.llrs,
            self.terms,
        )


class _Halves(NamedTuple):
    table: np.ndarray
    tiles: np.ndarray


def _new_table(rows: int) -> _Halves:
    return _Halves(aligned_zeros((rows, LANES), np.int16), aligned_zeros((2, LANES, LANES), np.int16))


def _sums(shares: csr_array) -> Sums:
    """From a matrix of (rows, positions)."""
    rows = csr_array(shares)
    return Sums(rows.indptr.astype(np.uint32), rows.indices.astype(np.uint32), rows.data.astype(np.float32))
