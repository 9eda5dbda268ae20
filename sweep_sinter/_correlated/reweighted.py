"""Matching in which each shot has its own weights, from belief propagation."""

import numpy as np
from scipy import sparse

from sweep_sinter._algebra.gf2 import members
from sweep_sinter._algebra.sparse import from_masks, from_table
from sweep_sinter._correlated.graph import Graph
from sweep_sinter._correlated.segments import Segment
from sweep_sinter._kernels.sumproduct import NAT
from sweep_sinter._recognition.points import BOUNDARY, PointSector

# An edge that is believed in gets a small weight and not a negative one, so that it stays easy to undo.
LEAST_WEIGHT = 0.01


class Reweighted:
    """Holds the edges of every segment, so its memory grows with the rounds."""

    def __init__(
        self, sector: PointSector, segments: list[tuple[Segment, Graph]], num_observables: int
    ) -> None:
        self._detectors = sector.true_detectors()
        ends = [
            np.where(graph.edges.ends == BOUNDARY, BOUNDARY, graph.edges.ends + segment.start)
            for segment, graph in segments
        ]
        nodes = np.concatenate(ends)
        nodes = np.where(nodes == BOUNDARY, -1, np.searchsorted(self._detectors, nodes))
        flips = np.concatenate([graph.edges.flips for _, graph in segments])
        self.num_edges = len(nodes)
        self._checks = sparse.csc_matrix(from_table(nodes, len(self._detectors)).T)
        self._observables = sparse.csc_matrix(from_masks(flips, num_observables).T)
        self._theirs = members(sector.observables)

    def overrule(self, events: np.ndarray, beliefs: np.ndarray, flips: np.ndarray) -> None:
        """Overwrites the points' observables in one shot's `flips`. `events` are packed."""
        import pymatching  # Slow to load, and most workers never need it.

        weights = np.maximum(np.logaddexp(0, beliefs / NAT), LEAST_WEIGHT)  # -ln p
        matching = pymatching.Matching.from_check_matrix(
            self._checks,
            weights=weights,
            faults_matrix=self._observables,
            merge_strategy="smallest-weight",
            use_virtual_boundary_node=True,
        )
        syndrome = np.unpackbits(events, bitorder="little")[self._detectors]
        flips[self._theirs] = matching.decode(syndrome)[self._theirs]
