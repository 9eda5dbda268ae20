"""Describes the curves near their crossing, without assuming that they meet at one point.

The logit of the failure rate is one polynomial in x = height + slope * (p - centre), and each size has a
height and a slope of its own. Curves that cross at one point have heights in proportion to their slopes.
All sizes also share a *bend*, a square term in p - centre, since p need not be the natural measure of noise.
"""

import dataclasses

import numpy as np
from scipy import optimize, special, stats

from sweep_sinter._analysis.thresholds.crossing import stabilised, stabilised_slope
from sweep_sinter._analysis.thresholds.curves import Points

POOR_FIT = 0.05  # While chi-squared has a smaller tail than this, the farthest point is dropped.
REJECTED = 0.001  # A fit with a smaller tail than this gives no number.
FEWEST_POINTS = 3  # Of each size, that dropping leaves.
MOST_TERMS = 3  # The square and the cube of x, and the bend, as far as the points can still test them.


@dataclasses.dataclass(frozen=True, eq=False)
class Shapes:
    points: Points  # Those that were used.
    centre: float
    sizes: np.ndarray
    heights: np.ndarray
    slopes: np.ndarray
    # (2 * sizes, points): how the heights, then the slopes, move as each point moves by its standard error.
    sensitivity: np.ndarray
    chi2: float
    freedom: int

    @property
    def tail(self) -> float:
        return float(stats.chi2.sf(self.chi2, self.freedom)) if self.freedom > 0 else 1.0


def fit_shapes(points: Points, centre: float) -> Shapes:
    """One polynomial holds only near the crossing, so far points are dropped while the fit is poor."""
    while True:
        shapes = _fit(points, centre)
        is_spare = (points.size == points.size[:, None]).sum(axis=1) > FEWEST_POINTS
        if shapes.tail > POOR_FIT or not is_spare.any():
            return shapes
        distance = np.where(is_spare, np.abs(points.p - centre) * points.size, -1)
        points = points[np.arange(len(points)) != distance.argmax()]


def _fit(points: Points, centre: float) -> Shapes:
    sizes, which = np.unique(points.size, return_inverse=True)
    count = len(sizes)
    terms = int(np.clip(len(points) - 2 * count - 1, 0, MOST_TERMS))
    unit = np.ptp(points.p)
    offsets, membership = (points.p - centre) / unit, np.eye(count)[which]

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

    def rate_at(x: np.ndarray, square: float, cube: float) -> np.ndarray:
        return special.expit(level + x + square * x**2 + cube * x**3)

    def residuals(parameters: np.ndarray) -> np.ndarray:
        failures = rate_at(*unpack(parameters)[:3]) * points.shots
        return np.sqrt(points.shots) * (stabilised(failures, points.shots) - observed)

    def jacobian(parameters: np.ndarray) -> np.ndarray:
        x, square, cube, bend = unpack(parameters)
        for_each_logit = stabilised_slope(rate_at(x, square, cube), points.shots)
        steepness = 1 + 2 * square * x + 3 * cube * x**2
        of_bend = steepness * parameters[count + which] * offsets**2
        columns = np.column_stack([lines(bend) * steepness[:, None], x**2, x**3, of_bend])
        return for_each_logit[:, None] * columns[:, : len(parameters)]

    best = optimize.leastsq(residuals, np.append(start, np.zeros(terms)), Dfun=jacobian, full_output=True)[0]
    scales = np.repeat([1, 1 / unit], count)
    heights, slopes = np.split(best[: 2 * count] * scales, 2)
    sensitivity = np.linalg.pinv(jacobian(best))[: 2 * count] * scales[:, None]
    chi2 = float(np.sum(residuals(best) ** 2))
    return Shapes(points, centre, sizes, heights, slopes, sensitivity, chi2, len(points) - len(best))
