"""Matching in which each shot can lower the weights of edges, on one graph that is built once.

PyMatching takes no weights for a shot, and building its graph takes far longer than decoding. So an edge of
weight W from u to v is laid out as a path with a few *taps* on it:

    u ---- tap ---- tap ---- tap ---------------- v

To lower its weight, a shot's syndrome is flipped at u and at a tap at distance d. Leaving the edge alone now
costs d, to join these two, and using it costs W - d. The difference, W - 2d, is the edge's new weight.
The edge's observables lie on the last leg, which is matched exactly when the edge is used.
"""

import numpy as np
from scipy import sparse

from sweep_sinter._algebra.sparse import from_masks, from_table


class AdjustableMatcher:
    """A matching graph with taps on some of its edges.

    Args:
        ends: (edges, 2) nodes. The second may be -1, for the boundary.
        flips: (edges,) observables, as bit masks.
        weights: (edges,) unless lowered.
        adjustable: The numbers of the edges that can be lowered.
        levels: (those edges, taps): what to. They fall along each row, from the weight to at least minus it.
    """

    def __init__(
        self,
        *,
        num_nodes: int,
        num_observables: int,
        ends: np.ndarray,
        flips: np.ndarray,
        weights: np.ndarray,
        adjustable: np.ndarray,
        levels: np.ndarray,
    ) -> None:
        import pymatching  # Slow to load, and most workers never need it.

        self._num_observables = num_observables
        self._starts = ends[adjustable, 0]
        self._taps = num_nodes + np.arange(levels.size).reshape(levels.shape)
        self._num_nodes = num_nodes + levels.size

        distances = (weights[adjustable, None] - levels) / 2
        before_taps = np.column_stack([self._starts, self._taps[:, :-1]])
        leg_ends = np.column_stack([before_taps.ravel(), self._taps.ravel()])
        leg_weights = np.diff(distances, prepend=0, axis=1).ravel()

        last_ends, last_weights = ends.copy(), weights.copy()
        last_ends[adjustable, 0] = self._taps[:, -1]
        last_weights[adjustable] -= distances[:, -1]

        all_flips = np.concatenate([flips, np.zeros(levels.size, np.uint64)])
        self._matcher = pymatching.Matching.from_check_matrix(
            sparse.csc_matrix(from_table(np.concatenate([last_ends, leg_ends]), self._num_nodes).T),
            weights=np.concatenate([last_weights, leg_weights]),
            faults_matrix=sparse.csc_matrix(from_masks(all_flips, num_observables).T),
            merge_strategy="smallest-weight",
            use_virtual_boundary_node=True,
        )

    def decode(
        self, syndromes: np.ndarray, shot: np.ndarray, edge: np.ndarray, tap: np.ndarray
    ) -> np.ndarray:
        """Booleans, (shots, observables), from booleans, (shots, nodes).

        In each `shot`, the `edge`, counted among the adjustable ones, takes the level of its `tap`.
        """
        packed = np.zeros((len(syndromes), -(-self._num_nodes // 8)), np.uint8)
        own = np.packbits(syndromes, axis=1, bitorder="little")
        packed[:, : own.shape[1]] = own
        for nodes in self._starts[edge], self._taps[edge, tap]:
            np.bitwise_xor.at(packed, (shot, nodes // 8), (1 << nodes % 8).astype(np.uint8))
        found = self._matcher.decode_batch(packed, bit_packed_shots=True)
        flips = np.zeros((len(syndromes), self._num_observables), bool)
        flips[:, : found.shape[1]] = found
        return flips
