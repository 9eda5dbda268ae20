"""Draws and changes fault configurations, at one strength of noise.

Each change is reversible under the noise itself. So if it is kept only when the set still fails, it leaves
the distribution of failing sets as it is.
"""

import numpy as np

from sweep_sinter._analysis.splitting.faults import FaultModel


class FaultSampler:
    def __init__(self, faults: FaultModel, rates: np.ndarray, random: np.random.Generator) -> None:
        self._faults, self._rates, self.random = faults, rates, random
        self._running = np.cumsum(rates)
        self.mean_faults = float(self._running[-1])

    def draw(self, shots: int, share: float = 1) -> np.ndarray:
        """New configurations, with this share of the noise."""
        counts = self.random.poisson(share * self.mean_faults, shots)
        places = self.mean_faults * (1 - self.random.random(counts.sum()))
        configs = np.full((shots, max(1, counts.max(initial=0))), self._faults.none, np.int32)
        configs[np.arange(configs.shape[1]) < counts[:, None]] = np.searchsorted(self._running, places)
        return np.sort(configs, axis=1)

    def redraw(self, configs: np.ndarray, share: float) -> np.ndarray:
        """Drops this share of the faults, and draws that share afresh."""
        kept = np.where(self.random.random(configs.shape) < share, self._faults.none, configs)
        return self._faults.tidy(np.hstack([kept, self.draw(len(configs), share)]))

    def step(self, configs: np.ndarray) -> np.ndarray:
        """Moves one fault of each configuration to a neighbour.

        The way back is through the same detector. Metropolis's rule allows for the number of detectors to
        choose from, and for the tempering.
        """
        faults, configs = self._faults, configs.copy()
        sizes = faults.sizes(configs)
        chosen = np.flatnonzero(sizes), self.random.integers(sizes[sizes > 0])
        old = configs[chosen]
        new = self.neighbours(old)
        forth, back = (faults.weights[m] * faults.rates[m] / self._rates[m] for m in (old, new))
        configs[chosen] = np.where(self.random.random(len(old)) * back < forth, new, old)
        return np.sort(configs, axis=1)

    def neighbours(self, mechanisms: np.ndarray) -> np.ndarray:
        """For each, one of its detectors, and one of that detector's mechanisms by its untempered rate."""
        faults, found = self._faults, mechanisms.copy()
        detected = np.flatnonzero(faults.weights[mechanisms])
        which = self.random.integers(faults.weights[mechanisms[detected]])
        detectors = faults.symptoms.indices[faults.symptoms.indptr[mechanisms[detected]] + which]
        starts, members, running = faults.by_detector
        first, last = starts[detectors], starts[detectors + 1] - 1
        places = np.searchsorted(running, running[last] - self.random.random(len(detected)))
        found[detected] = members[np.clip(places, first, last)]
        return found
