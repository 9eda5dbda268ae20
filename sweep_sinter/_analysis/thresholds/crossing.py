"""Whether, and roughly where, two curves cross. No model is fitted here."""

import itertools

import numpy as np

from sweep_sinter._analysis.thresholds.curves import Points
from sweep_sinter._analysis.thresholds.refusal import NoFit

EVIDENCE = 3.5  # Standard errors needed on each side. More than 2, since many stretches of p are tried.


def stabilised(failures: np.ndarray, shots: np.ndarray) -> np.ndarray:
    """Anscombe's transform of a binomial count. Its variance is 1 / shots, whatever the rate."""
    return 2 * np.arcsin(np.sqrt((failures + 3 / 8) / (shots + 3 / 4)))


def stabilised_slope(rates: np.ndarray, shots: np.ndarray) -> np.ndarray:
    """How many standard errors that moves, for each unit of the rate's logit."""
    failures, others = rates * shots + 3 / 8, (1 - rates) * shots + 3 / 8
    return shots**1.5 * rates * (1 - rates) / np.sqrt(failures * others)


def crossing(small: Points, large: Points) -> float | None:
    """Where the larger size turns from clearly better to clearly worse, if it does."""
    p = large.p[(large.p >= small.p[0]) & (large.p <= small.p[-1])]
    if len(p) < 2:
        return None
    shots = np.minimum(np.interp(p, small.p, small.shots), np.interp(p, large.p, large.shots))

    def height(curve: Points) -> np.ndarray:
        # At equal shots, so that two curves with no failures at all are level.
        return stabilised(np.interp(p, curve.p, curve.failures / curve.shots) * shots, shots)

    gap = height(large) - height(small)
    scores = gap / np.sqrt(sum(np.interp(p, curve.p, 1 / curve.shots) for curve in (small, large)))
    splits = [k for k in range(1, len(p)) if min(_strongest(-scores[:k]), _strongest(scores[k:])) > EVIDENCE]
    if not splits:
        return None
    k = max(splits, key=lambda k: scores[k:].sum() - scores[:k].sum())
    return float(np.interp(0, gap[k - 1 : k + 1], p[k - 1 : k + 1]))


def neighbours_crossings(points: Points) -> list[tuple[float, float, float]]:
    """(size, next size, p) for each pair of neighbouring sizes that clearly cross."""
    return [
        (float(small.size[0]), float(large.size[0]), p)
        for small, large in itertools.pairwise(points.curves())
        if (p := crossing(small, large)) is not None
    ]


def rough_crossing(points: Points, p_key: str) -> float:
    """The median of where the largest size crosses the others."""
    curves = points.curves()
    guesses = [p for curve in curves[:-1] if (p := crossing(curve, curves[-1])) is not None]
    if not guesses:
        raise NoFit(
            f"The curves do not cross, within their statistical error, for {p_key} from "
            f"{points.p.min():g} to {points.p.max():g}. Widen that range, or take more shots."
        )
    return float(np.median(guesses))


def _strongest(scores: np.ndarray) -> float:
    """The highest combined z-score of any run of neighbouring points."""
    return max(np.convolve(scores, np.ones(n), "valid").max() / np.sqrt(n) for n in range(1, len(scores) + 1))
