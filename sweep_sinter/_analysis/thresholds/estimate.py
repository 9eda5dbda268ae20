"""From one group of curves to a threshold, or to the reason why there is none."""

import dataclasses

import numpy as np

from sweep_sinter._analysis.thresholds.crossing import crossing
from sweep_sinter._analysis.thresholds.curves import Points
from sweep_sinter._analysis.thresholds.drift import TAILS, Limit, NoFit, extrapolate
from sweep_sinter._analysis.thresholds.shapes import REJECTED, Shapes, fit_shapes

FEWEST_SIZES = 3  # Two sizes cross somewhere, however much the crossings drift.
WIDEST = 0.25  # An interval that reaches farther than this share of the estimate says nothing.


@dataclasses.dataclass(frozen=True, eq=False)
class Estimate:
    threshold: float
    low: float
    high: float
    shapes: Shapes
    limit: Limit


def rough_crossing(points: Points, p_key: str) -> float:
    curves = points.curves()
    guesses = [p for curve in curves[:-1] if (p := crossing(curve, curves[-1])) is not None]
    if not guesses:
        raise NoFit(
            f"The curves do not cross, within their statistical error, for {p_key} from "
            f"{points.p.min():g} to {points.p.max():g}. Widen that range, or take more shots."
        )
    return float(np.median(guesses))


def estimate(points: Points, guess: float) -> Estimate:
    """If the drift has none of the known forms, the smallest sizes are dropped while four remain."""
    while True:
        sizes = np.unique(points.size)
        if len(sizes) < FEWEST_SIZES:
            raise NoFit("Two sizes cannot show how the crossing drifts with size. Add a third.")
        shapes = fit_shapes(points, guess)
        check_shapes(shapes)
        limit = extrapolate(shapes)
        if limit.tail > REJECTED:
            break
        if len(sizes) == FEWEST_SIZES + 1:
            raise NoFit(
                "The crossings do not approach a limit steadily. Add larger sizes, or use "
                "sizes of one parity."
            )
        points = points[points.size > sizes[0]]
    low, middle, high = map(limit.quantile, (TAILS[0], 0.5, TAILS[1]))
    if not high - low < 2 * WIDEST * middle or low <= 0:
        raise NoFit(
            "The crossings drift too far, or are too uncertain, to give a limit. Add larger sizes or shots."
        )
    return Estimate(middle, low, high, shapes, limit)


def check_shapes(shapes: Shapes) -> None:
    if shapes.freedom < 1:
        raise NoFit("There are too few points to test a fit. Take at least three values of p for each size.")
    if not shapes.tail > REJECTED:
        raise NoFit(
            f"The curves have no one smooth shape (reduced chi-squared {shapes.chi2 / shapes.freedom:.3g}). "
            f"Take more values of p close to {shapes.centre:.3g}."
        )
