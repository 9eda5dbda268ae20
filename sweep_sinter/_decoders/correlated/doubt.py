"""Which solutions are light enough to skip the ensemble."""

import numpy as np

from sweep_sinter._decoders.correlated.config import Config
from sweep_sinter._decoders.correlated.graph import WindowGraph
from sweep_sinter._decoders.correlated.predecoder import qubits_over_weight
from sweep_sinter._decoders.correlated.sectors import Sectors
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._util.sparse import from_masks


def light_cluster(
    graph: WindowGraph, sectors: Sectors, loops: LoopSector | None, rounds: int, config: Config
) -> float:
    """The most columns in a cluster of a solution that leaves no doubt.

    A wrong choice within a small cluster is no logical error, unless the code is small too. BP is reliable on
    the loops of a known lattice. So there, a cluster is also light if it is no larger than this noise makes
    usual in a cube of space and time, and small beside the code.
    """
    is_observed = sectors.is_observed[sectors.first_checks]
    if loops is None or sectors.is_coloured.any():
        heaviest_observable = np.bincount(from_masks(graph.flips, 64).indices).max(initial=1)
        return min(config.light_cluster, np.count_nonzero(is_observed) / heaviest_observable / 2 - 1)
    size, side = qubits_over_weight(loops), loops.timeline.detectors.shape[1] ** (1 / 3)
    is_loop = is_observed & sectors.is_general[sectors.first_checks]
    expected = graph.probabilities[is_loop].sum() * min(1, side / rounds)
    usual = min(config.light_share * expected, (size / config.light_scale) ** 2)
    return max(usual, min(config.light_loop_cluster, size / 2 - 1))
