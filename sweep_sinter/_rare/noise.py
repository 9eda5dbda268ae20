"""Draws and changes sets of hits, at one strength of noise.

Each change is reversible under the noise itself. So if it is kept only when the set still fails, it leaves
the distribution of failing sets as it is.
"""

import functools

import numpy as np

from sweep_sinter._algebra.sparse import row_numbers, row_weights, transposed
from sweep_sinter._rare.faults import Faults


class Noise:
    def __init__(self, faults: Faults, rates: np.ndarray, random: np.random.Generator) -> None:
        self._faults, self._rates, self._random = faults, rates, random
        self._running = np.cumsum(rates)
        self.mean_hits = float(self._running[-1])

    def draw(self, shots: int, share: float = 1) -> np.ndarray:
        """New sets, with this share of the noise."""
        counts = self._random.poisson(share * self.mean_hits, shots)
        places = self.mean_hits * (1 - self._random.random(counts.sum()))
        hits = np.full((shots, max(1, counts.max(initial=0))), self._faults.none, np.int32)
        hits[np.arange(hits.shape[1]) < counts[:, None]] = np.searchsorted(self._running, places)
        return np.sort(hits, axis=1)

    def redraw(self, hits: np.ndarray, share: float) -> np.ndarray:
        """Drops this share of the hits, and draws that share afresh."""
        kept = np.where(self._random.random(hits.shape) < share, self._faults.none, hits)
        return self._faults.tidy(np.hstack([kept, self.draw(len(hits), share)]))

    def step(self, hits: np.ndarray, share: float) -> np.ndarray:
        """Moves one hit of each set to a neighbour, and this share of the others.

        The way back is through the same detector. Metropolis's rule allows for the numbers to choose from.
        """
        hits, chosen = hits.copy(), self._random.random(hits.shape) < share
        chosen[np.arange(len(hits)), self._random.integers(np.maximum(1, self._faults.sizes(hits)))] = True
        old, weights = hits[chosen], self._weights
        new = self.neighbours(old)
        hits[chosen] = np.where(self._random.random(len(old)) * weights[new] < weights[old], new, old)
        return np.sort(hits, axis=1)

    def neighbours(self, mechanisms: np.ndarray) -> np.ndarray:
        """For each, one of its detectors, and one of that detector's mechanisms by their rates."""
        found, symptoms = mechanisms.copy(), self._faults.symptoms
        lit = np.flatnonzero(self._weights[mechanisms])
        which = self._random.integers(self._weights[mechanisms[lit]])
        detectors = symptoms.indices[symptoms.indptr[mechanisms[lit]] + which]
        starts, members, running = self._by_detector
        first, last = starts[detectors], starts[detectors + 1] - 1
        places = np.searchsorted(running, running[last] - self._random.random(len(lit)))
        found[lit] = members[np.clip(places, first, last)]
        return found

    @functools.cached_property
    def _weights(self) -> np.ndarray:
        return row_weights(self._faults.symptoms)

    @functools.cached_property
    def _by_detector(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each detector's mechanisms, and a running sum of their rates in which every detector counts 1."""
        matrix = transposed(self._faults.symptoms)
        shares = self._rates[matrix.indices] / (matrix @ self._rates)[row_numbers(matrix)]
        return matrix.indptr, matrix.indices, np.cumsum(shares)
