"""Matching of the point checks, with each edge weighted by what a shot's loop checks have shown."""

import numpy as np
from scipy import sparse, special
from scipy.sparse import csr_array

from sweep_sinter._algebra.gf2 import members
from sweep_sinter._algebra.sparse import distinct_rows
from sweep_sinter._correlated.edges import Edges
from sweep_sinter._correlated.graph import odd_chances
from sweep_sinter._correlated.segments import Segment
from sweep_sinter._matching.adjustable import AdjustableMatcher
from sweep_sinter._recognition.points import BOUNDARY, PointSector

# A shot's weight for an edge is rounded to one of these shares of the way from its usual weight to its least.
LEVELS = np.array([0, 0.55, 0.9])
LEAST_GAIN = 0.25  # An edge whose weight could fall by less than this, in nats, keeps one weight.
OVERLOOKED = 0.02  # The share of faults that light loop checks, but that belief propagation does not find.
CERTAINTY = 1e-15  # Chances stay this far from 0 and 1.


class Reweighted:
    """Holds the edges of every segment, so its memory grows with the rounds."""

    def __init__(
        self, sector: PointSector, segments: list[tuple[Segment, Edges]], num_observables: int
    ) -> None:
        self._detectors = sector.true_detectors()
        self._theirs = members(sector.observables)
        ends = np.concatenate([self._nodes(edges.ends, segment.start) for segment, edges in segments])
        flips = np.concatenate([edges.flips for _, edges in segments])
        chances = np.concatenate([edges.chances for _, edges in segments])
        is_seen = np.concatenate([edges.is_seen for _, edges in segments])
        first, edge = distinct_rows(np.column_stack([ends, flips.view(np.int64)]))

        # (every segment's variables, edges): what a variable that has happened adds to each one's chance.
        by_part = sparse.block_diag([edges.shares for _, edges in segments], format="csr")
        shares = csr_array(by_part @ csr_array((np.ones(len(edge)), (np.arange(len(edge)), edge))))

        usual_chances = odd_chances(edge, chances * np.where(is_seen, OVERLOOKED, 1), len(first))
        usual = _weight(usual_chances)
        least = np.maximum(_weight(usual_chances + shares.max(axis=0).toarray().ravel()), -usual)
        adjustable = np.flatnonzero(usual - least > LEAST_GAIN)
        weights = _weight(odd_chances(edge, chances, len(first)))
        weights[adjustable] = usual[adjustable]

        self._shares, self._usual_chances = shares[:, adjustable], usual_chances[adjustable]
        self._usual, self._gains = usual[adjustable], (usual - least)[adjustable]
        self.num_edges = len(first)
        self._matcher = AdjustableMatcher(
            num_nodes=len(self._detectors),
            num_observables=num_observables,
            ends=ends[first],
            flips=flips[first],
            weights=weights,
            adjustable=adjustable,
            levels=self._usual[:, None] - self._gains[:, None] * LEVELS[1:],
        )

    def _nodes(self, ends: np.ndarray, start: int) -> np.ndarray:
        return np.where(ends == BOUNDARY, -1, np.searchsorted(self._detectors, ends + start))

    def overrule(self, events: np.ndarray, likely: list[csr_array], flips: np.ndarray) -> None:
        """Overwrites the points' observables in `flips`.

        `events` are packed, and `likely` has the chances of each segment's variables in each shot.
        """
        raised = (sparse.hstack(likely, format="csr") @ self._shares).tocoo()
        shot, edge = raised.row, raised.col
        gained = self._usual[edge] - _weight(self._usual_chances[edge] + raised.data)
        level = np.searchsorted((LEVELS[:-1] + LEVELS[1:]) / 2, gained / self._gains[edge])
        lowered = level > 0

        syndromes = events[:, self._detectors // 8] >> (self._detectors % 8).astype(np.uint8) & 1
        found = self._matcher.decode(syndromes, shot[lowered], edge[lowered], level[lowered] - 1)
        flips[:, self._theirs] = found[:, self._theirs]


def _weight(chances: np.ndarray) -> np.ndarray:
    return -special.logit(np.clip(chances, CERTAINTY, 1 - CERTAINTY))
