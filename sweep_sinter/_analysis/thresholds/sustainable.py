"""The paper's ansatz for the threshold after N cycles: p_sus + (p_1 - p_sus) N^(-gamma)."""

import dataclasses

import numpy as np
from scipy import optimize, stats

from sweep_sinter._analysis.thresholds.drift import SCORE
from sweep_sinter._analysis.thresholds.refusal import REJECTED, NoFit

PARAMETERS = 3


@dataclasses.dataclass(frozen=True)
class SustainableFit:
    threshold: float  # p_sus
    low: float
    high: float
    gamma: float
    gamma_low: float
    gamma_high: float
    first: float  # p_1
    reduced_chi2: float


def ansatz(cycles: np.ndarray, sustainable: float, first: float, gamma: float) -> np.ndarray:
    return sustainable + (first - sustainable) * cycles**-gamma


def fit_sustainable(
    rounds: np.ndarray,
    thresholds: np.ndarray,
    lows: np.ndarray,
    highs: np.ndarray,
    ceiling: float,
    resamples: int,
    rng: np.random.Generator,
) -> SustainableFit:
    """N is rounds + 1. Each threshold has its interval. At `ceiling`, long runs are known to fail."""
    if len(rounds) <= PARAMETERS:
        raise NoFit(
            f"The ansatz has {PARAMETERS} parameters, so testing it takes thresholds at {PARAMETERS + 1} "
            f"numbers of rounds. There are {len(rounds)}."
        )
    cycles = rounds + 1.0
    errors = (highs - lows) / (2 * SCORE)

    def fit(values: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, float]:
        def residuals(x: np.ndarray) -> np.ndarray:
            return (ansatz(cycles, x[0], x[1], np.clip(x[2], -10, 10)) - values) / errors

        best, _, details, *_ = optimize.leastsq(residuals, start, full_output=True)
        return best, float(np.sum(details["fvec"] ** 2))

    best, chi2 = fit(thresholds, np.array([thresholds.min(), thresholds.max(), 1]))
    if not (0 < best[0] < best[1] and 0 < best[2] < 10):
        raise NoFit("The thresholds do not fall to a limit as the rounds grow. Add longer runs.")
    freedom = len(cycles) - PARAMETERS
    reduced_chi2 = chi2 / freedom
    if stats.chi2.sf(chi2, freedom) < REJECTED:
        raise NoFit(
            f"The thresholds do not follow the ansatz (reduced chi-squared {reduced_chi2:.3g}). Leave out "
            "the shortest runs, or add longer ones."
        )
    draws = rng.normal((lows + highs) / 2, errors, (resamples, len(errors)))
    shifts = np.array([fit(values, best)[0] for values in draws]) - best
    resampled = best + np.quantile(shifts, [0.025, 0.975], axis=0) * max(1, np.sqrt(reduced_chi2))
    # Drift with size can move every threshold the same way, which independent draws would average out.
    ends = np.array([best, *resampled, fit(lows, best)[0], fit(highs, best)[0]])
    low, high = ends.min(axis=0), ends.max(axis=0)
    if low[0] > ceiling:
        raise NoFit(
            f"The ansatz gives a limit above {ceiling:g}, where a longer run of the largest size has already "
            "saturated. Add longer runs at lower p."
        )
    if low[0] <= 0:
        raise NoFit("The thresholds are too far from their limit to fix it. Add longer runs.")
    values = best[0], low[0], high[0], best[2], low[2], high[2], best[1], reduced_chi2
    return SustainableFit(*map(float, values))
