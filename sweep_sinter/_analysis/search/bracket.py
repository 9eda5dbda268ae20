"""Finds the crossing roughly, by comparing the smallest size with the largest."""

import math

import numpy as np

from sweep_sinter._analysis.search.accumulated import AccumulatedStats, NoCircuit, rounded
from sweep_sinter._analysis.thresholds.crossing import stabilised
from sweep_sinter._analysis.thresholds.refusal import NoFit

FIRST_P, LOWEST_P, HIGHEST_P = 0.01, 1e-6, 0.5
SHOTS = 512, 2048  # More are taken only while the comparison is open, and the curves are not saturated.
CLEAR = 3  # Standard errors.
RARE, COMMON = 0.01, 0.4  # Failure rates at which a tie means too little noise, and too much.
CLOSE = 1.06  # The bracket's ends are brought within this ratio.


def bracket(stats: AccumulatedStats, small: float, large: float) -> float:
    """About the highest p at which the large size is clearly the better."""
    low, high, p = 0.0, math.inf, FIRST_P
    while not low or high / low > CLOSE:
        if _is_below(stats, small, large, p):
            low = p
        else:
            high = p
        if low >= HIGHEST_P or high <= LOWEST_P:
            raise NoFit(
                f"Size {large:g} fails {'no more' if low else 'no less'} often than size {small:g} at every "
                f"p from {FIRST_P:g} to {p:g}, so they do not cross. Check that the noise grows with p."
            )
        p = rounded(
            min(2 * low, HIGHEST_P) if high == math.inf else high / 3 if not low else math.sqrt(low * high)
        )
    return math.sqrt(low * high)


def _is_below(stats: AccumulatedStats, small: float, large: float, p: float) -> bool:
    for shots in SHOTS:
        try:
            stats.fill({(small, p): shots, (large, p): shots})
        except NoCircuit:
            if p <= FIRST_P:
                raise
            return False
        points = stats.points([(small, p), (large, p)])
        rates = points.failures / points.shots
        first, second = stabilised(rates * points.shots.min(), np.full(2, points.shots.min()))
        score = (first - second) / np.sqrt(np.sum(1 / points.shots))
        if abs(score) > CLEAR:
            return bool(score > 0)
        if rates.min() > COMMON or rates.max() < RARE:
            break
    return bool(rates.max() < RARE)
