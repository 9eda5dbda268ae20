"""Draws and changes sets of hits, at one strength of noise.

Each change is reversible under the noise itself. So if it is kept only when the set still fails, it leaves
the distribution of failing sets as it is.
"""

import numpy as np

from sweep_sinter._analysis.splitting.faults import Faults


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

    def step(self, hits: np.ndarray) -> np.ndarray:
        """Moves one hit of each set to a neighbour.

        The way back is through the same detector. Metropolis's rule allows for the number of detectors to
        choose from, and for the heat.
        """
        faults, hits = self._faults, hits.copy()
        sizes = faults.sizes(hits)
        chosen = np.flatnonzero(sizes), self._random.integers(sizes[sizes > 0])
        old = hits[chosen]
        new = self.neighbours(old)
        forth, back = (faults.weights[m] * faults.rates[m] / self._rates[m] for m in (old, new))
        hits[chosen] = np.where(self._random.random(len(old)) * back < forth, new, old)
        return np.sort(hits, axis=1)

    def neighbours(self, mechanisms: np.ndarray) -> np.ndarray:
        """For each, one of its detectors, and one of that detector's mechanisms by its rate at heat 0."""
        faults, found = self._faults, mechanisms.copy()
        lit = np.flatnonzero(faults.weights[mechanisms])
        which = self._random.integers(faults.weights[mechanisms[lit]])
        detectors = faults.symptoms.indices[faults.symptoms.indptr[mechanisms[lit]] + which]
        starts, members, running = faults.by_detector
        first, last = starts[detectors], starts[detectors + 1] - 1
        places = np.searchsorted(running, running[last] - self._random.random(len(lit)))
        found[lit] = members[np.clip(places, first, last)]
        return found
