"""Failure rates for each round, and the threshold below which they vanish as the size grows.

A run's failures include those of its start and its readout. Between two lengths of run those cancel, and
what is left is the rate for each round. Near the threshold that rate is L^-z F((p - threshold) L^(1/nu)).
With z = 0 this is a crossing of the curves. A local decoder has z > 0, since a large code also takes
longer to fail above its threshold, and then the curves need not cross at all.
"""

import collections
import contextlib
import dataclasses
from collections.abc import Mapping

import numpy as np
from scipy import optimize, stats

from sweep_sinter._analysis.thresholds.curves import Points
from sweep_sinter._analysis.thresholds.refusal import REJECTED, NoFit
from sweep_sinter._analysis.thresholds.values import MOST_VALUES, Values

SATURATED = 0.93  # A run that is this close to guessing has too few survivors to give a rate.
LEAST_SCORE = 3  # A rate is used if it is this many standard errors above zero.
MISFIT = 0.05  # A floor under each rate's relative error, for the corrections to scaling.
FEWEST_SIZES = 4
DEGREE = 3


@dataclasses.dataclass(frozen=True)
class LongRunFit:
    """Without a fit the numbers are None, and `note` says why."""

    rates: list[tuple[float, float, float, float]]  # (size, p, failures for each round, standard error)
    values: int  # As in sinter: the observables that a failure randomises.
    values_note: str = ""  # Where that number came from.
    threshold: float | None = None
    low: float | None = None
    high: float | None = None
    nu: float | None = None
    z: float | None = None
    reduced_chi2: float | None = None
    note: str = ""


def exposure(rate: float, values: int) -> float:
    """The failures for each round, summed over the rounds, as in sinter's conversion.

    Each of the `values` is flipped independently, at a steady rate. After an exposure of x, it is wrong with
    probability (1 - exp(-2 x / values)) / 2.
    """
    one_is_wrong = -np.expm1(np.log1p(-rate) / values)
    return float(-values * np.log1p(-2 * one_is_wrong) / 2)


def rates_for_each_round(
    runs: Mapping[float, Points], values: int, saturating: int | None = None
) -> list[tuple[float, float, float, float]]:
    """At each size and p, from the two longest runs that have not saturated.

    Saturation is judged as for `saturating` observables, by default the `values`.
    """
    ceiling = SATURATED * (1 - 0.5 ** (saturating or values))
    measured = collections.defaultdict(list)
    for rounds, points in sorted(runs.items()):
        for size, p, failures, shots in zip(points.size, points.p, points.failures, points.shots):
            if rounds > 0 and (rate := failures / shots) < ceiling:
                spread = np.sqrt((failures + 1) * (1 - rate)) / shots
                middle, step = exposure(rate, values), 1e-6
                error = spread * (exposure(rate + step, values) - middle) / step
                measured[float(size), float(p)].append((rounds, middle, error))
    rates = []
    for (size, p), lengths in sorted(measured.items()):
        if len(lengths) > 1:
            (short, first, first_error), (long, second, second_error) = lengths[-2:]
            rate = (second - first) / (long - short)
            error = np.hypot(first_error, second_error) / (long - short)
            if rate > LEAST_SCORE * error:
                rates.append((size, p, float(rate), float(error)))
    return rates


def fit_long_run(
    runs: Mapping[float, Points], values: Values, resamples: int, rng: np.random.Generator
) -> LongRunFit:
    """`runs` has the points for each number of rounds."""
    found = LongRunFit(rates_for_each_round(runs, values.count), values.count, values.note)
    try:
        found = _with_threshold(found, resamples, rng)
    except NoFit as reason:
        found = dataclasses.replace(found, note=str(reason))
    if not values.is_assumed:
        return found
    most = LongRunFit(rates_for_each_round(runs, MOST_VALUES, values.count), MOST_VALUES)
    if found.low is not None and found.high is not None:
        with contextlib.suppress(NoFit):  # Then the rates themselves speak against so many observables.
            other = _with_threshold(most, resamples, rng)
            assert other.low is not None and other.high is not None
            found = dataclasses.replace(
                found, low=min(found.low, other.low), high=max(found.high, other.high)
            )
    others = {(size, p): rate for size, p, rate, _ in most.rates}
    rates = [
        (size, p, rate, float(np.hypot(error, rate - others.get((size, p), 0))))
        for size, p, rate, error in found.rates
    ]
    return dataclasses.replace(found, rates=rates)


def _with_threshold(found: LongRunFit, resamples: int, rng: np.random.Generator) -> LongRunFit:
    size, p, rate, error = np.array(found.rates).reshape(-1, 4).T
    sizes, counts = np.unique(size, return_counts=True)
    freedom = len(p) - (DEGREE + 4)
    if np.count_nonzero(counts > 1) < FEWEST_SIZES or freedom < 2:
        raise NoFit(
            f"A long-run threshold takes rates at several values of p for {FEWEST_SIZES} sizes. Each rate "
            "takes two lengths of run, of which the longer fails more, but has not saturated."
        )
    observed, spread = np.log(rate), np.hypot(error / rate, MISFIT)
    model = _Scaling(size, p, spread)
    best, chi2 = model.search(observed)
    if stats.chi2.sf(chi2, freedom) < REJECTED:
        raise NoFit(
            f"The rates have no one scaling form (reduced chi-squared {chi2 / freedom:.3g}). Use longer "
            "runs, a narrower range of p, or larger sizes."
        )
    noise = spread * max(1, np.sqrt(chi2 / freedom))
    draws = [model.refine(rng.normal(observed, noise), best)[0][0] for _ in range(resamples)]
    low, high = np.quantile(draws, [0.025, 0.975])
    # The threshold without the smallest size, or the largest, shows how far it depends on the sizes.
    shifts = [
        _Scaling(size[k], p[k], spread[k]).refine(observed[k], best)[0][0] - best[0]
        for k in (size > sizes[0], size < sizes[-1])
    ]
    drift = max(map(abs, shifts))
    low, high = best[0] - np.hypot(best[0] - low, drift), best[0] + np.hypot(high - best[0], drift)
    if not (p.min() < best[0] < p.max() and low > 0 and best[1] > 0):
        raise NoFit(f"The rates put no threshold between {p.min():g} and {p.max():g}. Widen that range.")
    numbers = {
        "threshold": best[0],
        "low": low,
        "high": high,
        "nu": 1 / best[1],
        "z": model.z(observed, best),
        "reduced_chi2": chi2 / freedom,
    }
    return dataclasses.replace(found, **{name: float(value) for name, value in numbers.items()})  # type: ignore[arg-type]


class _Scaling:
    """The parameters are the threshold and 1/nu. Given those, z and the polynomial are a linear fit."""

    def __init__(self, size: np.ndarray, p: np.ndarray, spread: np.ndarray) -> None:
        self._logs, self._p, self._spread = np.log(size) - np.log(size).mean(), p, spread

    def _solve(self, observed: np.ndarray, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = (self._p - parameters[0]) / np.ptp(self._p) * np.exp(np.clip(parameters[1], -5, 5) * self._logs)
        design = np.column_stack([-self._logs, np.vander(x, DEGREE + 1)]) / self._spread[:, None]
        coefficients = np.linalg.lstsq(design, observed / self._spread, rcond=None)[0]
        return coefficients, design @ coefficients - observed / self._spread

    def z(self, observed: np.ndarray, parameters: np.ndarray) -> float:
        return float(self._solve(observed, parameters)[0][0])

    def refine(self, observed: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, float]:
        best, _, details, *_ = optimize.leastsq(
            lambda x: self._solve(observed, x)[1], start, full_output=True, ftol=1e-5
        )
        return best, float(np.sum(details["fvec"] ** 2))

    def search(self, observed: np.ndarray) -> tuple[np.ndarray, float]:
        starts = (np.array([p, 1.0]) for p in np.linspace(self._p.min(), self._p.max(), 7))
        return min((self.refine(observed, start) for start in starts), key=lambda fit: fit[1])
