"""PyMatching's correlated matching, for models in which every detector is a point check."""

import collections
from typing import Any

import numpy as np

from sweep_sinter._algebra.gf2 import members
from sweep_sinter._recognition.points import BOUNDARY, PointSector


def suits_two_passes(sector: PointSector) -> bool:
    """Whether some mechanism is several edges, and there are no other checks to learn from."""
    has_parts = len(np.unique(sector.mechanisms)) < len(sector.mechanisms)
    is_everything = len(sector.detectors) == sector.model.num_detectors
    is_within_limit = sector.model.probabilities.max() <= 0.5  # PyMatching's correlations take no more.
    return bool(has_parts and is_everything and is_within_limit)


class TwoPassEngine:
    """The first matching makes the other edges of the mechanisms that it used likelier for the second."""

    def __init__(self, dem: Any, num_observables: int) -> None:
        """`dem` is Stim's reading of `decomposed_text`."""
        import pymatching  # Slow to load, and most workers never need it.

        self._num_observables = num_observables
        self._matcher = pymatching.Matching.from_detector_error_model(dem, enable_correlations=True)

    def decode(self, events: np.ndarray, first_shot: int = 0) -> tuple[np.ndarray, np.ndarray]:
        found = self._matcher.decode_batch(events, bit_packed_shots=True, enable_correlations=True)
        flips = np.zeros((len(events), self._num_observables), bool)
        flips[:, : found.shape[1]] = found
        return flips, np.zeros(len(events), bool)


def decomposed_text(sector: PointSector, num_detectors: int) -> str:
    """The true model, with each mechanism decomposed into its edges."""
    model = sector.model
    edge, shifts = model.unfold(model.first_detectors[sector.mechanisms])
    parts = collections.defaultdict(list)
    for mechanism, shift, ends, flips in zip(
        sector.mechanisms[edge].tolist(),
        shifts.tolist(),
        sector.ends[edge].tolist(),
        sector.flips[edge].tolist(),
    ):
        targets = [f"D{end + shift}" for end in ends if end != BOUNDARY] + [f"L{k}" for k in members(flips)]
        parts[mechanism, shift].append(" ".join(targets))
    errors = [
        f"error({model.probabilities[mechanism]}) {' ^ '.join(edges)}"
        for (mechanism, _), edges in parts.items()
    ]
    return "\n".join([*errors, f"detector D{num_detectors - 1}"])
