"""The exact chance that a prediction is wrong, on a model that is small enough to enumerate."""

import numpy as np
import stim

from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import parse


class Posterior:
    """Holds the chance of every pair of detection events and observable flips."""

    def __init__(self, dem: stim.DetectorErrorModel) -> None:
        model, count = flatten(parse(dem), shorten=False), dem.num_detectors
        effects = model.symptoms @ 2 ** np.arange(count) + (model.flips.astype(np.int64) << count)
        states = np.arange(2 ** (count + dem.num_observables))
        chances = (states == 0).astype(float)
        for effect, chance in zip(effects, model.probabilities):
            chances = (1 - chance) * chances + chance * chances[states ^ effect]
        self._chances = chances.reshape(-1, 2**count)

    def chance_wrong(self, events: np.ndarray, predictions: np.ndarray) -> np.ndarray:
        """Both are bit-packed."""
        syndromes, classes = (packed @ 256 ** np.arange(packed.shape[1]) for packed in (events, predictions))
        chances = self._chances[:, syndromes]
        return (chances * (np.arange(len(chances))[:, None] != classes)).sum(axis=0) / chances.sum(axis=0)
