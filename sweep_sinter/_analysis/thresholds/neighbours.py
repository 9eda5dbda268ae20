"""Where the smoothed curves of neighbouring sizes cross, with the errors of those crossings."""

import dataclasses

import numpy as np

from sweep_sinter._analysis.thresholds.curves import Points
from sweep_sinter._analysis.thresholds.refusal import REJECTED, NoFit
from sweep_sinter._analysis.thresholds.shapes import Shapes, fit_shapes

UNDETERMINED = "The points do not fix every curve. Take more values of p near the crossing."


@dataclasses.dataclass(frozen=True, eq=False)
class Crossings:
    """One for each pair of neighbouring sizes, from the smallest pair up. They are values of ln p."""

    shapes: Shapes
    nu: float
    sizes: np.ndarray  # The geometric mean of each pair.
    logs: np.ndarray
    sensitivity: np.ndarray  # (pairs, points): how each moves as each point moves by its standard error.
    covariance: np.ndarray  # From the shots, and from interpolating between values of p.


def measure_crossings(points: Points, guess: float) -> Crossings:
    """Heights are compared at one value of p, so the curves are smoothed again round the first result."""
    first = _crossings(fit_shapes(points, guess))
    weights = 1 / np.diag(first.covariance)
    centre = np.clip(np.average(first.logs, weights=weights), *np.log([points.p.min(), points.p.max()]))
    found = _crossings(fit_shapes(points, float(np.exp(centre))))
    shapes = found.shapes
    if not shapes.tail > REJECTED:
        raise NoFit(
            f"The curves have no one smooth shape (reduced chi-squared {shapes.chi2 / shapes.freedom:.3g}). "
            f"Take more values of p close to {guess:.3g}."
        )
    return found


def _crossings(shapes: Shapes) -> Crossings:
    if shapes.freedom < 1:
        raise NoFit("There are too few points to test a fit. Take at least three values of p for each size.")
    if not shapes.is_determined:
        raise NoFit(UNDETERMINED)
    exponent, slopes = _smooth_slopes(shapes)
    # (pairs, sizes): a pair crosses at minus its difference in height, over its difference in slope.
    of_heights = -np.diff(np.eye(len(slopes)), axis=0) / np.diff(slopes)[:, None]
    sensitivity = of_heights @ shapes.height_sensitivity
    covariance = sensitivity @ sensitivity.T + np.diag((of_heights @ shapes.interpolation_errors) ** 2)
    if not np.isfinite(covariance).all() or np.linalg.matrix_rank(covariance) < len(covariance):
        raise NoFit(UNDETERMINED)
    return Crossings(
        shapes=shapes,
        nu=1 / exponent,
        sizes=np.sqrt(shapes.sizes[:-1] * shapes.sizes[1:]),
        logs=np.log(shapes.centre) + of_heights @ shapes.heights,
        sensitivity=sensitivity,
        covariance=covariance,
    )


def _smooth_slopes(shapes: Shapes) -> tuple[float, np.ndarray]:
    """The slopes as a power of the size: the exponent 1/nu, and the power's values.

    Sizes that are close together differ in slope by less than its error, so the raw slopes would not do.
    """
    logs = np.log(shapes.sizes / shapes.sizes[-1])
    if (shapes.slopes > 0).all():
        errors = np.linalg.norm(shapes.slope_sensitivity, axis=1)
        exponent, log_slope = np.polyfit(logs, np.log(shapes.slopes), 1, w=shapes.slopes / errors)
        if exponent > 0:
            return float(exponent), np.exp(log_slope + exponent * logs)
    raise NoFit("Larger sizes do not have steeper curves. Take more shots and values of p near the crossing.")
