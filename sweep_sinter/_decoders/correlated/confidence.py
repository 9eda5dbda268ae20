"""How sure the decoder is of each shot.

A *rival* is a piece by which another solution differs from the best, and which flips an observable. Its *gap*
is the weight that it adds, so e^-gap is its chance against the best's.

The search can miss a closer rival. So a shot also has an *unease*, which grows with the signs of that: any
rival at all, heavy patches of faults, and wide clusters. It adds at most 1 in 100 to the odds, and serves
only to rank. Its scales are a fit to nine circuits, on shots that no study uses.
"""

import numpy as np

from sweep_sinter._decoders.correlated.answer import Answer
from sweep_sinter._decoders.correlated.bp.sum_product_kernel import NAT
from sweep_sinter._decoders.correlated.graph import Graph
from sweep_sinter._decoders.correlated.solutions_kernel import cubed_weights

LEAST_ODDS = 1e-10  # For a shot with nothing in doubt: 100 dB.
UNSOLVED_ODDS = 0.1  # For one that no opinion solved, so that there is nothing to compare.
MOST_FOR_UNEASE = 0.01
FAR_RIVAL, HEAVY_PATCH, WIDE_CLUSTERS = 15 * NAT, 130 * NAT, 180


class Doubts:
    """For a block of shots, summed over its segments and parts."""

    def __init__(self, shots: int) -> None:
        self._odds, self._unease = np.zeros(shots), np.zeros(shots)

    def add(self, graph: Graph, shots: np.ndarray, answer: Answer) -> None:
        gaps = answer.gaps(graph.tanner, graph.whole_flips, graph.is_open, graph.num_committed)
        self._odds[shots] += np.exp(-gaps / NAT) + UNSOLVED_ODDS * answer.is_unsolved
        self._unease[shots] += (
            np.exp(-gaps / FAR_RIVAL)
            + cubed_weights(graph.tanner, answer.priors, answer.solutions) / HEAVY_PATCH**3
            + (answer.reached / WIDE_CLUSTERS) ** 3
        )

    def decibels(self, stuck: np.ndarray) -> np.ndarray:
        odds = self._odds + MOST_FOR_UNEASE * self._unease / (1 + self._unease) + stuck
        return 10 * np.log10(1 / np.clip(odds, LEAST_ODDS, 1))
