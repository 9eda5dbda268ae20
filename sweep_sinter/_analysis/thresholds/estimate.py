"""From one group of curves to a threshold, or to the reason why there is none."""

import dataclasses
import math

import numpy as np

from sweep_sinter._analysis.thresholds.crossing import neighbours_crossings, rough_crossing
from sweep_sinter._analysis.thresholds.curves import Points
from sweep_sinter._analysis.thresholds.drift import SCORE, Limit, common_crossing, extrapolate
from sweep_sinter._analysis.thresholds.neighbours import Crossings, measure_crossings
from sweep_sinter._analysis.thresholds.refusal import NoFit

FEWEST_SIZES = 3
WIDEST = 2  # An interval whose ends differ by a larger factor says nothing.
TWO_SIZES = "Two sizes cannot show how the crossing drifts with size. Add a third."


@dataclasses.dataclass(frozen=True, eq=False)
class Meeting:
    """Where the largest sizes cross, with an interval that does not allow for drift."""

    p: float
    low: float
    high: float
    crossings: Crossings
    seen: list[float]  # Where the last two pairs of sizes are seen to cross, with no smoothing.


@dataclasses.dataclass(frozen=True, eq=False)
class Bounds:
    """The interval for the limit at infinite size."""

    low: float
    high: float
    limit: Limit


def with_curves(points: Points) -> Points:
    """The points that lie on a curve against ln p: p is above zero, and their size has another such point."""
    points = points[points.p > 0]
    return points[(points.size == points.size[:, None]).sum(axis=1) > 1]


def find_meeting(points: Points, p_key: str) -> Meeting:
    """Small sizes can lie off the others' shape or law of drift, so they are dropped until the fit passes."""
    points = with_curves(points)
    guess = rough_crossing(points, p_key)
    sizes = np.unique(points.size)
    for smallest in sizes[:-FEWEST_SIZES]:
        try:
            meeting = _meeting(points[points.size >= smallest], guess)
        except NoFit:
            continue
        if extrapolate(meeting.crossings).is_steady:
            return meeting
    return _meeting(points[np.isin(points.size, sizes[-FEWEST_SIZES:])], guess)


def _meeting(points: Points, guess: float) -> Meeting:
    crossings = measure_crossings(points, guess)
    middle, error = common_crossing(crossings)
    if 2 * SCORE * error > math.log(WIDEST) or not points.p.min() <= np.exp(middle) <= points.p.max():
        raise NoFit(
            "The points do not fix where the largest sizes cross. "
            f"Take more shots and values of p close to {guess:.3g}."
        )
    sizes = crossings.shapes.sizes
    seen = neighbours_crossings(points[np.isin(points.size, sizes[-3:])])
    ends = [math.exp(middle - SCORE * error), math.exp(middle + SCORE * error)]
    ends += [p for _, large, p in seen if large == sizes[-1]]
    return Meeting(math.exp(middle), min(ends), max(ends), crossings, [p for _, _, p in seen])


def bound_limit(meeting: Meeting) -> Bounds:
    """The smallest interval that holds every limit that the law of drift allows, and the last crossings."""
    sizes = meeting.crossings.shapes.sizes
    if len(sizes) < FEWEST_SIZES:
        raise NoFit(TWO_SIZES)
    limit = extrapolate(meeting.crossings)
    unseen = unseen_drift(sizes)
    with np.errstate(over="ignore"):  # A wild extrapolation is refused below.
        ends = [*np.exp([limit.low, limit.high]), *meeting.seen]
    ends += [meeting.low * math.exp(-unseen), meeting.high * math.exp(unseen)]
    if max(ends) > WIDEST * min(ends):
        raise NoFit(
            "The crossings drift too far, or are too uncertain, to give a limit. Add larger sizes or shots."
        )
    return Bounds(float(min(ends)), float(max(ends)), limit)


def unseen_drift(sizes: np.ndarray) -> float:
    """Crossings that agree may only be at the turn of their drift.

    No number of shots would show that. So the interval keeps room for a correction to scaling of the usual
    order, which is 1/L^2 for nu and omega near 1, at the smallest size of the last two crossings.
    """
    return float(max(1, sizes[-3]) ** -2.0)
