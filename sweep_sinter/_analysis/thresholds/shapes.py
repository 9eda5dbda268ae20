"""Smooths the curves near their crossing, without assuming that they meet at one point.

The logit of the failure rate is one polynomial in x = height + slope * ln(p / centre), and each size has a
height and a slope of its own. Two sizes therefore cross where their values of x are equal. All sizes also
share a *bend*, a square term in ln(p / centre), since ln p need not be the natural measure of noise.
"""

import dataclasses

import numpy as np
from scipy import optimize, special, stats

from sweep_sinter._analysis.thresholds.crossing import stabilised, stabilised_slope
from sweep_sinter._analysis.thresholds.curves import Points

POOR_FIT = 0.05  # While chi-squared has a smaller tail than this, the farthest point is dropped.
FEWEST_POINTS = 3  # Of each size, that dropping leaves.
MOST_TERMS = 3  # The square and the cube of x, and the bend, as far as the points can still test them.


@dataclasses.dataclass(frozen=True, eq=False)
class Shapes:
    points: Points  # Those that were used.
    centre: float
    sizes: np.ndarray
    heights: np.ndarray
    slopes: np.ndarray
    # (sizes, points): how the heights and the slopes move as each point moves by its standard error.
    height_sensitivity: np.ndarray
    slope_sensitivity: np.ndarray
    # (sizes,): how far each height would move if a parabola joined its curve's nearest three points.
    interpolation_errors: np.ndarray
    is_determined: bool  # Whether the points fix every parameter.
    chi2: float
    freedom: int

    @property
    def tail(self) -> float:
        return float(stats.chi2.sf(self.chi2, self.freedom)) if self.freedom > 0 else 1.0


def fit_shapes(points: Points, centre: float) -> Shapes:
    """One polynomial holds only near the crossing, so far points are dropped while the fit is poor.

    If it stays poor, the best of the fits is returned.
    """
    tried = []
    while True:
        tried.append(_fit(points, centre))
        is_spare = (points.size == points.size[:, None]).sum(axis=1) > FEWEST_POINTS
        if tried[-1].tail > POOR_FIT or not is_spare.any():
            return max(tried, key=lambda shapes: shapes.tail)
        distance = np.where(is_spare, np.abs(np.log(points.p / centre)) * points.size, -1)
        points = points[np.arange(len(points)) != distance.argmax()]


def _fit(points: Points, centre: float) -> Shapes:
    sizes, which = np.unique(points.size, return_inverse=True)
    count = len(sizes)
    terms = int(np.clip(len(points) - 2 * count - 1, 0, MOST_TERMS))
    unit = np.ptp(np.log(points.p))
    offsets = np.log(points.p / centre) / unit
    membership = np.eye(count)[which]

    def lines(bend: float) -> np.ndarray:
        return np.hstack([membership, membership * (offsets + bend * offsets**2)[:, None]])

    # Straight lines through the logits give the start, and the level about which the polynomial is written.
    rates = (points.failures + 0.5) / (points.shots + 1)
    weights = np.sqrt(points.shots * rates * (1 - rates))
    start = np.linalg.lstsq(lines(0) * weights[:, None], special.logit(rates) * weights, rcond=None)[0]
    level = start[:count].mean()
    start[:count] -= level
    observed = stabilised(points.failures, points.shots)

    def unpack(parameters: np.ndarray) -> tuple[np.ndarray, float, float, float]:
        """x, the coefficients of its square and its cube, and the bend."""
        square, cube, bend = [*parameters[2 * count :], 0, 0, 0][:MOST_TERMS]
        return lines(bend) @ parameters[: 2 * count], square, cube, bend

    def logit_at(x: np.ndarray, square: float, cube: float) -> np.ndarray:
        return level + x + square * x**2 + cube * x**3

    def steepness_at(x: np.ndarray, square: float, cube: float) -> np.ndarray:
        return 1 + 2 * square * x + 3 * cube * x**2

    def residuals(parameters: np.ndarray) -> np.ndarray:
        failures = special.expit(logit_at(*unpack(parameters)[:3])) * points.shots
        return np.sqrt(points.shots) * (stabilised(failures, points.shots) - observed)

    def jacobian(parameters: np.ndarray) -> np.ndarray:
        x, square, cube, bend = unpack(parameters)
        for_each_logit = stabilised_slope(special.expit(logit_at(x, square, cube)), points.shots)
        steepness = steepness_at(x, square, cube)
        of_bend = steepness * parameters[count + which] * offsets**2
        columns = np.column_stack([lines(bend) * steepness[:, None], x**2, x**3, of_bend])
        return for_each_logit[:, None] * columns[:, : len(parameters)]

    best = optimize.leastsq(residuals, np.append(start, np.zeros(terms)), Dfun=jacobian, full_output=True)[0]
    heights = best[:count]
    x, square, cube, _ = unpack(best)
    logits = logit_at(x, square, cube)
    local = np.array([_parabola_at_zero(offsets[which == k], logits[which == k]) for k in range(count)])
    derivatives = jacobian(best)
    sensitivity = np.linalg.pinv(derivatives)
    return Shapes(
        points=points,
        centre=centre,
        sizes=sizes,
        heights=heights,
        slopes=best[count : 2 * count] / unit,
        height_sensitivity=sensitivity[:count],
        slope_sensitivity=sensitivity[count : 2 * count] / unit,
        interpolation_errors=(local - logit_at(heights, square, cube)) / steepness_at(heights, square, cube),
        is_determined=bool(np.linalg.matrix_rank(derivatives) == len(best)),
        chi2=float(np.sum(residuals(best) ** 2)),
        freedom=len(points) - len(best),
    )


def _parabola_at_zero(offsets: np.ndarray, values: np.ndarray) -> float:
    """Through the three nearest points, or a line if there are only two."""
    nearest = np.argsort(np.abs(offsets))[:3]
    return float(np.polyfit(offsets[nearest], values[nearest], len(nearest) - 1)[-1])
